//! A phase-locked loop of second order.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use num_complex::Complex64;

/// An oscillator and its loop filter. The loop follows a constant frequency with no error in phase.
#[derive(Clone, Copy, Debug)]
pub struct Loop {
    /// The oscillator's phase, in radians.
    phase: f64,
    /// The free-running frequency, in radians per sample.
    centre: f64,
    /// The loop filter's integrator: the frequency's offset from `centre`, in radians per sample.
    offset: f64,
    /// The largest magnitude that `offset` may have.
    range: f64,
    proportional_gain: f64,
    integral_gain: f64,
}

impl Loop {
    /// All arguments are in cycles per sample. `bandwidth` is the one-sided noise bandwidth, and the
    /// frequency stays within `range` of `centre`.
    pub fn new(centre: f64, bandwidth: f64, range: f64) -> Self {
        const DAMPING: f64 = FRAC_1_SQRT_2;
        let natural_frequency = 2.0 * bandwidth / (DAMPING + 0.25 / DAMPING);
        Self {
            phase: 0.0,
            centre: TAU * centre,
            offset: 0.0,
            range: TAU * range,
            proportional_gain: 2.0 * DAMPING * natural_frequency,
            integral_gain: natural_frequency * natural_frequency,
        }
    }

    /// The oscillator's output at the current sample.
    pub fn phasor(&self) -> Complex64 {
        Complex64::cis(self.phase)
    }

    /// Steps to the next sample. `error` is by how many radians the input is ahead.
    pub fn advance(&mut self, error: f64) {
        let error = if error.is_finite() { error } else { 0.0 };
        self.offset = (self.offset + self.integral_gain * error).clamp(-self.range, self.range);
        self.phase += self.centre + self.offset + self.proportional_gain * error;
        if self.phase.abs() > PI {
            self.phase -= TAU * (self.phase / TAU).round();
        }
    }
}
