//! Puts the time that a source lost back into the times of events.

use std::collections::VecDeque;

use super::Event;

/// The count of gaps that are remembered one by one. An event still gets the right time if it arrives after
/// this many gaps that are later than it in the signal.
const RECENT: usize = 64;

/// Samples that a source lost. Both fields are in seconds.
struct Gap {
    /// When the loss happened, counted in samples that did arrive.
    time: f64,
    duration: f64,
}

/// Stages tell time by counting samples, and so miss what a source lost. A timeline adds to each event's time
/// the gaps that came before the event.
pub struct Timeline {
    /// Seconds lost before the recent gaps.
    lost_earlier: f64,
    recent: VecDeque<Gap>,
}

impl Timeline {
    pub fn new() -> Self {
        Self { lost_earlier: 0.0, recent: VecDeque::with_capacity(RECENT) }
    }

    /// A copy of `event` whose time includes the gaps before it.
    pub fn correct(&self, event: &Event) -> Event {
        let lost: f64 = self.recent.iter().filter(|gap| gap.time <= event.time).map(|gap| gap.duration).sum();
        let mut corrected = event.clone();
        corrected.time += self.lost_earlier + lost;
        corrected
    }

    /// The seconds that have been lost so far.
    pub fn lost(&self) -> f64 {
        self.lost_earlier + self.recent.iter().map(|gap| gap.duration).sum::<f64>()
    }

    /// Records `event` if it is a gap. Call this once for each event, after correcting the event.
    pub fn pass(&mut self, event: &Event) {
        if event.kind != Event::GAP {
            return;
        }
        if self.recent.len() == RECENT {
            self.lost_earlier += self.recent.pop_front().map_or(0.0, |gap| gap.duration);
        }
        let duration = event.field("duration").unwrap_or_default();
        self.recent.push_back(Gap { time: event.time, duration });
    }
}
