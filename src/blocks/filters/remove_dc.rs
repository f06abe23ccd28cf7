use wavegraph_dsp::Isa;
use wavegraph_dsp::mean::RunningMean;
use wavegraph_units::Seconds;

use crate::blocks::common::{FrameKernel, Framing, framewise};
use crate::engine::api::{BlockSpec, Context, Error, Kind, Planner, parameters, require};

/// The mean moves once in a frame. A frame of this length makes that cheap.
const USUAL_FRAME: u64 = 1024;

/// At a high rate a frame is longer, up to this, so that the first is not filled by a single burst.
const LONGEST_FRAME: u64 = 16_384;

/// After this many times `average`, the start of the mean has faded below the rounding of a sample.
const SETTLING: f64 = 17.0;

parameters! {
    /// Subtracts the running mean, which removes a radio's centre spike.
    ///
    /// Unlike `dc_block`, it is right from the start, and costs next to nothing at a radio's full rate. But the
    /// mean moves in small steps, so `dc_block` suits audio better.
    pub struct RemoveDc {
        /// The time over which the mean is taken.
        average: Seconds = "0.1 s",
    }
}

impl BlockSpec for RemoveDc {
    const TYPE: &str = "remove_dc";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        plan.remembers(SETTLING * self.average.0);
        let input = plan.input(Kind::SIGNALS)?;
        let samples = input.stream.rate.samples(self.average.0);
        require!(samples >= 16, "average", "`average` is under 16 samples", "give a longer time");
        let len = (samples / 256).clamp((samples / 16).min(USUAL_FRAME), LONGEST_FRAME);
        let framing =
            Framing { len: len as usize, lag: 0, lanes: input.stream.planes(), inputs: 1, outputs: 1 };
        plan.finish(
            &input,
            framewise(framing, move || RunningMean::new(samples as f64 / len as f64)).cost(0.5),
        )
    }
}

impl FrameKernel for RunningMean {
    fn process(&mut self, x: &[f32], y: &mut [f32], _: &Context) {
        self.remove(Isa::current(), x, y);
    }
}
