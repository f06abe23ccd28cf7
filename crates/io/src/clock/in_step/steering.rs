//! Notices that two cards drift apart, and from then on holds the level of the queue between them.

use wavegraph_dsp::drift_control::{Advice, DriftControl};

/// The level that the loop is told to hold, in seconds. Only differences from it are real.
const NOMINAL: f64 = 0.05;

/// The windows after a jump that are not measured, because a sound server takes as long to settle.
const SETTLING_WINDOWS: u32 = 2;

/// The windows in a row in which the level must be off to one side, since a late thread spoils single ones.
const DRIFTING_WINDOWS: i32 = 6;

/// The level counts as off once it has moved by this share of the cushion, or by these seconds.
const TOLERANCE_SHARE: f64 = 0.25;
const MAX_TOLERANCE: f64 = 0.002;

#[derive(Default)]
pub struct Steering {
    /// The level to hold, in seconds.
    reference: Option<f64>,
    windows_since_jump: u32,
    /// The windows in a row in which the level was off, with the sign of that error.
    windows_off: i32,
    /// The loop, once the cards are known to drift.
    control: Option<DriftControl>,
}

impl Steering {
    pub fn forget_level(&mut self) {
        *self = Self { control: self.control.take(), ..Self::default() };
    }

    pub fn drift(&self) -> f64 {
        self.control.as_ref().map_or(0.0, DriftControl::drift)
    }

    /// Takes the mean level of a window, the cushion and the window's length, in seconds. Returns the factor by which
    /// to stretch the signal.
    pub fn update(&mut self, level: f64, cushion: f64, interval: f64) -> Option<f64> {
        self.windows_since_jump = self.windows_since_jump.saturating_add(1);
        if self.windows_since_jump <= SETTLING_WINDOWS {
            return None;
        }
        let error = level - *self.reference.get_or_insert(level);
        let is_off = error.abs() > MAX_TOLERANCE.min(TOLERANCE_SHARE * cushion);
        let side = if is_off { error.signum() as i32 } else { 0 };
        self.windows_off = side + if self.windows_off.signum() == side { self.windows_off } else { 0 };
        if self.windows_off.abs() >= DRIFTING_WINDOWS {
            self.control.get_or_insert_with(|| DriftControl::new(NOMINAL));
        }
        match self.control.as_mut()?.update(NOMINAL + error, interval) {
            Advice::Stretch(factor) => Some(factor),
            Advice::Jump => {
                self.reference = None;
                None
            }
        }
    }
}
