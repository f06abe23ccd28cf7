use crate::block::{BlockSpec, Kind, PlanError, Planner, parameters};
use crate::blocks::checks::inside_band;
use crate::blocks::stages::biquads;
use crate::design::iir;
use crate::units::Hertz;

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

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), PlanError> {
        let input = plan.input(Kind::SIGNALS)?;
        let section = iir::dc_blocker(inside_band("cutoff", self.cutoff, &input.stream)?);
        plan.finish(&input, biquads(&input, &[section]))
    }
}
