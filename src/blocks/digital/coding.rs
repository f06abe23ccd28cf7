//! Codes in which each bit depends on earlier ones.

use crate::blocks::common::per_plane;
use crate::engine::api::{BlockSpec, Count, Error, Kind, Planner, parameters};

parameters! {
    /// Decodes NRZI: no change is a one, and a change is a zero.
    pub struct Nrzi {
        /// Whether to encode instead.
        encode: bool = "false",
        /// Whether a change is a one, as in differential coding.
        invert: bool = "false",
    }
}

impl BlockSpec for Nrzi {
    const TYPE: &str = "nrzi";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        ShiftRegister { taps: 1, flips: !self.invert, encodes: self.encode, line: 0 }.plan(plan)
    }
}

parameters! {
    /// Undoes a self-synchronising scrambler: each bit is XORed with earlier ones of the line.
    ///
    /// ```toml
    /// taps = [12, 17]
    /// ```
    pub struct Scrambler {
        /// How many bits earlier they are. G3RUH modems use 12 and 17.
        taps: Vec<Count<1, 64>>,
        /// Whether to scramble instead.
        encode: bool = "false",
    }
}

impl BlockSpec for Scrambler {
    const TYPE: &str = "scrambler";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let taps = self.taps.iter().fold(0, |taps, age| taps | 1 << (age.0 - 1));
        ShiftRegister { taps, flips: false, encodes: self.encode, line: 0 }.plan(plan)
    }
}

/// XORs each bit with earlier coded bits, which serves for both NRZI and scramblers.
#[derive(Clone)]
struct ShiftRegister {
    /// Bit k is set if the coded bit k + 1 places earlier is XORed in.
    taps: u64,
    /// Whether the output is inverted.
    flips: bool,
    encodes: bool,
    /// The coded bits so far, with the latest in the lowest place.
    line: u64,
}

impl ShiftRegister {
    fn next(&mut self, bit: bool) -> bool {
        let output = bit ^ self.flips ^ ((self.line & self.taps).count_ones() % 2 == 1);
        self.line = self.line << 1 | u64::from(if self.encodes { output } else { bit });
        output
    }

    fn plan(self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Bits])?;
        let transform = per_plane(&input, self, |register, x, y| {
            for (y, &x) in y.iter_mut().zip(x) {
                // NaN marks a sample with no bit, which passes through.
                *y = if x.is_nan() { x } else { register.next(x != 0.0).into() };
            }
            x.len()
        });
        plan.finish(&input, transform.cost(2.0))
    }
}
