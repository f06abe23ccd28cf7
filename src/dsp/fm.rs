//! Frequency modulation and its inverse.

use std::f32::consts::{FRAC_PI_2, PI};

use super::simd::vectorize;
use super::{Isa, Pair, PairMut};

/// y[n] = gain · arg(x[n] · conj(x[n−1])), and 0 where either sample is zero.
#[derive(Clone)]
pub struct Discriminator {
    isa: Isa,
    gain: f32,
    previous: (f32, f32),
}

impl Discriminator {
    pub fn new(isa: Isa, gain: f32) -> Self {
        Self { isa, gain, previous: (0.0, 0.0) }
    }

    pub fn process(&mut self, (re, im): Pair<'_>, y: &mut [f32]) {
        let Some(last) = re.len().checked_sub(1) else { return };
        let gain = self.gain;
        y[0] = gain * phase_step(self.previous, (re[0], im[0]));
        vectorize!(self.isa, _ => {
            let steps = re.iter().zip(im).zip(re[1..].iter().zip(&im[1..]));
            for (y, ((&a, &b), (&c, &d))) in y[1..].iter_mut().zip(steps) {
                *y = gain * phase_step((a, b), (c, d));
            }
        });
        self.previous = (re[last], im[last]);
    }
}

#[inline(always)]
fn phase_step(from: (f32, f32), to: (f32, f32)) -> f32 {
    angle(to.0 * from.0 + to.1 * from.1, to.1 * from.0 - to.0 * from.1)
}

/// Σ coefficients[k] · xᵏ
#[inline(always)]
fn horner<const N: usize>(coefficients: [f32; N], x: f32) -> f32 {
    let mut sum = coefficients[N - 1];
    for k in (0..N - 1).rev() {
        sum = sum * x + coefficients[k];
    }
    sum
}

/// atan2 without branches, to the precision of `f32`; 0 where it is undefined.
#[inline(always)]
fn angle(re: f32, im: f32) -> f32 {
    // atan(t)/t as a polynomial in t², within 2e-8 on [0, 1].
    const ATAN: [f32; 9] = [
        1.0,
        -0.333_331_47,
        0.199_935_51,
        -0.142_089,
        0.106_562_64,
        -0.075_289_64,
        0.042_909_615,
        -0.016_165_737,
        0.002_866_225_7,
    ];
    let steep = im.abs() > re.abs();
    let (small, large) = if steep { (re.abs(), im.abs()) } else { (im.abs(), re.abs()) };
    let tangent = small / large;
    let octant = tangent * horner(ATAN, tangent * tangent);
    let quadrant = if steep { FRAC_PI_2 - octant } else { octant };
    let half = if re < 0.0 { PI - quadrant } else { quadrant };
    if half.is_nan() { 0.0 } else { half.copysign(im) }
}

/// y[n] = exp(j2π · sensitivity · Σ x[k]), summed up to and including n.
#[derive(Clone)]
pub struct Modulator {
    isa: Isa,
    /// Cycles per sample for an input of 1.
    sensitivity: f64,
    /// A wrapping integer, so that it keeps its precision for ever.
    phase: u64,
}

impl Modulator {
    pub fn new(isa: Isa, sensitivity: f64) -> Self {
        Self { isa, sensitivity, phase: 0 }
    }

    pub fn process(&mut self, x: &[f32], (re, im): PairMut<'_>) {
        const HALF_TURN: f64 = (1u64 << 63) as f64;
        vectorize!(self.isa, _ => {
            // The running sum is serial and the phasor is not, so the phases wait in `re` as bits.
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
    use crate::dsp::testing::{complex, error_db, noise, pieces};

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
