//! Lets an observer see samples and events, without ever holding the run up.
//!
//! Each request takes out a short lease. While there is no lease, no samples are copied and no block is
//! timed.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};

use super::edge::Edge;
use super::trace::Trace;
use crate::engine::api::{Event, Kind, Stage, Timeline};
use crate::engine::graph::Plan;

const LEASE: Duration = Duration::from_secs(2);

/// Seconds by which an observer's window on a live stream advances from one read to the next.
pub const STEP: f64 = 0.03;

/// The most events that wait for the observer. Beyond that, the oldest are dropped.
const BACKLOG: usize = 1024;

/// An event, with the stage that it came from.
type StageEvent = (usize, Event);

pub struct Watch {
    /// A trace for each plane of each stage, which is made when an observer first asks for it.
    pub traces: Vec<Vec<OnceLock<Trace>>>,
    /// For each stage, whether a sink takes its events.
    pub reports: Vec<bool>,
    event_sender: Sender<StageEvent>,
    event_receiver: Receiver<StageEvent>,
    pub dropped: AtomicU64,
    created: Instant,
    /// When the lease runs out, in milliseconds after `created`.
    lease_end: AtomicU64,
}

impl Watch {
    pub(super) fn new(Plan { stages, blocks, .. }: &Plan) -> Self {
        let mut reports = vec![false; stages.len()];
        for stage in stages.iter().filter(|stage| blocks[stage.block].is_sink()) {
            let entering = stage.inputs.iter().filter(|wire| stages[wire.stage].block != stage.block);
            for wire in entering {
                reports[wire.stage] |= wire.stream.kind == Kind::Events;
            }
        }
        let (event_sender, event_receiver) = crossbeam_channel::bounded(BACKLOG);
        let planes = |stage: &Stage| (0..stage.stream.planes()).map(|_| OnceLock::new()).collect();
        Self {
            traces: stages.iter().map(planes).collect(),
            reports,
            event_sender,
            event_receiver,
            dropped: 0.into(),
            created: Instant::now(),
            lease_end: 0.into(),
        }
    }

    pub fn renew(&self) {
        self.lease_end.store((self.created.elapsed() + LEASE).as_millis() as u64, Ordering::Relaxed);
    }

    pub(super) fn is_leased(&self, now: Instant) -> bool {
        ((now - self.created).as_millis() as u64) < self.lease_end.load(Ordering::Relaxed)
    }

    /// Returns the count of events dropped since the last call, and the events that are waiting.
    pub fn take_events(&self) -> (u64, impl Iterator<Item = StageEvent>) {
        (self.dropped.swap(0, Ordering::Relaxed), self.event_receiver.try_iter().take(BACKLOG))
    }

    /// Copies what `stage` has written from `position` on.
    pub(super) fn show_samples(&self, stage: usize, edge: &Edge, position: u64) {
        for (plane, trace) in self.traces[stage].iter().enumerate().take(edge.planes) {
            if let Some(trace) = trace.get() {
                trace.record(position, edge.since(position, plane));
            }
        }
    }

    /// Queues the events that `stage` has written from `position` on, if a sink takes them.
    pub(super) fn show_events(&self, stage: usize, edge: &Edge, position: u64, timeline: &mut Timeline) {
        if !self.reports[stage] {
            return;
        }
        let is_new = |at: u64| at >= position && (at < edge.written || edge.end.is_some());
        for tag in edge.tags.queue.iter().filter(|tag| is_new(tag.at)) {
            if self.event_sender.is_full() && self.event_receiver.try_recv().is_ok() {
                self.dropped.fetch_add(1, Ordering::Relaxed);
            }
            if self.event_sender.try_send((stage, timeline.correct(&tag.event))).is_err() {
                self.dropped.fetch_add(1, Ordering::Relaxed);
            }
            timeline.pass(&tag.event);
        }
    }
}
