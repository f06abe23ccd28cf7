use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use wavegraph_units::{Rate, Seconds};

use crate::blocks::common::Generator;
use crate::engine::api::{BlockSpec, Count, Error, Hex, Inputs, Kind, Output, Planner, parameters};

parameters! {
    /// A repeating pattern of bits, or random ones.
    ///
    /// ```toml
    /// pattern = "aaaa 2dd4 c0ffee"
    /// baud = 1200
    /// duration = "0.5 s"
    /// ```
    pub struct Bits {
        /// Bits per second.
        baud: Rate,
        /// The first bit is the highest. Without it the bits are random.
        pattern: Option<Hex>,
        /// Chooses the random bits.
        seed: Count<0, { u32::MAX as usize }> = "0",
        /// Without it the bits are endless.
        duration: Option<Seconds>,
    }
}

/// The random bits for a seed. Graphs and recordings rely on this sequence, so it must never change.
pub fn random_bits(seed: u64) -> impl Iterator<Item = bool> + Send {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    std::iter::repeat_with(move || random.next_u64() >> 63 == 1)
}

impl BlockSpec for Bits {
    const TYPE: &str = "bits";
    const INPUTS: Inputs = Inputs::None;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let pattern = self.pattern.clone().map_or(Vec::new(), |Hex(bits)| bits);
        let seed = self.seed.0 as u64;
        let generator = Generator { kind: Kind::Bits, rate: self.baud, duration: self.duration, pace: false };
        let output = generator.plan(plan, move || {
            let pattern = pattern.clone();
            let mut random = random_bits(seed);
            move |output: &mut Output<'_>| {
                for (n, y) in (output.position..).zip(output.plane(0)) {
                    let bit = match n.checked_rem(pattern.len() as u64) {
                        Some(index) => pattern[index as usize],
                        // There is no pattern.
                        None => random.next() == Some(true),
                    };
                    *y = bit.into();
                }
            }
        });
        plan.output(output)
    }
}
