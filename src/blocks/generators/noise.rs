use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use wavegraph_units::{Decibels, Rate, Seconds};

use crate::blocks::common::Generator;
use crate::engine::api::{BlockSpec, Count, Error, Inputs, Output, Planner, parameters};

parameters! {
    /// White Gaussian noise, the same on every run.
    ///
    /// ```toml
    /// level = "-20 dB"
    /// rate = "48k"
    /// duration = "0.5 s"
    /// ```
    pub struct Noise {
        /// Samples per second.
        rate: Rate,
        /// The RMS magnitude; 0 dB is 1.
        level: Decibels = "-20 dB",
        /// Blocks with different seeds give independent noise.
        seed: Count<0, { u32::MAX as usize }> = "0",
        /// Whether to give a complex stream.
        complex: bool = "false",
        /// Without it the noise is endless.
        duration: Option<Seconds>,
    }
}

impl BlockSpec for Noise {
    const TYPE: &str = "noise";
    const INPUTS: Inputs = Inputs::None;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        // Complex noise has half of its power in each part.
        let sigma = (self.level.amplitude() * if self.complex { 0.5f64.sqrt() } else { 1.0 }) as f32;
        let seed = self.seed.0 as u64;
        let output = Generator::new(self.complex, self.rate, self.duration).plan(plan, move || {
            // Each plane has its own generator, so that the output does not depend on the chunk size.
            let mut planes = [0, 1].map(|plane| Xoshiro256PlusPlus::seed_from_u64(2 * seed + plane));
            move |output: &mut Output<'_>| {
                for (plane, random) in planes.iter_mut().enumerate().take(output.planes) {
                    output.plane(plane).fill_with(|| sigma * random.sample::<f32, _>(StandardNormal));
                }
            }
        });
        plan.output(output)
    }
}
