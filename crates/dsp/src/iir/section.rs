//! One second-order section.

use fearless_simd::prelude::*;

/// A second-order section, with a value for each of two planes in every field.
#[derive(Clone, Copy)]
pub struct Section {
    /// b0, b1, b2, −a1 and −a2, with a0 = 1.
    pub coefficients: [[f64; 2]; 5],
    /// The last two inputs and the last two outputs, the newer first.
    pub state: [[f64; 2]; 4],
}

/// Takes one sample in each lane, and returns the output. Every kernel computes it here, so all give the same bits.
#[inline(always)]
pub fn step<S: Simd, V: SimdFloat<S>>([b0, b1, b2, a1, a2]: [V; 5], state: &mut [V; 4], x: V) -> V {
    let [x1, x2, y1, y2] = *state;
    let forward = x.mul_add(b0, x1.mul_add(b1, x2 * b2));
    let y = y1.mul_add(a1, y2.mul_add(a2, forward));
    *state = [x, x1, y, y1];
    y
}
