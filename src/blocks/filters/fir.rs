use crate::blocks::common::coefficients::Coefficients;
use crate::blocks::common::{Taps, fir};
use crate::engine::api::{BlockSpec, Count, Error, Kind, Planner, parameters};

parameters! {
    /// A FIR filter with given taps, which may change the rate.
    ///
    /// The output is that of `scipy.signal.upfirdn`. It is computed directly, by polyphase or by FFT,
    /// whichever is cheapest; none of them adds delay to the output. Complex taps give a complex stream.
    ///
    /// ```toml
    /// taps = [0.25, 0.5, 0.25]
    /// decimate = 2
    /// ```
    pub struct FirBlock {
        /// The impulse response. A design or a coefficient file is for the rate after `interpolate`.
        taps: Coefficients,
        /// Keeps one sample in this many, after filtering.
        decimate: Count<1, 65_536> = "1",
        /// Raises the rate by inserting zeros before filtering.
        interpolate: Count<1, 65_536> = "1",
    }
}

impl BlockSpec for FirBlock {
    const TYPE: &str = "fir";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        let (up, down) = (self.interpolate.0, self.decimate.0);
        let rate = input.stream.rate.scaled(up as u64, 1).unwrap_or(input.stream.rate);
        let taps = self.taps.values(plan, "taps", rate, 1 << 20)?;
        let output = fir(plan, &input, &Taps::new("given", &taps, up, down))?;
        plan.output(output)
    }
}
