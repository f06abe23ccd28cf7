use wavegraph_units::Seconds;

use crate::blocks::common::{MAX_DELAY, delay};
use crate::engine::api::{BlockSpec, Count, Error, Kind, Planner, parameters, require};

parameters! {
    /// Delays a stream by a whole number of samples.
    ///
    /// ```toml
    /// by = "10 ms"
    /// ```
    pub struct Delay {
        /// Rounded to the nearest sample.
        by: Option<Seconds>,
        /// The delay in samples, in place of `by`.
        samples: Option<Count<0, MAX_DELAY>>,
    }
}

impl BlockSpec for Delay {
    const TYPE: &str = "delay";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SAMPLES)?;
        require!(
            !input.stream.is_sparse,
            "input",
            "these bits come on a clock of their own",
            "delay the signal before its `slicer`"
        );
        let samples = match (self.by, self.samples) {
            (Some(by), None) => input.stream.rate.samples(by.0),
            (None, Some(samples)) => samples.0 as u64,
            _ => return Err(Error::one_of("samples", "by")),
        };
        let mut output = delay(plan, &input, samples, "by")?;
        output.stream.own_delay += output.stream.delay - input.stream.delay;
        plan.output(output)
    }
}
