//! The latest samples of one plane. The writer never waits; a reader that it overtakes gets fewer.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering, fence};

/// The most samples of a usual frame.
pub const MAX_WINDOW: usize = 8192;

/// The most samples that can be read at once, as for a spectrum that is zoomed in.
pub const LONGEST_READ: usize = 1 << 16;

const RING: usize = 2 * LONGEST_READ;

pub struct Trace {
    ring: Box<[AtomicU32]>,
    /// The stream position of the oldest valid sample in the ring.
    since: AtomicU64,
    /// The stream position after the newest sample.
    written: AtomicU64,
    /// Samples from this stream position on are not recorded, unless a reader asks again.
    until: AtomicU64,
}

impl Trace {
    pub fn new() -> Self {
        let ring = (0..RING).map(|_| AtomicU32::new(0)).collect();
        Self { ring, since: 0.into(), written: 0.into(), until: 0.into() }
    }

    /// Asks for samples to be recorded up to `position`, and returns the previous such limit.
    pub fn want_until(&self, position: u64) -> u64 {
        self.until.swap(position, Ordering::Relaxed)
    }

    pub fn end(&self) -> u64 {
        self.written.load(Ordering::Acquire)
    }

    /// Stores `samples`, which start at stream position `position`. Only one thread may call this.
    pub fn record(&self, position: u64, samples: &[f32]) {
        if position >= self.until.load(Ordering::Relaxed) {
            return;
        }
        let end = position + samples.len() as u64;
        let since = self.since.load(Ordering::Relaxed);
        // After a break in the recording, the older samples no longer adjoin the new ones.
        let since = if position == self.written.load(Ordering::Relaxed) { since } else { position };
        // Old samples are marked invalid before they are overwritten.
        self.since.store(since.max(end.saturating_sub(RING as u64)), Ordering::Relaxed);
        fence(Ordering::Release);
        for (at, sample) in (position..).zip(samples) {
            self.ring[at as usize % RING].store(sample.to_bits(), Ordering::Relaxed);
        }
        self.written.store(end, Ordering::Release);
    }

    /// Up to `count` samples before position `end`, which must not be past [`end`](Self::end).
    pub fn read(&self, end: u64, count: usize) -> Vec<f32> {
        let start = end.saturating_sub(count as u64);
        let load = |at: u64| f32::from_bits(self.ring[at as usize % RING].load(Ordering::Relaxed));
        let mut samples: Vec<f32> = (start..end).map(load).collect();
        fence(Ordering::Acquire);
        // Samples that the writer overwrote during the copy are dropped.
        let first_valid = self.since.load(Ordering::Relaxed).clamp(start, end);
        samples.drain(..(first_valid - start) as usize);
        samples
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reader_gets_only_samples_that_belong_together() {
        let trace = Trace::new();
        let value = |at: u64| (at % 1_000_003) as f32;
        trace.want_until(u64::MAX);
        std::thread::scope(|scope| {
            // Every tenth piece is left out.
            let writer = scope.spawn(|| {
                for start in (0..3000).filter(|piece| piece % 10 != 0).map(|piece| 3000 * piece) {
                    trace.record(start, &(start..start + 3000).map(value).collect::<Vec<_>>());
                }
            });
            while !writer.is_finished() {
                let end = trace.end();
                let samples = trace.read(end, MAX_WINDOW);
                assert!(samples.iter().rev().zip((0..end).rev()).all(|(&sample, at)| sample == value(at)));
            }
        });
        assert_eq!(trace.read(trace.end(), MAX_WINDOW).len(), MAX_WINDOW);
    }
}
