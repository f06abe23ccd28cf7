//! The sink that cuts a stream into windows for the solver.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use wavegraph_io::handoff::{Receiver, Sender};

use super::job::{Job, Progress, Windows};
use crate::engine::api::{Context, Error, Input, Intake, Sink, Tag};

/// The collector's ends of the channels that the emitter makes when it opens.
pub struct Wiring {
    /// Jobs that are ready for a new window.
    pub free: Receiver<Job>,
    /// Jobs on their way to the solver.
    pub pending: Sender<Job>,
    /// Tags about the source. Closing this channel tells the emitter that the input has ended.
    pub tags: Sender<Tag>,
    pub progress: Arc<Progress>,
}

pub struct Collector {
    wiring: Wiring,
    windows: Windows,
    /// The last window's worth of samples, in a ring for each plane.
    recent: Vec<f32>,
    is_live: bool,
    /// Samples consumed so far.
    taken: u64,
    /// Whether the input ended by itself while the results were still wanted.
    is_complete: bool,
    context: Context,
}

impl Collector {
    pub fn new(wiring: Wiring, windows: Windows, planes: usize, is_live: bool, context: &Context) -> Self {
        wiring.free.subscribe(1, context.waker.clone());
        wiring.tags.subscribe(1, context.waker.clone());
        let recent = vec![0.0; planes * windows.length];
        Self { wiring, windows, recent, is_live, taken: 0, is_complete: false, context: context.clone() }
    }

    /// Where the next sample goes in each ring, which is also where its oldest sample lies.
    fn head(&self) -> usize {
        (self.taken % self.windows.length as u64) as usize
    }

    /// Sends the window to the solver, or skips it if no job is free.
    fn submit(&mut self, index: u64) {
        if let Some(mut job) = self.wiring.free.receive() {
            job.index = index;
            job.samples.copy_from_slice(&self.recent);
            for plane in job.samples.chunks_mut(self.windows.length) {
                plane.rotate_left(self.head());
            }
            self.wiring.progress.sent.fetch_add(1, Ordering::SeqCst);
            // Each channel has room for every job.
            let _ = self.wiring.pending.send(job);
        } else {
            self.context.counters.skipped_windows.fetch_add(1, Ordering::Relaxed);
        }
        self.wiring.progress.seen.store(index + 1, Ordering::SeqCst);
    }
}

impl Sink for Collector {
    fn tag(&mut self, tag: &Tag) -> bool {
        if !tag.event.is_about_source() || self.is_closed() {
            return true;
        }
        self.wiring.tags.send(tag.clone()).is_ok() || self.is_live
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        if self.is_closed() {
            return Intake::Closed;
        }
        let Windows { length, hop, .. } = self.windows;
        let index = self.wiring.progress.seen.load(Ordering::Relaxed);
        let missing = (index * hop as u64 + length as u64 - self.taken) as usize;
        // On a file no window is skipped, so the collector waits for a free job.
        if input.len >= missing && self.wiring.free.backlog() == 0 && !self.is_live {
            return Intake::Took(0);
        }
        let count = input.len.min(missing);
        let head = self.head();
        for (plane, ring) in self.recent.chunks_mut(length).enumerate() {
            let mut at = head;
            for &sample in &input.plane(plane)[..count] {
                ring[at] = sample;
                at = if at + 1 == length { 0 } else { at + 1 };
            }
        }
        self.taken += count as u64;
        if count == missing {
            self.submit(index);
        }
        Intake::Took(count)
    }

    fn is_closed(&self) -> bool {
        self.wiring.free.is_closed()
    }

    fn end(&mut self, duration: f64) {
        self.is_complete = !self.is_closed() && !self.context.stop.is_requested();
        self.wiring.progress.duration.set(Some(duration));
        self.wiring.tags.close();
    }

    fn close(self: Box<Self>) -> Result<(), Error> {
        if !self.is_complete {
            return Ok(());
        }
        let Windows { length, hop, outputs } = self.windows;
        let seen = self.wiring.progress.seen.load(Ordering::Relaxed);
        if seen == 0 {
            return Err(Error::without_mend(format!(
                "its input ended after {} samples, and it needs {length}",
                self.taken
            )));
        }
        let left_over = self.taken.saturating_sub(seen * hop as u64);
        if outputs > 0 && left_over > 0 {
            self.context.notify(format!("the last {left_over} samples are no whole measurement"));
        }
        Ok(())
    }
}
