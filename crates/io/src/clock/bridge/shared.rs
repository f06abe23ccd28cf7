//! What the two ends of a bridge know of each other.

use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};

/// Marks an anchor or a lead that is not known yet.
pub const UNKNOWN: i64 = i64::MIN;

#[derive(Clone, Copy, Debug)]
pub struct Spec {
    /// Values per frame.
    pub planes: usize,
    /// The reader's frames per second.
    pub rate: f64,
    /// The target latency: the seconds that a sample waits in the queue.
    pub latency: f64,
    /// For a writer with its own clock, the nominal resampling ratio as (output frames, input frames).
    pub ratio: Option<(u64, u64)>,
    /// If set, the latency is raised to at least the length of the writer's first burst plus these seconds.
    pub headroom: Option<f64>,
}

/// What the two ends tell each other.
#[derive(Default)]
pub struct Shared {
    /// The anchor in force: the reader's frame at which the writer's first frame is due.
    pub anchor: AtomicI64,
    /// The anchor that the writer proposes while none is in force.
    pub proposal: AtomicI64,
    /// The reader's highest recent lead, in nanoseconds.
    pub lead: AtomicI64,
    /// The frames that the reader has played so far, including silence.
    pub played: AtomicU64,
    /// Whether the reader has had the last frame. It tells the thread that holds the card open.
    pub done: AtomicBool,
    pub underruns: AtomicU64,
    /// Frames that came too late, or found the queue full.
    pub dropped: AtomicU64,
}
