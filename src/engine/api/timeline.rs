//! Puts the time that a source lost back into the times of events.

use std::collections::VecDeque;

use super::Event;

/// An event may come after this many gaps that it lies before.
const RECENT: usize = 64;

/// Stages count time by their samples. This adds the gaps that came before each event.
pub struct Timeline {
    /// Seconds lost before the recent gaps.
    settled: f64,
    /// Their times by the samples, and their durations.
    recent: VecDeque<(f64, f64)>,
}

impl Timeline {
    pub fn new() -> Self {
        Self { settled: 0.0, recent: VecDeque::with_capacity(RECENT) }
    }

    pub fn correct(&self, event: &Event) -> Event {
        let lost: f64 =
            self.recent.iter().filter(|(time, _)| *time <= event.time).map(|(_, duration)| duration).sum();
        let mut corrected = event.clone();
        corrected.time += self.settled + lost;
        corrected
    }

    /// Call this once for each event, after correcting it.
    pub fn pass(&mut self, event: &Event) {
        if event.kind != Event::GAP {
            return;
        }
        if self.recent.len() == RECENT {
            self.settled += self.recent.pop_front().map_or(0.0, |(_, duration)| duration);
        }
        self.recent.push_back((event.time, event.field("duration").unwrap_or_default()));
    }
}
