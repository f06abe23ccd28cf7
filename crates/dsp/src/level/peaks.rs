//! Follows a signal's peaks, and lowers a gain smoothly ahead of each.

use super::recent::{Recent, highest, lowest, mean};

/// Seconds for which a peak is held. That bridges the pulses of a low voice, and the half periods of 40 Hz.
pub const HOLD: f64 = 0.013;

/// The count of frames in `seconds`, and at least one.
pub fn frames(seconds: f64, frame_rate: f64) -> usize {
    ((seconds * frame_rate).round() as usize).max(1)
}

/// The factor for each frame by which a level falls 8.7 dB in `seconds`.
pub fn decay(seconds: f64, frame_rate: f64) -> f64 {
    (-1.0 / (seconds * frame_rate)).exp()
}

/// A level that is never under the peaks: it rises at once, holds for a moment, and then falls.
#[derive(Clone)]
pub struct PeakFollower {
    peaks: Recent<f64>,
    /// The highest peak within [`HOLD`].
    pub held: f64,
    decay: f64,
    level: f64,
}

impl PeakFollower {
    /// `release` is the time constant of the fall, in seconds.
    pub fn new(release: f64, frame_rate: f64) -> Self {
        Self {
            peaks: Recent::new(frames(HOLD, frame_rate)),
            held: 0.0,
            decay: decay(release, frame_rate),
            level: 0.0,
        }
    }

    pub fn follow(&mut self, peak: f64) -> f64 {
        self.held = highest(self.peaks.push(peak));
        self.level = self.held.max(self.level * self.decay);
        self.level
    }
}

/// Smooths gains without ever exceeding one. Each result is at most the gains of both frames that it lies
/// between.
#[derive(Clone)]
pub struct Attack {
    allowed: Recent<f64>,
    minima: Recent<f64>,
    is_fresh: bool,
    pub lag: usize,
}

impl Attack {
    /// A fall of the gain is spread over this many frames.
    const FRAMES: usize = 2;

    /// A peak may show in the gains up to `lateness` frames after its own.
    pub fn new(lateness: usize) -> Self {
        let lag = Self::FRAMES + lateness;
        Self { allowed: Recent::new(lag + 1), minima: Recent::new(Self::FRAMES), is_fresh: true, lag }
    }

    /// Takes the most gain that a frame allows, and returns the gain for the end of an earlier frame.
    pub fn smooth(&mut self, allowed: f64) -> f64 {
        // The first gain also stands for the time before the signal, so that the signal does not fade in.
        if std::mem::take(&mut self.is_fresh) {
            for _ in 0..self.lag + Self::FRAMES {
                self.smooth(allowed);
            }
        }
        mean(self.minima.push(lowest(self.allowed.push(allowed))))
    }
}
