//! Recovers the carrier of BPSK. Squaring takes the data off the signal, and leaves a line at twice the carrier.

use std::f32::consts::PI;
use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use rustfft::{Fft, FftPlanner};

use crate::Isa;
use crate::correlator::parabola_peak;
use crate::mixer::Mixer;
use crate::moving::{DelayLine, Triangle};

/// Finds the carrier in each frame, and moves it to 0 Hz with no jump in phase.
#[derive(Clone)]
pub struct CarrierFinder {
    fft: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
    /// The bins that are searched, to each side of 0 Hz.
    search_bins: isize,
    mixer: Mixer,
}

impl CarrierFinder {
    /// The carrier is up to `range` cycles per sample from 0 Hz, which must be under a quarter.
    pub fn new(isa: Isa, length: usize, range: f64) -> Self {
        // With twice the bins, a line between two of them loses little.
        let fft = FftPlanner::new().plan_fft_forward(2 * length);
        Self {
            window: (0..length).map(|n| (PI * (n as f32 + 0.5) / length as f32).sin()).collect(),
            spectrum: vec![Complex32::ZERO; fft.len()],
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            search_bins: (2.0 * range * fft.len() as f64).ceil() as isize,
            mixer: Mixer::new(isa, 0.0, 0.0),
            fft,
        }
    }

    /// Takes one complex frame.
    pub fn process(&mut self, x: &[f32], y: &mut [f32]) {
        let (re, im) = x.split_at(self.window.len());
        self.spectrum.fill(Complex32::ZERO);
        for (square, ((&re, &im), weight)) in
            self.spectrum.iter_mut().zip(re.iter().zip(im).zip(&self.window))
        {
            *square = Complex32::new(re, im).powu(2) * weight;
        }
        self.fft.process_with_scratch(&mut self.spectrum, &mut self.scratch);
        let bins = self.spectrum.len() as isize;
        let bin = |index: isize| self.spectrum[index.rem_euclid(bins) as usize];
        let peak = (-self.search_bins..=self.search_bins)
            .max_by(|&a, &b| bin(a).norm_sqr().total_cmp(&bin(b).norm_sqr()));
        let peak = peak.unwrap_or(0);
        let line = peak as f64 + parabola_peak([-1, 0, 1].map(|step| bin(peak + step).norm().into()));
        if line.is_finite() {
            self.mixer.set_frequency(-line / (2 * bins) as f64);
        }
        self.mixer.process((re, im), y.split_at_mut(re.len()));
    }
}

/// Turns a signal onto the real axis, by the phase of its square around each sample (Viterbi and Viterbi, 1983).
#[derive(Clone)]
pub struct PhaseRemover {
    line: Triangle<Complex64>,
    delayed: DelayLine<Complex32>,
    carrier: Complex64,
}

impl PhaseRemover {
    /// The output is `half_window` samples late.
    pub fn new(half_window: usize) -> Self {
        Self {
            line: Triangle::new(half_window),
            delayed: DelayLine::new(half_window, Complex32::ZERO),
            carrier: Complex64::ONE,
        }
    }

    #[inline]
    pub fn push(&mut self, x: Complex32) -> f32 {
        let widen = |z: Complex32| Complex64::new(z.re.into(), z.im.into());
        let line = self.line.push(widen(x).powu(2));
        // The carrier is a square root of the line. Of the two roots, this sum points to the one nearer the last carrier.
        let root = self.carrier * line.norm_sqr().sqrt() + line * self.carrier.conj();
        let size = root.norm_sqr().sqrt();
        if size.is_normal() {
            self.carrier = root / size;
        }
        (widen(self.delayed.push(x)) * self.carrier.conj()).re as f32
    }
}
