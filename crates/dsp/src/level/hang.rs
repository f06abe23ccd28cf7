//! Automatic gain control for speech and Morse with no carrier.

use super::look_ahead::{Frame, GainControl};
use super::peaks::{Attack, HOLD, PeakFollower, decay, frames};
use super::recent::{Recent, lowest};

/// A peak that is shorter than this many seconds is an impulse.
const IMPULSE: f64 = 0.035;

/// However long the filters ring, a peak of this many seconds is signal: a dash of fast Morse.
const LONGEST_IMPULSE: f64 = 0.12;

/// The time constant in seconds with which the gain returns after an impulse.
const IMPULSE_RELEASE: f64 = 0.006;

/// Holds the peaks at one level with two detectors. The slow one follows only levels that last, and hangs on
/// through pauses. The fast one catches every peak, and lets go at once, so a click mutes nothing after it.
#[derive(Clone)]
pub struct HangAgc {
    /// The amplitude of the output's peaks.
    level: f64,
    /// Neither detector counts below this amplitude, which limits the gain.
    floor: f64,
    fast: PeakFollower,
    /// The fast detector's held peaks. Their lowest is the level that has lasted.
    held: Recent<f64>,
    slow: f64,
    hang_frames: usize,
    /// The count of frames since the signal last reached the slow detector's level.
    quiet_frames: usize,
    decay: f64,
    attack: Attack,
}

impl HangAgc {
    /// After a pause of `hang` seconds, the gain rises by 8.7 dB in each `release` seconds up to `most_gain`.
    /// Earlier filters spread an impulse over `ringing` seconds.
    pub fn new(level: f64, most_gain: f64, hang: f64, release: f64, ringing: f64, frame_rate: f64) -> Self {
        Self {
            level,
            floor: level / most_gain,
            fast: PeakFollower::new(IMPULSE_RELEASE, frame_rate),
            held: Recent::new(frames(ringing.clamp(IMPULSE, LONGEST_IMPULSE) + HOLD, frame_rate)),
            slow: 0.0,
            hang_frames: frames(hang, frame_rate),
            quiet_frames: 0,
            decay: decay(release, frame_rate),
            attack: Attack::new(0),
        }
    }
}

impl GainControl for HangAgc {
    fn lag(&self) -> usize {
        self.attack.lag
    }

    fn next_gain(&mut self, frame: &Frame<'_>) -> f64 {
        let fast = self.fast.follow(frame.peak());
        let lasting = lowest(self.held.push(self.fast.held));
        // A steady signal wavers a little, and must still count as reaching the level.
        self.quiet_frames = if lasting > 0.97 * self.slow { 0 } else { self.quiet_frames.saturating_add(1) };
        if self.quiet_frames > self.hang_frames {
            self.slow *= self.decay;
        }
        self.slow = self.slow.max(lasting);
        self.attack.smooth(self.level / fast.max(self.slow).max(self.floor))
    }
}
