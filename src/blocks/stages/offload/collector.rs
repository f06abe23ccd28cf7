//! The sink that cuts a stream into windows for the solver.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::Waker;
use std::thread::Thread;

use ringbuf::traits::{Consumer, Observer, Producer};
use ringbuf::{HeapCons, HeapProd};

use super::job::{Job, Progress, Windows};
use crate::block::{Context, Failure, Input, Intake, Sink, Tag};

/// The collector's ends of what the emitter made when it opened.
pub struct Wiring {
    pub free: HeapCons<Job>,
    pub pending: HeapProd<Job>,
    pub tags: HeapProd<Tag>,
    pub progress: Arc<Progress>,
    pub solver: Thread,
    pub emitter: Waker,
}

pub struct Collector {
    wiring: Wiring,
    windows: Windows,
    /// The last window's worth of samples, in a ring for each plane.
    recent: Vec<f32>,
    is_live: bool,
    taken: u64,
    /// Whether the input came to its own end, with the results still wanted.
    is_complete: bool,
    context: Context,
}

impl Collector {
    pub fn new(wiring: Wiring, windows: Windows, planes: usize, is_live: bool, context: &Context) -> Self {
        wiring.progress.collector.get_or_init(|| context.waker.clone());
        let recent = vec![0.0; planes * windows.length];
        Self { wiring, windows, recent, is_live, taken: 0, is_complete: false, context: context.clone() }
    }

    /// Where the next sample goes in each ring, which is also where its oldest sample lies.
    fn head(&self) -> usize {
        (self.taken % self.windows.length as u64) as usize
    }

    /// Sends the window to the solver, or skips it if no job is free.
    fn pass_on(&mut self, index: u64) {
        if let Some(mut job) = self.wiring.free.try_pop() {
            job.index = index;
            job.samples.copy_from_slice(&self.recent);
            for plane in job.samples.chunks_mut(self.windows.length) {
                plane.rotate_left(self.head());
            }
            self.wiring.progress.sent.fetch_add(1, Ordering::SeqCst);
            // Each ring has room for every job.
            let _ = self.wiring.pending.try_push(job);
            self.wiring.solver.unpark();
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
        let is_sent = self.wiring.tags.try_push(tag.clone()).is_ok();
        self.wiring.emitter.wake_by_ref();
        is_sent || self.is_live
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        if self.is_closed() {
            return Intake::Closed;
        }
        let Windows { length, hop, .. } = self.windows;
        let index = self.wiring.progress.seen.load(Ordering::Relaxed);
        let missing = (index * hop as u64 + length as u64 - self.taken) as usize;
        if input.len >= missing && self.wiring.free.is_empty() && !self.is_live {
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
            self.pass_on(index);
        }
        Intake::Took(count)
    }

    fn is_closed(&self) -> bool {
        self.wiring.progress.is_abandoned.load(Ordering::Relaxed)
    }

    fn end(&mut self, duration: f64) {
        self.is_complete = !self.is_closed() && !self.context.stop.load(Ordering::Relaxed);
        self.wiring.progress.duration.set(Some(duration));
        self.wiring.emitter.wake_by_ref();
    }

    fn close(self: Box<Self>) -> Result<(), Failure> {
        if !self.is_complete {
            return Ok(());
        }
        let Windows { length, hop, outputs } = self.windows;
        let seen = self.wiring.progress.seen.load(Ordering::Relaxed);
        if seen == 0 {
            return Err(Failure(format!(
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
