//! A feed-forward compressor's gain, with the smooth decoupled peak detector of Giannoulis, Massberg and Reiss
//! (2012). The detector acts on the reduction in decibels, so its times do not depend on the level.

use std::f64::consts::LN_10;

const NEPERS_PER_DB: f64 = LN_10 / 20.0;

/// A smaller reduction, in dB, counts as none, so that a quiet signal passes unchanged.
const NEGLIGIBLE: f64 = 1e-9;

/// The static curve. Levels are in dB.
#[derive(Clone, Copy, Debug)]
pub struct Curve {
    pub threshold: f64,
    pub ratio: f64,
    /// The width of the bend around the threshold.
    pub knee: f64,
}

impl Curve {
    fn reduction(self, level: f64) -> f64 {
        let slope = 1.0 - self.ratio.recip();
        match level - self.threshold {
            over if 2.0 * over <= -self.knee => 0.0,
            over if 2.0 * over < self.knee => slope * (over + self.knee / 2.0).powi(2) / (2.0 * self.knee),
            over => slope * over,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Compressor {
    pub curve: Curve,
    /// The share of its state that each pole keeps from one sample to the next.
    attack: f64,
    release: f64,
    /// The reduction in dB after the release pole, and after the attack pole too.
    held: f64,
    reduction: f64,
}

impl Compressor {
    /// The time constants are in samples.
    pub fn new(curve: Curve, attack: f64, release: f64) -> Self {
        let [attack, release] = [attack, release].map(|samples| (-samples.recip()).exp());
        Self { curve, attack, release, held: 0.0, reduction: 0.0 }
    }

    /// Takes the magnitude of the next sample, and returns the factor for it.
    pub fn gain(&mut self, magnitude: f32) -> f32 {
        let level = f64::from(magnitude.min(f32::MAX)).ln() / NEPERS_PER_DB;
        let wanted = self.curve.reduction(level);
        self.held = wanted.max(wanted + self.release * (self.held - wanted));
        self.reduction = self.held + self.attack * (self.reduction - self.held);
        if self.reduction < NEGLIGIBLE { 1.0 } else { (-NEPERS_PER_DB * self.reduction).exp() as f32 }
    }
}
