use wavegraph_design::response::sinc;
use wavegraph_dsp::stereo::{PILOT, StereoDecoder};

use crate::blocks::common::per_lane;
use crate::engine::api::{BlockSpec, Error, Kind, Planner, parameters, require};

parameters! {
    /// From the multiplex of an FM broadcast to left and right. With no pilot, both are the mono signal.
    ///
    /// Give it the output of `fm_demod` with a deviation of 75 kHz. After it, filter to 15 kHz and de-emphasise.
    pub struct Stereo {
        /// Whether to make up for the droop that `fm_demod` has at 38 kHz at this rate.
        compensate: bool = "true",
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
        // A discriminator's phase step is the mean frequency over one sample, so its response droops as a
        // sinc.
        let gain = if self.compensate { sinc(2.0 * PILOT / sample_rate).recip() } else { 1.0 };
        let transform = per_lane(1, StereoDecoder::new(sample_rate, gain), |decoder, _, x, y| {
            decoder.process(x.plane(0), y.pair(0));
            x.len
        });
        plan.finish(&input, transform.gives(Kind::Real, 2).cost(120.0))
    }
}
