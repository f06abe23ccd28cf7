//! A queue from a graph to a reader that keeps its own time, such as a sound card.
//!
//! A writer that can wait, as a file can, just keeps the queue full. A writer with a clock of its own
//! resamples, at a ratio that holds the latency at a target.
//!
//! The level of the queue is a poor measure of that latency, for both ends move in bursts. So each end
//! notes its *lead*: its count of samples, as a time, less the time now. A late thread can only lower a
//! lead, so the highest one in a window is free of bursts and jitter. The latency is the difference.

mod reader;
#[cfg(test)]
mod simulation;
mod writer;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};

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
}

/// What the two ends tell each other.
#[derive(Default)]
pub struct Shared {
    /// The reader's frame at which the writer's first frame is due.
    anchor: AtomicI64,
    /// The reader's highest lead in this window, in nanoseconds.
    lead: AtomicI64,
    ended: AtomicBool,
    /// The reader's frames so far, with silence.
    pub played: AtomicU64,
    /// The reader has had the last frame, or wants no more.
    pub done: AtomicBool,
    pub underruns: AtomicU64,
    /// Frames that came too late, or found the queue full.
    pub dropped: AtomicU64,
}

pub fn bridge(spec: Spec) -> (Writer, Reader) {
    // Room for a reader that pauses, until the writer notices.
    let seconds = if spec.ratio.is_some() { spec.latency + 2.5 } else { spec.latency };
    let (producer, consumer) = HeapRb::new(((seconds * spec.rate) as usize).max(64) * spec.planes).split();
    let shared = Arc::new(Shared { anchor: UNKNOWN.into(), lead: UNKNOWN.into(), ..Shared::default() });
    (Writer::new(spec, producer, shared.clone()), Reader::new(spec, consumer, shared))
}
