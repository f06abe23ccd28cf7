//! The end of a bridge that a device's callback owns. It touches only the ring and atomics.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use ringbuf::HeapCons;
use ringbuf::traits::{Consumer, Observer};

use super::{Shared, Spec, UNKNOWN};

pub struct Reader {
    spec: Spec,
    ring: HeapCons<f32>,
    pub shared: Arc<Shared>,
    /// Frames given, with silence, and frames taken from the ring.
    played: i64,
    taken: i64,
    /// Whether the last call was served in full.
    flowing: bool,
}

impl Reader {
    pub(super) fn new(spec: Spec, ring: HeapCons<f32>, shared: Arc<Shared>) -> Self {
        Self { spec, ring, shared, played: 0, taken: 0, flowing: false }
    }

    /// Fills `output` with interleaved frames, and with silence where none is due.
    pub fn fill(&mut self, now: f64, output: &mut [f32]) {
        let (planes, ended) = (self.spec.planes, self.shared.ended.load(Ordering::Acquire));
        let frames = output.len() / planes;
        output.fill(0.0);
        match self.silence(ended).filter(|&silence| silence < frames) {
            Some(silence) => {
                let count = self.ring.pop_slice(&mut output[silence * planes..]) / planes;
                let served = silence + count == frames;
                self.shared
                    .underruns
                    .fetch_add(u64::from(self.flowing && !served && !ended), Ordering::Relaxed);
                (self.taken, self.flowing) = (self.taken + count as i64, served);
            }
            None => self.flowing = false,
        }
        self.played += frames as i64;
        self.shared.played.store(self.played as u64, Ordering::Relaxed);
        self.shared
            .lead
            .fetch_max(((self.played as f64 / self.spec.rate - now) * 1e9) as i64, Ordering::Relaxed);
        self.shared.done.fetch_or(ended && self.ring.is_empty(), Ordering::Relaxed);
    }

    /// Frames until the next one in the ring is due, if that is known. Drops those that are overdue.
    fn silence(&mut self, ended: bool) -> Option<usize> {
        let anchor = self.shared.anchor.load(Ordering::Relaxed);
        if anchor == UNKNOWN {
            let is_primed = self.spec.ratio.is_none()
                && (self.flowing || self.ring.vacant_len() <= self.ring.occupied_len() / 4);
            return (ended || is_primed).then_some(0);
        }
        let early = self.taken + anchor - self.played;
        let overdue = self.ring.skip((-early).max(0) as usize * self.spec.planes) / self.spec.planes;
        self.taken += overdue as i64;
        self.shared.dropped.fetch_add(overdue as u64, Ordering::Relaxed);
        usize::try_from(early + overdue as i64).ok()
    }
}
