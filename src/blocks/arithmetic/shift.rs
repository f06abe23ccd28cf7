use wavegraph_units::Hertz;

use crate::blocks::common::checks::normalized_signed;
use crate::blocks::common::{as_complex, mix};
use crate::engine::api::{BlockSpec, Dial, Error, Kind, Planner, parameters};

parameters! {
    /// Moves the spectrum: y = x · exp(j2π · by · t), with phase 0 at the first sample.
    ///
    /// The output is complex, also for a real input.
    ///
    /// ```toml
    /// by = "-12.5k"
    /// ```
    pub struct Shift {
        /// Positive values move it up. It can change while running.
        by: Hertz,
    }
}

impl BlockSpec for Shift {
    const TYPE: &str = "shift";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        let complex = as_complex(plan, &input, 1.0)?;
        let output = mix(plan, &complex, normalized_signed("by", self.by, &input.stream)?)?;
        let hertz = -self.by.0;
        let scale = -input.stream.rate.hz();
        plan.planned.dial = Some(Dial { sign: -1.0, scale, ..Dial::new(&["by"], hertz) });
        plan.live("by", &output, move |by| normalized_signed("by", by, &input.stream));
        plan.output(output)
    }
}
