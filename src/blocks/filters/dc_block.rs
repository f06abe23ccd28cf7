use wavegraph_design::iir::biquads;
use wavegraph_units::Hertz;

use crate::blocks::common::biquads;
use crate::blocks::common::checks::normalized_positive;
use crate::engine::api::{BlockSpec, Error, Kind, Planner, parameters};

parameters! {
    /// Removes a constant offset, with a first-order highpass.
    ///
    /// ```toml
    /// cutoff = "20 Hz"
    /// ```
    pub struct DcBlock {
        /// Where it is 3 dB down.
        cutoff: Hertz = "10 Hz",
    }
}

impl BlockSpec for DcBlock {
    const TYPE: &str = "dc_block";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        let section = biquads::dc_blocker(normalized_positive("cutoff", self.cutoff, &input.stream)?);
        let mut output = plan.stage(&input, biquads(&input, &[section]))?;
        output.stream.dc_cutoff = Some(self.cutoff.0);
        plan.output(output)
    }
}
