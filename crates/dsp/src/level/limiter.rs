//! A peak limiter.

use super::look_ahead::{Frame, GainControl};
use super::peaks::{Attack, PeakFollower};
use crate::Isa;
use crate::fir::{Algorithm, Fir};

/// Finds the peaks between samples, by interpolating each plane.
#[derive(Clone)]
struct TruePeak {
    interpolators: Vec<Fir>,
    interpolated: Vec<f32>,
}

/// Lowers the gain just enough to keep a real signal's peaks under a ceiling. Else the gain is exactly 1.
#[derive(Clone)]
pub struct Limiter {
    /// An amplitude.
    pub ceiling: f64,
    follower: PeakFollower,
    attack: Attack,
    true_peak: Option<TruePeak>,
}

impl Limiter {
    /// `release` is the time constant in seconds with which the gain returns.
    pub fn new(ceiling: f64, release: f64, frame_rate: f64) -> Self {
        Self {
            ceiling,
            follower: PeakFollower::new(release, frame_rate),
            attack: Attack::new(0),
            true_peak: None,
        }
    }

    /// Also limits the peaks between samples. `taps` interpolate by `up`, with linear phase.
    pub fn with_true_peak(self, isa: Isa, taps: &[f64], up: usize, planes: usize, frame_len: usize) -> Self {
        let true_peak = TruePeak {
            interpolators: vec![Fir::new(isa, taps, up, 1, Algorithm::Direct); planes],
            interpolated: vec![0.0; up * frame_len],
        };
        let lateness = (taps.len() / 2).div_ceil(up * frame_len);
        Self { attack: Attack::new(lateness), true_peak: Some(true_peak), ..self }
    }
}

impl GainControl for Limiter {
    fn lag(&self) -> usize {
        self.attack.lag
    }

    fn next_gain(&mut self, frame: &Frame<'_>) -> f64 {
        let mut peak = frame.peak();
        if let Some(TruePeak { interpolators, interpolated }) = &mut self.true_peak {
            for (interpolator, plane) in
                interpolators.iter_mut().zip(frame.signal.chunks_exact(frame.powers.len()))
            {
                interpolator.process(plane, interpolated);
                let magnitudes =
                    interpolated.iter().map(|value| value.abs()).filter(|value| value.is_finite());
                peak = peak.max(magnitudes.fold(0.0, f32::max).into());
            }
        }
        let level = self.follower.follow(peak);
        self.attack.smooth(self.ceiling / level.max(self.ceiling))
    }
}
