//! Tells when a reader has stalled, so that it cannot keep a stopped run from ending.

use std::time::{Duration, Instant};

/// After a stop, a reader that takes nothing for this long is given up.
const MAX_STALL: Duration = Duration::from_secs(2);

/// Watches the progress of a reader during a stop.
#[derive(Default)]
pub struct Stall {
    /// The progress as last seen, and the time at which it was first seen.
    last_seen: Option<(u64, Instant)>,
}

impl Stall {
    /// Whether `progress`, a count that grows as the reader takes, has stood still for too long.
    pub fn has_lasted(&mut self, progress: u64) -> bool {
        self.last_seen.take_if(|(seen, _)| *seen != progress);
        let (_, since) = self.last_seen.get_or_insert_with(|| (progress, Instant::now()));
        since.elapsed() > MAX_STALL
    }
}
