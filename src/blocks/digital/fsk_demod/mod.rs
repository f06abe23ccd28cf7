use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use wavegraph_dsp::Isa;
use wavegraph_dsp::arithmetic::magnitude;
use wavegraph_units::{Decibels, Hertz};

use crate::blocks::common::checks::{normalized_signed, positive};
use crate::blocks::common::{Taps, fir};
use crate::engine::api::{
    BlockSpec, Error, Input, Kind, Output, Planner, Processor, Transform, parameters, require,
};

/// The count of samples whose magnitudes are taken at once.
const PIECE: usize = 256;

parameters! {
    /// Detects two tones: the magnitude at `mark` less that at `space`.
    ///
    /// A radio's emphasis leaves the tones unequal, by an amount that is not known. So there is one output channel
    /// for each input channel and each of `tilts`, and `hdlc` takes a frame from whichever gets it right.
    ///
    /// ```toml
    /// mark = 1200
    /// space = 2200
    /// baud = 1200
    /// ```
    pub struct FskDemod {
        /// The tone for a one.
        mark: Hertz,
        /// The tone for a zero.
        space: Hertz,
        /// Symbols per second.
        baud: Hertz,
        /// The length of each tone's filter, in symbols. Its window is half a sine.
        span: f64 = "1.8",
        /// Gains on the `space` tone.
        tilts: Vec<Decibels> = "0",
    }
}

impl BlockSpec for FskDemod {
    const TYPE: &str = "fsk_demod";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        let length = (self.span * input.stream.rate.hz() / positive("baud", self.baud)?).round();
        require!(
            (2.0..=65_536.0).contains(&length),
            "baud",
            "a tone's filter would be {length} samples long",
            "keep `span` symbols between 2 and 65,536 samples"
        );
        require!(
            (1..=64).contains(&self.tilts.len()),
            "tilts",
            "there are no tilts, or too many",
            "give 1 to 64"
        );
        let mut detect = |param: &str, tone: Hertz| {
            let frequency = normalized_signed(param, tone, &input.stream)?;
            require!(
                frequency != 0.0 || input.stream.kind == Kind::Complex,
                param,
                "`{param}` is 0 Hz",
                "give an audio tone"
            );
            let tap = |k: f64| {
                Complex64::from_polar(
                    (PI * (k + 0.5) / length).sin() * PI / (2.0 * length),
                    TAU * frequency * k,
                )
            };
            let taps: Vec<Complex64> = (0..length as u32).map(|k| tap(k.into())).collect();
            fir(plan, &input, &Taps::new("tone detector", &taps, 1, 1))
        };
        let tones = [detect("mark", self.mark)?, detect("space", self.space)?];
        let gains: Vec<f32> = self.tilts.iter().map(|tilt| tilt.amplitude() as f32).collect();
        let output = plan.join(
            &tones,
            Transform::new(move || ToneDifference { space_gains: gains.clone() })
                .gives(Kind::Real, input.stream.channels * self.tilts.len())
                .cost(3.0),
        )?;
        plan.output(output)
    }
}

/// Gives the magnitude of the mark tone minus that of the space tone.
struct ToneDifference {
    /// The gain on the space tone, for each of the outputs of one input channel.
    space_gains: Vec<f32>,
}

impl Processor for ToneDifference {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let tilts = self.space_gains.len();
        for channel in 0..output.planes / tilts {
            for start in (0..inputs[0].len).step_by(PIECE) {
                let span = start..inputs[0].len.min(start + PIECE);
                let [mark, space] = [0, 1].map(|tone| {
                    let (re, im) = inputs[tone].pair(channel);
                    let mut magnitudes = [0.0; PIECE];
                    magnitude(Isa::current(), (&re[span.clone()], &im[span.clone()]), &mut magnitudes);
                    magnitudes
                });
                for (tilt, gain) in self.space_gains.iter().enumerate() {
                    let differences = &mut output.plane(channel * tilts + tilt)[span.clone()];
                    for (difference, (mark, space)) in differences.iter_mut().zip(mark.iter().zip(&space)) {
                        *difference = mark - gain * space;
                    }
                }
            }
        }
        Ok(inputs[0].len)
    }
}
