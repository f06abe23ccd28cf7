//! How steady a signal's envelope is.
//!
//! FM and FSK have a constant envelope. Noise, a neighbour and a filter that cuts the signal all make it
//! vary, so its variance tells how well the signal is received, whatever its level.

use num_complex::Complex64;

use crate::arithmetic::{dot, sum};
use crate::fir::{Algorithm, ComplexFir, Shape};
use crate::{Isa, Pair};

/// The first two moments of a signal's instantaneous power.
#[derive(Clone, Copy)]
pub struct Envelope {
    pub mean_power: f64,
    /// The power's variance over its squared mean: 0 for a constant envelope, and 1 for complex Gaussian
    /// noise. It is infinite for silence.
    pub variance: f64,
}

impl Envelope {
    pub const SILENCE: Self = Self { mean_power: 0.0, variance: f64::INFINITY };

    pub fn from_moments(mean_power: f64, mean_square: f64) -> Self {
        let variance = mean_square / mean_power.powi(2) - 1.0;
        Self { mean_power, variance: if variance.is_nan() { f64::INFINITY } else { variance } }
    }

    /// The variance of a constant envelope in noise, at the power ratio `snr`.
    pub fn variance_at(snr: f64) -> f64 {
        (2.0 * snr + 1.0) / (snr + 1.0).powi(2)
    }
}

/// A decimating filter that gives a whole frame for each frame of `frame_len` samples that goes in.
pub fn frame_filter(isa: Isa, taps: &[Complex64], down: usize, frame_len: usize) -> ComplexFir {
    let nonzero = taps.iter().filter(|&&tap| tap != Complex64::ZERO).count();
    let complex_taps = taps.iter().any(|tap| tap.im != 0.0);
    let shape = Shape { taps: taps.len(), nonzero, up: 1, down, complex_taps };
    // These hold nothing back at the end of one of their periods.
    let algorithms = [Algorithm::Direct, Algorithm::Banded, Algorithm::Decimator];
    let fitting = algorithms
        .into_iter()
        .filter(|&algorithm| shape.period(algorithm).is_some_and(|period| frame_len.is_multiple_of(period)));
    let cheapest =
        fitting.chain([Algorithm::Polyphase]).min_by(|&a, &b| shape.cost(a).total_cmp(&shape.cost(b)));
    ComplexFir::new(isa, taps, 1, down, cheapest.unwrap_or(Algorithm::Polyphase))
}

/// Measures the envelope that a filter would give, frame by frame, on a share of its outputs.
#[derive(Clone)]
pub struct Probe {
    isa: Isa,
    filter: ComplexFir,
    re: Vec<f32>,
    im: Vec<f32>,
    powers: Vec<f32>,
    /// The result for the last frame.
    pub envelope: Envelope,
}

impl Probe {
    /// The probe computes one output in `down`, which must divide `frame_len`.
    pub fn new(isa: Isa, taps: &[Complex64], down: usize, frame_len: usize) -> Self {
        let plane = vec![0.0; frame_len / down];
        let filter = frame_filter(isa, taps, down, frame_len);
        Self { isa, filter, re: plane.clone(), im: plane.clone(), powers: plane, envelope: Envelope::SILENCE }
    }

    pub fn measure(&mut self, frame: Pair<'_>) {
        self.filter.process(frame, (&mut self.re, &mut self.im));
        for (power, (re, im)) in self.powers.iter_mut().zip(self.re.iter().zip(&self.im)) {
            *power = re * re + im * im;
        }
        let count = self.powers.len() as f32;
        let mean_power = sum(&self.powers) / count;
        // The powers are normalised before they are squared, so that no level leaves the range of `f32`.
        let scale = mean_power.recip();
        for power in &mut self.powers {
            *power *= scale;
        }
        let mean_square = dot(self.isa, &self.powers, &self.powers) / count;
        self.envelope =
            Envelope { mean_power: mean_power.into(), ..Envelope::from_moments(1.0, mean_square.into()) };
    }

    /// The magnitude of the outputs' normalised autocorrelation at a lag of one: 1 for a carrier, and near 0
    /// for noise that fills the filter.
    pub fn coherence(&self) -> f64 {
        let lagged = |later: &[f32], earlier: &[f32]| f64::from(dot(self.isa, &later[1..], earlier));
        let re = lagged(&self.re, &self.re) + lagged(&self.im, &self.im);
        let im = lagged(&self.im, &self.re) - lagged(&self.re, &self.im);
        re.hypot(im) / (self.envelope.mean_power * self.re.len() as f64)
    }

    /// The filter's outputs for the last frame.
    pub fn outputs(&self) -> impl Iterator<Item = Complex64> {
        self.re.iter().zip(&self.im).map(|(&re, &im)| Complex64::new(re.into(), im.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn variance_of_a_carrier_in_noise_is_as_the_formula_says() {
        // A long filter makes uniform noise Gaussian. Its taps alternate in sign, so it passes (−1)ⁿ.
        let taps: Vec<Complex64> = (0..16).map(|k| ((-1f64).powi(k) / 16.0).into()).collect();
        let noise_power = 2.0 / 3.0 / 16.0;
        for (snr, scale) in [(0.0, 1.0), (2.0, 1e-15), (30.0, 1e12)] {
            let amplitude = f64::sqrt(snr * noise_power) as f32;
            let carrier = [amplitude, -amplitude].into_iter().cycle();
            let re: Vec<f32> = noise(1 << 18, 0).iter().zip(carrier).map(|(n, c)| scale * (n + c)).collect();
            let im: Vec<f32> = noise(1 << 18, 1).iter().map(|n| scale * n).collect();
            let mut probe = Probe::new(Isa::current(), &taps, 16, 1 << 18);
            probe.measure((&re, &im));
            assert!((probe.envelope.variance / Envelope::variance_at(snr) - 1.0).abs() < 0.08, "{snr}");
        }
    }
}
