use wavegraph_design::response::sinc;
use wavegraph_dsp::Isa;
use wavegraph_dsp::stereo::{PILOT, Reception, StereoDecoder};

use crate::blocks::common::{FrameKernel, Framing, framewise};
use crate::engine::api::{BlockSpec, Context, Error, Kind, Planner, parameters, require};

/// Seconds for which the reception must stay the same before the user is first told of it.
const FIRST_DWELL: f64 = 0.3;

/// The same for each later change, so that a fading station does not flood the terminal.
const DWELL: f64 = 1.0;

parameters! {
    /// From the multiplex of an FM broadcast to left and right. With no pilot, both are the mono signal.
    ///
    /// Give it the output of `fm_demod` with a deviation of 75 kHz. After it, filter to 15 kHz and de-emphasise.
    /// It says whether it gives stereo, a blend or mono.
    pub struct Stereo {
        /// Whether to make up for the droop that `fm_demod` has at 38 kHz at this rate.
        compensate: bool = "true",
        /// Whether to turn to mono as the station gets weak: from where stereo would add hiss at −47 dB, up to −38 dB.
        blend: bool = "true",
    }
}

impl BlockSpec for Stereo {
    const TYPE: &str = "stereo";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.mono_input(&[Kind::Real])?;
        let sample_rate = input.stream.rate.hz();
        require!(
            sample_rate >= 106e3,
            "input",
            "the rate is too low for a stereo multiplex",
            "use 106 kHz or more"
        );
        require!(
            sample_rate <= 1e9,
            "input",
            "the rate is too high for a stereo multiplex",
            "put `tune` before `fm_demod`"
        );
        // A discriminator's phase step is the mean frequency over one sample, so its response droops as a
        // sinc.
        let gain = if self.compensate { sinc(2.0 * PILOT / sample_rate).recip() } else { 1.0 };
        let decoder = StereoDecoder::new(Isa::current(), sample_rate, gain, self.blend);
        let len = decoder.frame_len();
        let transform =
            framewise(Framing { len, lag: 0, lanes: 1, inputs: 1, outputs: 2 }, move || Announcing {
                reception: decoder.reception(),
                decoder: decoder.clone(),
                frame_time: len as f64 / sample_rate,
                steady_time: 0.0,
                announced: None,
            });
        plan.finish(&input, transform.gives(Kind::Real, 2).cost(4.0))
    }
}

/// A decoder that tells the user what it gives.
struct Announcing {
    decoder: StereoDecoder,
    /// Seconds in a frame.
    frame_time: f64,
    reception: Reception,
    /// Seconds since `reception` changed.
    steady_time: f64,
    announced: Option<Reception>,
}

impl FrameKernel for Announcing {
    fn process(&mut self, x: &[f32], y: &mut [f32], context: &Context) {
        self.decoder.process(x, y);
        let reception = self.decoder.reception();
        self.steady_time = if reception == self.reception { self.steady_time + self.frame_time } else { 0.0 };
        self.reception = reception;
        let dwell = if self.announced.is_some() { DWELL } else { FIRST_DWELL };
        if self.steady_time >= dwell && self.announced != Some(reception) {
            self.announced = Some(reception);
            let format: fn(f64) -> String = match reception {
                Reception::Stereo => |_| "in stereo".into(),
                Reception::Blended => |_| "blending to mono, because the station is weak".into(),
                Reception::TooWeak => |_| "in mono, because the station is too weak".into(),
                Reception::NoPilot => |_| "in mono, because there is no pilot".into(),
            };
            context.announce(format, 0.0);
        }
    }
}
