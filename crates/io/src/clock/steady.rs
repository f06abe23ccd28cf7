//! The time, as every thread sees it.

use std::sync::LazyLock;
use std::time::Instant;

/// Seconds on a steady clock that all threads share.
pub fn now() -> f64 {
    static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);
    EPOCH.elapsed().as_secs_f64()
}
