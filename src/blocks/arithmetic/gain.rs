use wavegraph_dsp::{Isa, arithmetic};
use wavegraph_units::Decibels;

use crate::engine::api::{
    BlockSpec, Error, Input, Kind, Output, Planner, Processor, Transform, Wire, parameters,
};

/// Seconds over which a change of gain is spread, so that it does not click.
const RAMP: f64 = 0.02;

parameters! {
    /// Scales a stream: y = 10^(db/20) · x.
    ///
    /// ```toml
    /// db = -6
    /// ```
    pub struct Gain {
        /// Negative values attenuate. It can change while running.
        db: Decibels,
    }
}

impl BlockSpec for Gain {
    const TYPE: &str = "gain";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        let output = fader(plan, &input, self.db)?;
        plan.live("db", &output, |db: Decibels| Ok(db.amplitude()));
        plan.output(output)
    }
}

/// Adds a stage that scales by `gain`, and takes any live parameter as a new factor.
pub fn fader(plan: &mut Planner<'_>, input: &Wire, gain: Decibels) -> Result<Wire, Error> {
    let factor = gain.amplitude() as f32;
    let ramp_samples = input.stream.rate.samples(RAMP).max(1) as usize;
    let transform =
        Transform::new(move || Fader { isa: Isa::current(), factor, slope: 0.0, remaining: 0, ramp_samples });
    plan.stage(input, transform.finite_memory(1, 0))
}

/// Scales samples by a gain that moves to each new value along a linear ramp.
struct Fader {
    isa: Isa,
    /// The gain at the end of the ramp, as an amplitude ratio.
    factor: f32,
    /// The change of gain per sample during the ramp.
    slope: f32,
    /// Samples until the ramp ends.
    remaining: usize,
    ramp_samples: usize,
}

impl Processor for Fader {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let input = &inputs[0];
        for plane in 0..input.planes {
            let (x, y) = (input.plane(plane), output.plane(plane));
            arithmetic::scale(self.isa, x, self.factor, y);
            for ((y, x), remaining) in y.iter_mut().zip(x).zip((0..self.remaining).rev()) {
                *y = x * (self.factor - self.slope * remaining as f32);
            }
        }
        self.remaining = self.remaining.saturating_sub(input.len);
        Ok(input.len)
    }

    fn set(&mut self, _param: &str, factor: f64) {
        let now = self.factor - self.slope * self.remaining as f32;
        self.factor = factor as f32;
        self.slope = (factor as f32 - now) / self.ramp_samples as f32;
        self.remaining = self.ramp_samples;
    }
}
