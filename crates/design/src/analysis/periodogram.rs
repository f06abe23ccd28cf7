//! The power spectrum of one window, for display.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};
use wavegraph_units::power_to_db;

/// The four-term Blackman–Harris window, whose side lobes are 92 dB down.
const COSINES: [f64; 4] = [0.35875, -0.48829, 0.14128, -0.01168];

/// The noise that passes one bin is that of this many bins' width.
pub const NOISE_BANDWIDTH: f64 = 2.0044;

/// Converts a power to dBFS, within ±200 dBFS. Silence is shown at −200 dBFS.
pub fn dbfs(power: f64) -> f64 {
    power_to_db((power + 1e-20).min(1e20))
}

/// A windowed FFT, scaled so that a tone of amplitude 1, real or complex, has a power of 1 in its bin. So has a
/// constant of 1.
pub struct Periodogram {
    fft: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
    is_real: bool,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Periodogram {
    /// Windows of `length` samples are padded to `size`, which is even.
    pub fn new(size: usize, length: usize, is_real: bool) -> Self {
        let shape = |n: usize| -> f64 {
            let angle = TAU * (n as f64 + 0.5) / length as f64;
            (0..).zip(COSINES).map(|(k, weight)| weight * (f64::from(k) * angle).cos()).sum()
        };
        let weights: Vec<f64> = (0..length).map(shape).collect();
        let scale = if is_real { 2.0 } else { 1.0 } / weights.iter().sum::<f64>();
        let fft = FftPlanner::new().plan_fft_forward(size);
        Self {
            window: weights.iter().map(|weight| (scale * weight) as f32).collect(),
            is_real,
            bins: vec![Complex32::ZERO; size],
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            fft,
        }
    }

    /// The count of bins, which start at −½ cycle per sample, or for real samples at 0.
    pub fn bins(&self) -> usize {
        if self.is_real { self.bins.len() / 2 } else { self.bins.len() }
    }

    /// The power in each bin. It does not allocate.
    pub fn power(&mut self, samples: &[Complex32]) -> impl Iterator<Item = f32> {
        let (used, padding) = self.bins.split_at_mut(self.window.len());
        for ((bin, x), weight) in used.iter_mut().zip(samples).zip(&self.window) {
            *bin = x * weight;
        }
        if self.is_real {
            // A constant has no mirror image to lose half of its amplitude to, so half of it is taken off.
            let half_mean = used.iter().sum::<Complex32>() / 4.0;
            used.iter_mut().zip(&self.window).for_each(|(bin, weight)| *bin -= half_mean * weight);
        }
        padding.fill(Complex32::ZERO);
        self.fft.process_with_scratch(&mut self.bins, &mut self.scratch);
        let (positive, negative) = self.bins.split_at(self.bins.len() / 2);
        let negative: &[Complex32] = if self.is_real { &[] } else { negative };
        negative.iter().chain(positive).map(Complex32::norm_sqr)
    }
}
