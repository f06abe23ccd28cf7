use crate::block::{BlockSpec, Count, Kind, PlanError, Planner, parameters, require};
use crate::blocks::stages::per_plane;
use crate::dsp::delay::DelayLine;
use crate::units::Seconds;

const MAX_SAMPLES: usize = 1 << 26;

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
        samples: Option<Count<0, MAX_SAMPLES>>,
    }
}

impl BlockSpec for Delay {
    const TYPE: &str = "delay";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), PlanError> {
        let input = plan.input(Kind::SAMPLES)?;
        let samples = match (self.by, self.samples) {
            (Some(by), None) => input.stream.rate.samples(by.0) as usize,
            (None, Some(samples)) => samples.0,
            _ => return Err(PlanError::one_of("samples", "by")),
        };
        require!(
            samples <= MAX_SAMPLES,
            "by",
            "the delay is {samples} samples",
            "the limit is {MAX_SAMPLES}; delay where the rate is lower"
        );
        let transform = per_plane(&input, DelayLine::new(samples), |line, x, y| {
            y[..x.len()].copy_from_slice(x);
            line.process(&mut y[..x.len()]);
            x.len()
        });
        plan.finish(&input, transform.delay(samples as f64).tail(samples as u128))
    }
}
