//! A CIC filter as hardware computes it.

use crate::{Cic, Direction, Error};

/// A bit-exact model of a CIC in two's complement, with each register as wide as
/// [`Cic::register_widths`] says. The output is not scaled, and there are no pipeline registers.
#[derive(Clone, Debug)]
pub struct IntegerCic {
    direction: Direction,
    ratio: u64,
    bits: u32,
    /// Each integrator's width in bits, and its sum.
    integrators: Vec<(u32, i128)>,
    /// Each comb's width in bits, and its delay line.
    combs: Vec<(u32, Vec<i128>)>,
    /// Inputs until a decimator's next output.
    until_output: u64,
}

/// Keeps the low `bits` of `value` and extends the sign, as a register of that width does.
fn wrap(value: i128, bits: u32) -> i128 {
    value << (128 - bits) >> (128 - bits)
}

impl IntegerCic {
    /// A filter at rest, for inputs that are `bits` wide.
    pub fn new(cic: Cic, direction: Direction, bits: u32) -> Result<Self, Error> {
        let widths = cic.register_widths(direction, bits)?;
        let (first, second) = widths.split_at(cic.stages as usize);
        let (integrators, combs) =
            if direction == Direction::Decimate { (first, second) } else { (second, first) };
        let integrators = integrators.iter().map(|&width| (width, 0)).collect();
        let combs = combs.iter().map(|&width| (width, vec![0; cic.differential_delay as usize])).collect();
        Ok(Self { direction, ratio: cic.ratio, bits, integrators, combs, until_output: 0 })
    }

    fn integrate(&mut self, sample: i128) -> i128 {
        self.integrators.iter_mut().fold(sample, |value, (width, sum)| {
            *sum = wrap(sum.wrapping_add(value), *width);
            *sum
        })
    }

    fn comb(&mut self, sample: i128) -> i128 {
        self.combs.iter_mut().fold(sample, |value, (width, past)| {
            past.rotate_right(1);
            wrap(value.wrapping_sub(std::mem::replace(&mut past[0], value)), *width)
        })
    }

    /// Filters the next samples, of which only the low `bits` count. A decimator's first input gives an output.
    pub fn process(&mut self, samples: &[i64]) -> Vec<i128> {
        let mut output = Vec::new();
        let bits = self.bits;
        for sample in samples.iter().map(|&sample| wrap(sample.into(), bits)) {
            if self.direction == Direction::Interpolate {
                let combed = self.comb(sample);
                output
                    .extend((0..self.ratio).map(|phase| self.integrate(if phase == 0 { combed } else { 0 })));
                continue;
            }
            let sum = self.integrate(sample);
            if self.until_output == 0 {
                output.push(self.comb(sum));
                self.until_output = self.ratio;
            }
            self.until_output -= 1;
        }
        output
    }
}
