//! What the two ends of a bridge know of each other.

use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};

/// An anchor or a lead that is not known.
pub const UNKNOWN: i64 = i64::MIN;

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
    pub anchor: AtomicI64,
    pub proposal: AtomicI64,
    /// The reader's highest lead of late, in nanoseconds.
    pub lead: AtomicI64,
    /// The reader's frames so far, with silence.
    pub played: AtomicU64,
    /// Whether the reader has had the last frame. It tells the thread that holds the card open.
    pub done: AtomicBool,
    pub underruns: AtomicU64,
    /// Frames that came too late, or found the queue full.
    pub dropped: AtomicU64,
}
