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
mod shared;
#[cfg(test)]
mod simulation;
mod writer;

pub use shared::{Shared, Spec};
use std::sync::Arc;

use crate::handoff::channel;
use shared::UNKNOWN;

pub use reader::Reader;
pub use writer::Writer;

pub fn bridge(spec: Spec) -> (Writer, Reader) {
    // With a clocked writer, the ring has extra room to cover a pause of the reader until the writer notices.
    let seconds = if spec.ratio.is_some() { spec.latency + 2.5 } else { spec.latency };
    let (producer, consumer) = channel(((seconds * spec.rate) as usize).max(64) * spec.planes);
    let shared = Arc::new(Shared {
        anchor: UNKNOWN.into(),
        proposal: UNKNOWN.into(),
        lead: UNKNOWN.into(),
        ..Shared::default()
    });
    (Writer::new(spec, producer, shared.clone()), Reader::new(spec, consumer, shared))
}
