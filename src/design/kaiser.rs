//! Windowed-sinc filters: longer than equiripple ones, but quick at any length, with a falling stopband.

use std::f64::consts::{PI, TAU};

use super::mask::Mask;
use super::{DesignError, mask};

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
    /// Kaiser's estimate of the length.
    pub fn length(attenuation: f64, transition: f64) -> f64 {
        (attenuation - 7.95).max(1.0) / (14.36 * transition) + 1.0
    }

    /// Raises the window's attenuation until the measured filter meets the mask.
    pub fn meeting(mask: &Mask) -> Result<Self, DesignError> {
        let mut attenuation = -20.0 * mask.ripple.min(mask.leak).log10();
        for _ in 0..20 {
            let length = Self::length(attenuation, mask.transition());
            mask::check_length(length)?;
            let beta = match attenuation {
                ..21.0 => 0.0,
                ..50.0 => 0.5842 * (attenuation - 21.0).powf(0.4) + 0.07886 * (attenuation - 21.0),
                _ => 0.1102 * (attenuation - 8.7),
            };
            let kaiser = Self { steps: mask.steps(), half_width: (length / 2.0).ceil() as usize, beta };
            let excess = mask.excess(&kaiser.taps(0.0));
            if excess <= 1.0 {
                return Ok(kaiser);
            }
            attenuation += (20.0 * excess.log10()).clamp(0.0, 2.0) + 0.3;
        }
        Err(DesignError::new(
            "no window meets this specification",
            "widen the transition or lower the attenuation",
        ))
    }

    /// The taps, `lag` samples later than they need be.
    pub fn taps(&self, lag: f64) -> Vec<f64> {
        let (half_width, peak) = (self.half_width as f64, bessel(self.beta));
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
