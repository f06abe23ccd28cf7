//! The end of a bridge that a device's callback owns. It touches only the ring and atomics, and never waits.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::Waker;

use super::{Shared, Spec, UNKNOWN};
use crate::handoff::Receiver;

/// The length of a window, in seconds. The writer sees the highest lead of the current and previous windows.
const WINDOW: f64 = 0.25;

pub struct Reader {
    spec: Spec,
    ring: Receiver<f32>,
    pub shared: Arc<Shared>,
    /// Frames handed to the device, including silence.
    played: i64,
    /// Frames taken from the ring.
    taken: i64,
    /// Whether the last call was served in full.
    flowing: bool,
    window_opened: f64,
    /// The highest leads of the previous window and of the current one, in seconds.
    leads: [f64; 2],
}

impl Reader {
    pub(super) fn new(spec: Spec, ring: Receiver<f32>, shared: Arc<Shared>) -> Self {
        let leads = [f64::NEG_INFINITY; 2];
        Self {
            spec,
            ring,
            shared,
            played: 0,
            taken: 0,
            flowing: false,
            window_opened: f64::NEG_INFINITY,
            leads,
        }
    }

    /// Fills `output` with interleaved frames, and with silence where none is due.
    pub fn fill(&mut self, now: f64, output: &mut [f32]) {
        let planes = self.spec.planes;
        let frames = output.len() / planes;
        let ended = self.ring.is_closed();
        output.fill(0.0);
        match self.frames_until_due(frames, ended).filter(|&silence| silence < frames) {
            Some(silence) => {
                let is_served = silence + self.take(&mut output[silence * planes..]) == frames;
                if !is_served && !ended {
                    self.count_underrun_if_flowing();
                }
                self.flowing = is_served;
            }
            None => self.flowing = false,
        }
        self.played += frames as i64;
        self.shared.played.store(self.played as u64, Ordering::Relaxed);
        self.note_lead(now);
        if self.has_ended() {
            self.finish();
        }
    }

    /// Tells the writer, and the thread that holds the card open, that the last frame has been played.
    pub fn finish(&self) {
        self.shared.done.store(true, Ordering::Relaxed);
        self.ring.close();
    }

    /// Has `waker` woken when frames arrive, and at their end.
    pub fn subscribe(&self, waker: Waker) {
        self.ring.subscribe(1, waker);
    }

    /// Takes the frames that are queued, whether or not they are due, and returns their count.
    pub fn take(&mut self, output: &mut [f32]) -> usize {
        let count = self.ring.receive_slice(output) / self.spec.planes;
        self.taken += count as i64;
        count
    }

    /// Whether the reader has taken the writer's last frame.
    pub fn has_ended(&self) -> bool {
        self.ring.has_ended()
    }

    /// Counts an underrun, unless the output was already silent.
    pub fn count_underrun_if_flowing(&self) {
        if self.flowing {
            self.count_underrun();
        }
    }

    pub fn count_underrun(&self) {
        self.shared.underruns.fetch_add(1, Ordering::Relaxed);
    }

    /// Whether no frame is queued.
    pub fn is_empty(&self) -> bool {
        self.ring.backlog() == 0
    }

    fn note_lead(&mut self, now: f64) {
        if now - self.window_opened > WINDOW {
            self.window_opened = now;
            self.leads = [self.leads[1], f64::NEG_INFINITY];
        }
        self.leads[1] = self.leads[1].max(self.played as f64 / self.spec.rate - now);
        self.shared.lead.store((self.leads[0].max(self.leads[1]) * 1e9) as i64, Ordering::Relaxed);
    }

    /// Returns the anchor in force. The proposal takes force once its first frame falls within the next
    /// `frames`.
    fn anchor(&self, frames: usize) -> Option<i64> {
        let known = |value: i64| (value != UNKNOWN).then_some(value);
        if let Some(anchor) = known(self.shared.anchor.load(Ordering::Relaxed)) {
            return Some(anchor);
        }
        let mut anchor = known(self.shared.proposal.load(Ordering::Relaxed))?;
        let overdue = self.played - self.taken - anchor;
        if -overdue >= frames as i64 {
            return None;
        }
        // It is better to start somewhat late than to lose the first frames. The writer then works the delay off.
        if self.taken == 0 && (0.0..self.spec.latency).contains(&(overdue as f64 / self.spec.rate)) {
            anchor += overdue;
        }
        self.shared.anchor.store(anchor, Ordering::Relaxed);
        Some(anchor)
    }

    /// Returns the frames of silence before the next queued frame is due, if that is known. Queued frames
    /// that are overdue are dropped.
    fn frames_until_due(&mut self, frames: usize, ended: bool) -> Option<usize> {
        let Some(anchor) = self.anchor(frames) else {
            // Without an anchor, playback from a writer that can wait starts once the ring is 80 % full.
            let is_primed =
                self.spec.ratio.is_none() && (self.flowing || self.ring.room() <= self.ring.backlog() / 4);
            return (ended || is_primed).then_some(0);
        };
        let early = self.taken + anchor - self.played;
        let overdue = self.ring.skip((-early).max(0) as usize * self.spec.planes) / self.spec.planes;
        self.taken += overdue as i64;
        self.shared.dropped.fetch_add(overdue as u64, Ordering::Relaxed);
        usize::try_from(early + overdue as i64).ok()
    }
}
