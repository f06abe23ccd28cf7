//! Windowed-sinc filters: longer than equiripple ones, but quick at any length, with a falling stopband.

use std::f64::consts::{PI, TAU};

/// An ideal response under a Kaiser window, as a function of continuous time.
pub struct Kaiser {
    /// The ideal response's steps, as frequency and fall in gain.
    steps: Vec<(f64, f64)>,
    /// The delay, in whole samples.
    pub half_width: usize,
    beta: f64,
}

/// The modified Bessel function I₀.
pub fn bessel(x: f64) -> f64 {
    let (mut sum, mut term, mut k) = (1.0, 1.0, 0.0);
    while term > 1e-17 * sum {
        k += 1.0;
        term *= (x / (2.0 * k)).powi(2);
        sum += term;
    }
    sum
}

impl Kaiser {
    /// Kaiser's estimate of the length in taps, for `attenuation` in dB and a `transition` width in cycles
    /// per sample.
    pub fn length(attenuation: f64, transition: f64) -> f64 {
        (attenuation - 7.95).max(1.0) / (14.36 * transition) + 1.0
    }

    /// The window for `attenuation` in decibels, by Kaiser's formula. `steps` are frequencies with the fall
    /// in gain at each.
    pub(crate) fn new(steps: Vec<(f64, f64)>, length: f64, attenuation: f64) -> Self {
        let beta = match attenuation {
            ..21.0 => 0.0,
            ..50.0 => 0.5842 * (attenuation - 21.0).powf(0.4) + 0.07886 * (attenuation - 21.0),
            _ => 0.1102 * (attenuation - 8.7),
        };
        Self { steps, half_width: (length / 2.0).ceil() as usize, beta }
    }

    /// The taps, with an extra delay of `lag` samples, which may be fractional.
    pub fn taps(&self, lag: f64) -> Vec<f64> {
        let half_width = self.half_width as f64;
        let peak = bessel(self.beta);
        let tap = |n: usize| {
            let t = n as f64 - lag - half_width;
            let lowpass = |edge: f64| if t == 0.0 { 2.0 * edge } else { (TAU * edge * t).sin() / (PI * t) };
            let inside = 1.0 - (t / half_width).powi(2);
            let window = if inside < 0.0 { 0.0 } else { bessel(self.beta * inside.sqrt()) / peak };
            window * self.steps.iter().map(|&(edge, fall)| fall * lowpass(edge)).sum::<f64>()
        };
        (0..=2 * self.half_width + lag as usize).map(tap).collect()
    }
}
