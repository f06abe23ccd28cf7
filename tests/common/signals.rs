//! Signals and measures, from their formulas.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

pub type Signal = Vec<Complex64>;

pub fn random(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

pub fn tone(amplitude: f64, frequency: f64, rate: f64, length: usize) -> Signal {
    (0..length).map(|n| Complex64::from_polar(amplitude, TAU * frequency * n as f64 / rate)).collect()
}

/// Each part has the given standard deviation.
pub fn noise(deviation: f64, length: usize, seed: u64) -> Signal {
    let mut random = random(seed);
    (0..length)
        .map(|_| deviation * Complex64::new(random.sample(StandardNormal), random.sample(StandardNormal)))
        .collect()
}

pub fn real(x: &[Complex64]) -> Signal {
    x.iter().map(|z| z.re.into()).collect()
}

pub fn sum(a: &[Complex64], b: &[Complex64]) -> Signal {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

/// ±1 for the bits of `hex`, each `period` samples long.
pub fn nrz(hex: &str, period: f64) -> Signal {
    let bytes = hex::decode(hex).unwrap();
    let bit = |k: usize| bytes[k / 8] >> (7 - k % 8) & 1;
    (0..(8.0 * period * bytes.len() as f64) as usize)
        .map(|n| (2.0 * f64::from(bit(((n as f64 + 0.5) / period) as usize)) - 1.0).into())
        .collect()
}

pub fn db(ratio: f64) -> f64 {
    20.0 * ratio.log10()
}

pub fn rms(x: &[Complex64]) -> f64 {
    (x.iter().map(Complex64::norm_sqr).sum::<f64>() / x.len() as f64).sqrt()
}

pub fn middle(x: &[Complex64]) -> &[Complex64] {
    &x[x.len() / 4..3 * x.len() / 4]
}

/// Both must have one length.
#[track_caller]
pub fn error_db(got: &[Complex64], want: &[Complex64]) -> f64 {
    assert_eq!(got.len(), want.len());
    db(rms(&got.iter().zip(want).map(|(a, b)| a - b).collect::<Signal>()) / rms(want))
}

/// The amplitude and phase (at the first sample) of a tone in the middle of `x`, and its SINAD in dB.
pub fn fit_tone(x: &[Complex64], frequency: f64, rate: f64) -> (Complex64, f64) {
    fit_carrier(middle(x), middle(&tone(1.0, frequency, rate, x.len())))
}

/// The multiple of `carrier` that best matches all of `x`, and its ratio in dB to the rest.
pub fn fit_carrier(x: &[Complex64], carrier: &[Complex64]) -> (Complex64, f64) {
    let is_real = x.iter().all(|z| z.im == 0.0);
    let mean = |term: &dyn Fn(Complex64, Complex64) -> Complex64| {
        x.iter().zip(carrier).map(|(&x, &c)| term(x, c)).sum::<Complex64>() / x.len() as f64
    };
    let (product, image) = (mean(&|x, c| x * c.conj()), mean(&|_, c| (c * c).conj()));
    let gain =
        if is_real { 2.0 * (product - image * product.conj()) / (1.0 - image.norm_sqr()) } else { product };
    let fitted: Signal = carrier.iter().map(|c| gain * c).collect();
    (gain, -error_db(x, &if is_real { real(&fitted) } else { fitted }))
}

pub fn upfirdn(taps: &[Complex64], x: &[Complex64], up: usize, down: usize) -> Signal {
    let mut raised = vec![Complex64::ZERO; (x.len() - 1) * up + taps.len()];
    for (n, x) in x.iter().enumerate() {
        raised[n * up..].iter_mut().zip(taps).for_each(|(y, tap)| *y += x * tap);
    }
    raised.into_iter().step_by(down).collect()
}
