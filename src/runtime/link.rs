//! Carries a stream from one thread to another, through lock-free rings.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::task::Waker;

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use crate::block::{Failure, Flow, Gauge, Input, Intake, Output, Sink, Source, Tag};

/// Tags that can be on their way.
pub const TAGS: usize = 64;

#[derive(Default)]
struct Shared {
    /// Counts of samples. A stream of events has no planes, so the rings cannot tell.
    sent: AtomicU64,
    received: AtomicU64,
    /// Seconds that the source ran for, once the sender knows.
    duration: Gauge,
    ended: AtomicBool,
    abandoned: AtomicBool,
}

pub struct Sender {
    planes: Vec<HeapProd<f32>>,
    tags: HeapProd<Tag>,
    capacity: usize,
    shared: Arc<Shared>,
    receiver: Waker,
}

pub struct Receiver {
    planes: Vec<HeapCons<f32>>,
    tags: HeapCons<Tag>,
    capacity: usize,
    shared: Arc<Shared>,
    sender: Waker,
}

/// The wakers are those of the two threads.
pub fn link(planes: usize, capacity: usize, sender: Waker, receiver: Waker) -> (Sender, Receiver) {
    let (producers, consumers) = (0..planes).map(|_| HeapRb::new(capacity).split()).unzip();
    let ((tags_in, tags_out), shared) = (HeapRb::new(TAGS).split(), Arc::<Shared>::default());
    (
        Sender { planes: producers, tags: tags_in, capacity, shared: shared.clone(), receiver },
        Receiver { planes: consumers, tags: tags_out, capacity, shared, sender },
    )
}

impl Sender {
    fn backlog(&self) -> usize {
        (self.shared.sent.load(Ordering::Relaxed) - self.shared.received.load(Ordering::Acquire)) as usize
    }
}

impl Sink for Sender {
    fn tag(&mut self, tag: &Tag) -> bool {
        self.is_closed() || self.tags.try_push(tag.clone()).is_ok()
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        if self.is_closed() {
            return Intake::Closed;
        }
        let count = input.len.min(self.capacity - self.backlog());
        for (plane, ring) in self.planes.iter_mut().enumerate() {
            ring.push_slice(&input.plane(plane)[..count]);
        }
        self.shared.sent.fetch_add(count as u64, Ordering::Release);
        // Waking costs a system call, so it waits until there is a batch to do.
        if self.backlog() >= self.capacity / 2 {
            self.receiver.wake_by_ref();
        }
        Intake::Took(count)
    }

    fn is_closed(&self) -> bool {
        self.shared.abandoned.load(Ordering::Relaxed)
    }

    fn idle(&mut self) {
        if self.backlog() > 0 || !self.tags.is_empty() {
            self.receiver.wake_by_ref();
        }
    }

    fn end(&mut self, duration: f64) {
        self.shared.duration.set(Some(duration));
        self.shared.ended.store(true, Ordering::Release);
        self.receiver.wake_by_ref();
    }
}

/// A thread that has died, or never started, must not leave the next one waiting.
impl Drop for Sender {
    fn drop(&mut self) {
        self.shared.ended.store(true, Ordering::Release);
        self.receiver.wake_by_ref();
    }
}

impl Drop for Receiver {
    fn drop(&mut self) {
        self.shared.abandoned.store(true, Ordering::Relaxed);
        self.sender.wake_by_ref();
    }
}

impl Source for Receiver {
    fn produce(&mut self, output: &mut Output<'_>) -> Result<Flow, Failure> {
        // The reverse of the order in which they are sent: the end, the samples, their tags.
        let ended = self.shared.ended.load(Ordering::Acquire);
        let backlog = (self.shared.sent.load(Ordering::Acquire) - output.position) as usize;
        let (count, had_tags) = (backlog.min(output.room), !self.tags.is_empty());
        // Tags far ahead stay in the ring, unless the sender waits for their place.
        let is_due = |tag: &Tag| count == backlog || tag.at < output.position + count as u64;
        while let Some(tag) = self.tags.first().is_some_and(is_due).then(|| self.tags.try_pop()).flatten() {
            output.tags.insert(tag);
        }
        for (plane, ring) in self.planes.iter_mut().enumerate() {
            ring.pop_slice(&mut output.plane(plane)[..count]);
        }
        self.shared.received.fetch_add(count as u64, Ordering::Release);
        if (count > 0 || had_tags) && backlog - count <= self.capacity / 2 {
            self.sender.wake_by_ref();
        }
        let duration = self.shared.duration.get();
        Ok(if ended && backlog == 0 { Flow::End { duration } } else { Flow::Gave(count) })
    }

    fn drains(&self) -> bool {
        true
    }
}
