//! Automatic gain control for AM.

use std::f64::consts::PI;

use super::look_ahead::{Frame, GainControl};
use super::peaks::frames;
use super::recent::Recent;

/// Seconds to each side over which the envelope is averaged. A shorter time would distort low tones, and a
/// longer one would miss flutter.
const REACH: f64 = 0.015;

/// Holds an AM carrier at one level. The carrier is the mean of the envelope around each instant, so the gain
/// is right as soon as a transmission starts, and the modulation does not move it.
#[derive(Clone)]
pub struct CarrierAgc {
    /// The amplitude of the output's carrier.
    level: f64,
    /// No carrier counts as weaker than this amplitude, which limits the gain.
    floor: f64,
    /// The sum of the previous frame's magnitudes, weighted by a rising ramp.
    rising: f64,
    /// The envelope at the starts of frames.
    envelope: Recent<f64>,
    /// A Hann window that sums to 1.
    window: Vec<f64>,
}

impl CarrierAgc {
    pub fn new(level: f64, most_gain: f64, frame_rate: f64) -> Self {
        let reach = frames(REACH, frame_rate);
        let weight = |k: usize| (PI * k as f64 / (2 * reach) as f64).sin().powi(2) / reach as f64;
        let window: Vec<f64> = (1..2 * reach).map(weight).collect();
        Self { level, floor: level / most_gain, rising: 0.0, envelope: Recent::new(window.len()), window }
    }
}

impl GainControl for CarrierAgc {
    fn lag(&self) -> usize {
        self.window.len() / 2 + 1
    }

    fn next_gain(&mut self, frame: &Frame<'_>) -> f64 {
        // A triangle over two frames decimates the envelope. A plain mean would let tones near the frame
        // rate alias into the gain.
        let len = frame.powers.len() as f64;
        let mut total = 0.0;
        let mut rising = 0.0;
        for (power, n) in frame.powers.iter().zip(0u32..) {
            let magnitude = f64::from(power.sqrt());
            total += magnitude;
            rising += magnitude * (f64::from(n) + 0.5) / len;
        }
        let at_start = (self.rising + total - rising) / len;
        self.rising = rising;
        let carrier: f64 =
            self.envelope.push(at_start).iter().zip(&self.window).map(|(x, weight)| x * weight).sum();
        self.level / carrier.max(self.floor)
    }
}
