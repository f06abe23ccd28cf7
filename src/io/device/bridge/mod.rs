//! A queue from a graph to a reader that keeps its own time, such as a sound card.
//!
//! A writer that can wait, as a file can, just keeps the queue full. A writer with a clock of its own
//! resamples, at a ratio that holds the latency at a target.
//!
//! The level of the queue is a poor measure of that latency, for both ends move in bursts. So each end
//! notes its *lead*: its count of samples, as a time, less the time now. A late thread can only lower a
//! lead, so the highest one in a window is free of bursts and jitter. The latency is the difference.
//!
//! The *anchor* is the reader's frame at which the writer's first frame is due. The writer proposes it, and keeps
//! improving it, until the reader comes to it. So nothing is late at the start.

mod reader;
#[cfg(test)]
mod simulation;
mod writer;

use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};
use std::sync::{Arc, OnceLock};
use std::task::Waker;

pub use reader::Reader;
use ringbuf::HeapRb;
use ringbuf::traits::Split;
pub use writer::Writer;

/// An anchor or a lead that is not known.
const UNKNOWN: i64 = i64::MIN;

#[derive(Clone, Copy, Debug)]
pub struct Spec {
    /// Values per frame.
    pub planes: usize,
    /// The reader's frames per second.
    pub rate: f64,
    /// Seconds that a sample waits.
    pub latency: f64,
    /// For a writer with its own clock: the nominal frames out and in.
    pub ratio: Option<(u64, u64)>,
    /// If set, the latency rises to the writer's first burst and these seconds more, where that is longer.
    pub headroom: Option<f64>,
}

/// What the two ends tell each other.
#[derive(Default)]
pub struct Shared {
    /// The anchor that is in force, and the one that is proposed until then.
    anchor: AtomicI64,
    proposal: AtomicI64,
    /// The reader's highest lead of late, in nanoseconds.
    lead: AtomicI64,
    /// The wakers of those ends that are stages of a graph.
    pub writer: OnceLock<Waker>,
    pub reader: OnceLock<Waker>,
    ended: AtomicBool,
    /// The reader's frames so far, with silence.
    pub played: AtomicU64,
    /// The reader has had the last frame, or wants no more.
    pub done: AtomicBool,
    pub underruns: AtomicU64,
    /// Frames that came too late, or found the queue full.
    pub dropped: AtomicU64,
}

fn wake(end: &OnceLock<Waker>) {
    if let Some(waker) = end.get() {
        waker.wake_by_ref();
    }
}

pub fn bridge(spec: Spec) -> (Writer, Reader) {
    // Room for a reader that pauses, until the writer notices.
    let seconds = if spec.ratio.is_some() { spec.latency + 2.5 } else { spec.latency };
    let (producer, consumer) = HeapRb::new(((seconds * spec.rate) as usize).max(64) * spec.planes).split();
    let shared = Arc::new(Shared {
        anchor: UNKNOWN.into(),
        proposal: UNKNOWN.into(),
        lead: UNKNOWN.into(),
        ..Shared::default()
    });
    (Writer::new(spec, producer, shared.clone()), Reader::new(spec, consumer, shared))
}
