//! Frequency modulation and its inverse.

use std::f32::consts::{FRAC_PI_2, PI};

use fearless_simd::prelude::*;

use crate::simd::{MAX_LANES, vectorize};
use crate::{Isa, Pair, PairMut};

/// The number of vectors that go through the arctangent side by side, to hide its long latency.
const TILE: usize = 4;

/// `y[n] = gain · arg(x[n] · conj(x[n−1]))` for a positive gain, and 0 where either sample is zero.
#[derive(Clone)]
pub struct Discriminator {
    isa: Isa,
    gain: f32,
    /// The real and imaginary part of the last input sample.
    previous: (f32, f32),
}

impl Discriminator {
    pub fn new(isa: Isa, gain: f32) -> Self {
        Self { isa, gain, previous: (0.0, 0.0) }
    }

    pub fn process(&mut self, (re, im): Pair<'_>, y: &mut [f32]) {
        let Some(last) = re.len().checked_sub(1) else { return };
        vectorize!(self.isa, simd => self.demodulate(simd, (re, im), y));
        self.previous = (re[last], im[last]);
    }

    #[inline(always)]
    fn demodulate<S: Simd>(&self, simd: S, (re, im): Pair<'_>, y: &mut [f32]) {
        let tile = TILE * S::f32s::LEN;
        let gain = self.gain;
        // The first tile needs the sample before it, and the last may be short, so both use padded copies.
        let head = tile.min(re.len());
        let tail = (re.len() / tile * tile).max(tile).min(re.len());
        for (start, y) in (head - 1..).step_by(tile).zip(y[head..tail].chunks_exact_mut(tile)) {
            phase_steps(simd, (&re[start..], &im[start..]), gain, y);
        }
        for span in [0..head, tail..re.len()].into_iter().filter(|span| !span.is_empty()) {
            let [mut padded_re, mut padded_im, mut steps] = [[0.0; TILE * MAX_LANES + 1]; 3];
            (padded_re[0], padded_im[0]) =
                span.start.checked_sub(1).map_or(self.previous, |before| (re[before], im[before]));
            padded_re[1..=span.len()].copy_from_slice(&re[span.clone()]);
            padded_im[1..=span.len()].copy_from_slice(&im[span.clone()]);
            phase_steps(simd, (&padded_re, &padded_im), gain, &mut steps);
            y[span.clone()].copy_from_slice(&steps[..span.len()]);
        }
    }
}

/// Writes `gain` times the phase step from each sample to the next, for `TILE` vectors of samples.
/// `x` must hold one sample more than that. The arithmetic is atan2 without branches.
#[inline(always)]
fn phase_steps<S: Simd>(simd: S, x: Pair<'_>, gain: f32, y: &mut [f32]) {
    // atan(t)/t as a polynomial in t², within 3e-7 on [0, 1].
    const ATAN: [f32; 7] =
        [0.999_996_1, -0.333_173_7, 0.198_078_16, -0.132_333_42, 0.079_623_68, -0.033_604_22, 0.006_811_793];
    let lanes = S::f32s::LEN;
    let zero = S::f32s::splat(simd, 0.0);
    let (x_re, x_im) = (&x.0[..=TILE * lanes], &x.1[..=TILE * lanes]);
    let y = &mut y[..TILE * lanes];
    let [mut re, mut im, mut tangent, mut square] = [[zero; TILE]; 4];
    for k in 0..TILE {
        let (from, to) = (k * lanes..(k + 1) * lanes, k * lanes + 1..(k + 1) * lanes + 1);
        let (a, b) = (S::f32s::from_slice(simd, &x_re[from.clone()]), S::f32s::from_slice(simd, &x_im[from]));
        let (c, d) = (S::f32s::from_slice(simd, &x_re[to.clone()]), S::f32s::from_slice(simd, &x_im[to]));
        // This is (c + jd) · conj(a + jb): each sample times the conjugate of the sample before.
        re[k] = c.mul_add(a, d * b);
        im[k] = d.mul_sub(a, c * b);
        tangent[k] = re[k].abs().min(im[k].abs()) / re[k].abs().max(im[k].abs());
        square[k] = tangent[k] * tangent[k];
    }
    let mut sum = [S::f32s::splat(simd, gain * ATAN[6]); TILE];
    for coefficient in ATAN[..6].iter().rev() {
        for k in 0..TILE {
            sum[k] = sum[k].mul_add(square[k], gain * coefficient);
        }
    }
    for (k, y) in y.chunks_exact_mut(lanes).enumerate() {
        // The angle is unfolded from the first octant to the circle. A zero sample gave 0/0, and becomes 0.
        let octant = sum[k] * tangent[k];
        let quadrant =
            im[k].abs().simd_gt(re[k].abs()).select(S::f32s::splat(simd, gain * FRAC_PI_2) - octant, octant);
        let half = re[k].simd_lt(zero).select(S::f32s::splat(simd, gain * PI) - quadrant, quadrant);
        half.is_nan().select(zero, half.copysign(im[k])).store_slice(y);
    }
}

