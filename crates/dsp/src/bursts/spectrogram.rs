//! The spectrum of one frame, and a noise floor that follows it.

use std::f32::consts::PI;
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::Pair;

/// The floor of each bin follows this quantile of its power, which pulses hardly move.
pub const QUANTILE: f32 = 0.3;

/// The mean power of noise as a multiple of that quantile: −1 / ln 0.7.
pub const MEAN_OVER_FLOOR: f32 = 2.8;

/// The floor's step in each frame, as a share of it.
const FLOOR_STEP: f32 = 1.0 / 256.0;
const LOWEST_FLOOR: f32 = 1e-20;

/// A power under this share of the floor is digital silence.
const SILENCE: f32 = 1e-6;

/// Bins are in the order of their frequencies, with 0 Hz in the middle.
pub struct Spectrogram {
    fft: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
    power: Vec<f32>,
    /// The mean power of the last two frames.
    pub smoothed: Vec<f32>,
    pub floor: Vec<f32>,
}

/// Reorders `values`, and returns their [`QUANTILE`].
pub fn quantile(values: &mut [f32]) -> f32 {
    *values.select_nth_unstable_by((QUANTILE * values.len() as f32) as usize, f32::total_cmp).1
}

impl Spectrogram {
    pub fn new(length: usize) -> Self {
        let fft = FftPlanner::new().plan_fft_forward(length);
        // Hann's window, with alternating signs that put 0 Hz in the middle.
        let weight = |n: usize| (PI * (n as f32 + 0.5) / length as f32).sin().powi(2) * [1.0, -1.0][n % 2];
        Self {
            window: (0..length).map(weight).collect(),
            bins: vec![Complex32::ZERO; length],
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            power: vec![0.0; length],
            smoothed: vec![0.0; length],
            floor: vec![LOWEST_FLOOR; length],
            fft,
        }
    }

    /// The frequency of a bin, in cycles per sample.
    pub fn frequency(&self, bin: f64) -> f64 {
        bin / self.bins.len() as f64 - 0.5
    }

    #[inline(always)]
    pub fn take(&mut self, (re, im): Pair<'_>) {
        for (bin, ((re, im), weight)) in self.bins.iter_mut().zip(re.iter().zip(im).zip(&self.window)) {
            *bin = Complex32::new(re * weight, im * weight);
        }
        self.fft.process_with_scratch(&mut self.bins, &mut self.scratch);
        for (bin, (power, smoothed)) in self.bins.iter().zip(self.power.iter_mut().zip(&mut self.smoothed)) {
            let now = bin.norm_sqr();
            *smoothed = 0.5 * (now + std::mem::replace(power, now));
        }
        // The floor starts from the quantile across the bins, at the first frame that is not silent.
        if self.floor[0] <= LOWEST_FLOOR {
            self.floor.copy_from_slice(&self.power);
            let level = quantile(&mut self.floor);
            self.floor.fill(level.clamp(LOWEST_FLOOR, f32::MAX));
        }
    }

    /// Moves the floor of each bin towards the last frame, by its multiple of the usual step.
    #[inline(always)]
    pub fn follow(&mut self, speeds: impl Iterator<Item = f32>) {
        // Digital silence says nothing about the noise. A bin away from the centre tells it, since an offset may remain.
        let probe = self.power.len() / 4;
        if self.power[probe] < SILENCE * self.floor[probe] {
            return;
        }
        for ((floor, &power), speed) in self.floor.iter_mut().zip(&self.power).zip(speeds) {
            *floor *= 1.0 + speed * FLOOR_STEP * if power > *floor { QUANTILE } else { QUANTILE - 1.0 };
        }
    }
}
