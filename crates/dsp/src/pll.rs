//! A phase-locked loop of second order.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use num_complex::Complex64;

/// An oscillator, and the filter that steers it. It follows a constant frequency with no error in phase.
#[derive(Clone, Copy, Debug)]
pub struct Loop {
    /// In radians, and radians per sample.
    phase: f64,
    centre: f64,
    offset: f64,
    range: f64,
    /// Proportional and integral.
    gains: (f64, f64),
}

impl Loop {
    /// All in cycles per sample. `bandwidth` is the one-sided noise bandwidth, and the frequency stays within
    /// `range` of `centre`.
    pub fn new(centre: f64, bandwidth: f64, range: f64) -> Self {
        const DAMPING: f64 = FRAC_1_SQRT_2;
        let natural = 2.0 * bandwidth / (DAMPING + 0.25 / DAMPING);
        Self {
            phase: 0.0,
            centre: TAU * centre,
            offset: 0.0,
            range: TAU * range,
            gains: (2.0 * DAMPING * natural, natural * natural),
        }
    }

    pub fn phasor(&self) -> Complex64 {
        Complex64::cis(self.phase)
    }

    /// Steps to the next sample. `error` is by how many radians the input is ahead.
    pub fn advance(&mut self, error: f64) {
        let error = if error.is_finite() { error } else { 0.0 };
        self.offset = (self.offset + self.gains.1 * error).clamp(-self.range, self.range);
        self.phase += self.centre + self.offset + self.gains.0 * error;
        if self.phase.abs() > PI {
            self.phase -= TAU * (self.phase / TAU).round();
        }
    }
}