/// Evaluates Σ coefficients[k] · xᵏ by Horner's rule.
#[inline(always)]
fn horner<const N: usize>(coefficients: [f32; N], x: f32) -> f32 {
    let mut sum = coefficients[N - 1];
    for k in (0..N - 1).rev() {
        sum = sum * x + coefficients[k];
    }
    sum
}

/// `y[n] = exp(j2π · sensitivity · Σ x[k])`, summed up to and including n.
#[derive(Clone)]
pub struct Modulator {
    isa: Isa,
    /// Cycles per sample for an input of 1.
    sensitivity: f64,
    /// The phase in units of 2⁻⁶⁴ turns. It is a wrapping integer, so that it never loses precision.
    phase: u64,
}

impl Modulator {
    pub fn new(isa: Isa, sensitivity: f64) -> Self {
        Self { isa, sensitivity, phase: 0 }
    }

    pub fn process(&mut self, x: &[f32], (re, im): PairMut<'_>) {
        const HALF_TURN: f64 = (1u64 << 63) as f64;
        vectorize!(self.isa, _ => {
            // The running sum is serial, but the phasors can be vectorised. So this first loop only stores
            // the top 32 bits of each phase in `re`, and the second loop turns them into phasors.
            for (phase, &x) in re.iter_mut().zip(x) {
                let step = ((f64::from(x) * self.sensitivity).fract() * HALF_TURN) as i64;
                self.phase = self.phase.wrapping_add((step as u64) << 1);
                *phase = f32::from_bits((self.phase >> 32) as u32);
            }
            for (re, im) in re[..x.len()].iter_mut().zip(im) {
                (*re, *im) = phasor(re.to_bits());
            }
        });
    }
}

/// The cosine and sine of `phase` / 2³² turns.
#[inline(always)]
fn phasor(phase: u32) -> (f32, f32) {
    let quadrant = phase.wrapping_add(1 << 29) >> 30;
    let x = phase.wrapping_sub(quadrant << 30) as i32 as f32 * (FRAC_PI_2 / (1 << 30) as f32);
    let cosine = horner([1.0, -1.0 / 2.0, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40_320.0], x * x);
    let sine = x * horner([1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362_880.0], x * x);
    let (re, im) = if quadrant & 1 == 1 { (-sine, cosine) } else { (cosine, sine) };
    if quadrant & 2 == 2 { (-re, -im) } else { (re, im) }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;
    use crate::testing::complex;
    use crate::testing::error_db;
    use crate::testing::noise;
    use crate::testing::pieces;

    #[test]
    fn discriminator_is_the_phase_step() {
        let (mut re, mut im) = (noise(9000, 0), noise(9000, 1));
        (re[100], im[100]) = (0.0, -0.0);
        let x = complex(&re, &im);
        for isa in Isa::available() {
            let (mut discriminator, mut y) = (Discriminator::new(isa, 1.0), vec![9.0; 9000]);
            pieces(9000).for_each(|at| discriminator.process((&re[at.clone()], &im[at.clone()]), &mut y[at]));
            for n in 0..9000 {
                let want = if [0, 100, 101].contains(&n) { 0.0 } else { (x[n] * x[n - 1].conj()).arg() };
                assert!((f64::from(y[n]) - want).abs() < 6e-7, "{isa:?} at {n}");
            }
        }
    }

    #[test]
    fn modulator_integrates_its_input() {
        let x = noise(20_000, 2);
        let mut turns = 0.0;
        let advance = |&x: &f32| {
            turns += 1.7 * f64::from(x);
            Complex64::cis(std::f64::consts::TAU * turns)
        };
        let want: Vec<_> = x.iter().map(advance).collect();
        for isa in Isa::available() {
            let (mut modulator, mut re, mut im) = (Modulator::new(isa, 1.7), x.clone(), x.clone());
            pieces(x.len())
                .for_each(|at| modulator.process(&x[at.clone()], (&mut re[at.clone()], &mut im[at])));
            assert!(error_db(&complex(&re, &im), &want) < -135.0, "{isa:?}");
        }
    }
}
