//! Tells when something has been quiet for too long.

use super::now;

/// A device that has been quiet for this many seconds is gone.
pub const SILENCE: f64 = 3.0;

/// Of a longer time between two looks, only this many seconds count. The whole program was probably suspended,
/// and the device has had no chance to speak.
const LONGEST_STEP: f64 = 0.25;

pub struct Watchdog {
    /// Seconds since it was fed.
    quiet: f64,
    last_look: f64,
}

impl Watchdog {
    pub fn new() -> Self {
        Self { quiet: 0.0, last_look: now() }
    }

    pub fn feed(&mut self) {
        *self = Self::new();
    }

    /// Seconds of quiet so far.
    pub fn look(&mut self) -> f64 {
        let now = now();
        self.quiet += (now - self.last_look).min(LONGEST_STEP);
        self.last_look = now;
        self.quiet
    }

    pub fn check(&mut self) -> std::io::Result<()> {
        if self.look() > SILENCE {
            return Err(std::io::Error::other(format!("the device has been silent for {SILENCE} s")));
        }
        Ok(())
    }
}
