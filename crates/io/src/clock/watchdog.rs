//! Tells when something has been quiet for too long.

use super::now;

/// A device that has been quiet for this many seconds is gone.
pub const SILENCE: f64 = 3.0;

/// At most this many seconds count between two checks. After a longer interval the whole program was probably
/// suspended, and the device has had no chance to deliver anything.
const MAX_STEP: f64 = 0.25;

pub struct Watchdog {
    /// Seconds of silence since the watchdog was last fed.
    quiet: f64,
    last_check: f64,
}

impl Watchdog {
    pub fn new() -> Self {
        Self { quiet: 0.0, last_check: now() }
    }

    pub fn feed(&mut self) {
        *self = Self::new();
    }

    /// Updates and returns the seconds of silence so far.
    pub fn look(&mut self) -> f64 {
        let now = now();
        self.quiet += (now - self.last_check).min(MAX_STEP);
        self.last_check = now;
        self.quiet
    }

    /// Fails if the device has been silent for longer than [`SILENCE`].
    pub fn check(&mut self) -> std::io::Result<()> {
        if self.look() > SILENCE {
            return Err(std::io::Error::other(format!("the device has been silent for {SILENCE} s")));
        }
        Ok(())
    }
}
