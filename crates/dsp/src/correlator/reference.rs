//! A waveform to look for, and its exact fit to one window.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::Pair;
use crate::fir::FftSize;

/// A window counts as constant if the energy of its variation is under this fraction of its mean's energy.
const FLATNESS: f64 = 1e-13;

/// The best fit of `gain` · reference + `level` to a window.
#[derive(Clone, Copy, Debug)]
pub struct Match {
    /// The window's first sample.
    pub start: u64,
    /// Where the score peaks, in samples from `start`; within ±½.
    pub fraction: f64,
    pub score: f64,
    pub gain: Complex64,
    pub level: Complex64,
    /// By how many cycles per sample the window is offset in frequency from the reference.
    pub frequency: f64,
}

/// The waveform to look for.
#[derive(Clone)]
pub struct Reference {
    /// The waveform, scaled to unit norm, and with zero mean if `mean` is set.
    shape: Vec<Complex64>,
    /// The norm that was divided out of `shape`.
    norm: f64,
    /// The mean that was taken out of `shape`, if any.
    mean: Option<Complex64>,
    /// The count of carrier offsets to try on each side of zero.
    offsets_per_side: usize,
    pub frame: FftSize,
}

impl Reference {
    /// With `remove_mean`, a constant added to the input changes no score.
    /// Returns `None` if nothing is left to match.
    pub fn new(waveform: &[Complex64], remove_mean: bool) -> Option<Self> {
        let energy = |values: &[Complex64]| values.iter().map(Complex64::norm_sqr).sum::<f64>();
        let mean = remove_mean.then(|| waveform.iter().sum::<Complex64>() / waveform.len() as f64);
        let varying: Vec<_> = waveform.iter().map(|value| value - mean.unwrap_or_default()).collect();
        let norm = energy(&varying).sqrt();
        let shape = varying.iter().map(|value| value / norm).collect();
        let is_usable = waveform.len() > 1 && norm.is_finite() && norm * norm > FLATNESS * energy(waveform);
        is_usable.then_some(Self { shape, norm, mean, offsets_per_side: 0, frame: FftSize::Short })
    }

    /// The waveform's length, in samples.
    pub fn samples(&self) -> usize {
        self.shape.len()
    }

    /// The most samples by which a correlator reports later than it reads.
    pub fn holdback(&self) -> usize {
        self.frame.size(self.samples()) + self.pairing().unwrap_or(0) + self.samples()
    }

    /// Where latency does not count, one transform takes two parts of a real signal. This is the distance
    /// between them: a transform's hop, cut to whole groups of the coarse search.
    pub(super) fn pairing(&self) -> Option<usize> {
        let is_real =
            self.removes_mean() && self.offsets_per_side == 0 && self.shape.iter().all(|z| z.im == 0.0);
        (is_real && self.frame == FftSize::Long).then(|| self.frame.hop(self.samples()) / 64 * 64)
    }

    /// Also matches a carrier that is off by up to `range` cycles per sample.
    pub fn searching(self, range: f64) -> Self {
        Self { offsets_per_side: (range / self.spacing() - 0.5).ceil().max(1.0) as usize, ..self }
    }

    /// The step between carrier offsets, in cycles per sample. Midway between two, a score is 2.6 % low.
    fn spacing(&self) -> f64 {
        0.25 / self.samples() as f64
    }

    /// The carrier offsets that are tried, in cycles per sample.
    pub fn offsets(&self) -> impl ExactSizeIterator<Item = f64> {
        (0..2 * self.offsets_per_side + 1)
            .map(|index| (index as f64 - self.offsets_per_side as f64) * self.spacing())
    }

    pub fn removes_mean(&self) -> bool {
        self.mean.is_some()
    }

    /// The taps of the matched filter for a carrier offset.
    pub(super) fn matched(&self, frequency: f64) -> Vec<Complex64> {
        self.shape
            .iter()
            .enumerate()
            .rev()
            .map(|(n, z)| (z * Complex64::cis(TAU * frequency * n as f64)).conj())
            .collect()
    }

    /// Fits the window at the front of `x`, at the best carrier offset.
    pub(super) fn best_fit(&self, x: Pair<'_>, start: u64) -> Match {
        if self.offsets_per_side == 0 {
            return self.fit(x, start, 0.0);
        }
        let by_score = |(_, a): &(f64, f64), (_, b): &(f64, f64)| a.total_cmp(b);
        let score = |frequency: f64| self.fit(x, start, frequency).score;
        let (mut frequency, _) =
            self.offsets().map(|offset| (offset, score(offset))).max_by(by_score).unwrap_or_default();
        for step in [self.spacing(), self.spacing() / 4.0] {
            frequency += step * parabola_peak([-step, 0.0, step].map(|by| score(frequency + by)));
        }
        self.fit(x, start, frequency)
    }

    /// Fits the window at the front of `x`, at a carrier offset of `frequency` cycles per sample.
    pub(super) fn fit(&self, x: Pair<'_>, start: u64, frequency: f64) -> Match {
        let window = || {
            x.0.iter().zip(x.1).take(self.samples()).map(|(&re, &im)| Complex64::new(re.into(), im.into()))
        };
        let mean = self.mean.map_or(Complex64::ZERO, |_| window().sum::<Complex64>() / self.samples() as f64);
        let mut product = Complex64::ZERO;
        let mut energy = 0.0;
        let mut phasor = Complex64::ONE;
        let step = Complex64::cis(TAU * frequency);
        for (sample, shape) in window().zip(&self.shape) {
            product += (sample - mean) * (shape * phasor).conj();
            phasor *= step;
            energy += (sample - mean).norm_sqr();
        }
        let is_signal = energy.is_finite() && energy > FLATNESS * mean.norm_sqr() * self.samples() as f64;
        let score = if is_signal { (product.norm() / energy.sqrt()).min(1.0) } else { 0.0 };
        let gain = product / self.norm;
        Match {
            start,
            fraction: 0.0,
            score,
            gain,
            level: mean - gain * self.mean.unwrap_or_default(),
            frequency,
        }
    }
}

/// Where the parabola through three values peaks, in steps from the middle one; within ±½.
pub fn parabola_peak([before, middle, after]: [f64; 3]) -> f64 {
    let curvature = 2.0 * middle - before - after;
    if curvature > 0.0 { (0.5 * (after - before) / curvature).clamp(-0.5, 0.5) } else { 0.0 }
}
