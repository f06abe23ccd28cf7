//! What passes between the collector, the solver and the emitter.

use std::sync::atomic::AtomicU64;

use crate::engine::api::{Error, Event, Gauge};

/// How a stream is cut into windows.
#[derive(Clone, Copy)]
pub struct Windows {
    pub length: usize,
    pub hop: usize,
    /// The count of real samples that each window gives. With 0, the result is a stream of events.
    pub outputs: usize,
}

/// One window, and room for its result.
#[derive(Clone)]
pub struct Job {
    /// The window starts at this many hops.
    pub index: u64,
    /// The window, plane after plane.
    pub samples: Vec<f32>,
    pub outputs: Vec<f32>,
    pub(super) event: Option<Result<Event, Error>>,
}

#[derive(Default)]
pub struct Progress {
    /// Windows that were sent to the solver or skipped.
    pub seen: AtomicU64,
    /// Windows that were sent to the solver. This count is raised before `seen` is.
    pub sent: AtomicU64,
    /// Seconds that the source ran for, once the input has ended.
    pub duration: Gauge,
}
