use wavegraph_dsp::{Isa, arithmetic};
use wavegraph_units::Decibels;

use crate::engine::api::{BlockSpec, Error, Input, Kind, Output, Planner, Processor, Transform, parameters};

/// Seconds over which a change is spread, so that it does not click.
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
        let (factor, ramp) = (self.db.amplitude() as f32, input.stream.rate.samples(RAMP).max(1) as usize);
        let output = plan.stage(
            &input,
            Transform::new(move || Fader { isa: Isa::current(), factor, slope: 0.0, left: 0, ramp }),
        )?;
        plan.live("db", &output, |db: Decibels| Ok(db.amplitude()));
        plan.output(output)
    }
}

/// Reaches `factor` in `left` more samples.
struct Fader {
    isa: Isa,
    factor: f32,
    slope: f32,
    left: usize,
    ramp: usize,
}

impl Processor for Fader {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let input = &inputs[0];
        for plane in 0..input.planes {
            let (x, y) = (input.plane(plane), output.plane(plane));
            arithmetic::scale(self.isa, x, self.factor, y);
            for ((y, x), left) in y.iter_mut().zip(x).zip((0..self.left).rev()) {
                *y = x * (self.factor - self.slope * left as f32);
            }
        }
        self.left = self.left.saturating_sub(input.len);
        Ok(input.len)
    }

    fn set(&mut self, _param: &str, factor: f64) {
        let now = self.factor - self.slope * self.left as f32;
        (self.factor, self.slope, self.left) =
            (factor as f32, (factor as f32 - now) / self.ramp as f32, self.ramp);
    }
}
