//! Lets an observer see samples and events, without ever holding the run up.
//!
//! Each request is a short lease. With none, no samples are copied and no block is timed.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};

use super::edge::Edge;
use super::trace::Trace;
use crate::engine::api::{Event, Kind, Stage, Timeline};
use crate::engine::graph::Plan;

const LEASE: Duration = Duration::from_secs(2);

/// Seconds of a live stream from one look to the next.
pub const STEP: f64 = 0.03;

/// Events that wait for the observer. Then the oldest go.
const BACKLOG: usize = 1024;

/// An event, with the stage that it came from.
type Sighting = (usize, Event);

pub struct Watch {
    /// For each plane of each stage, once it has been asked for.
    pub traces: Vec<Vec<OnceLock<Trace>>>,
    /// For each stage, whether a sink takes its events.
    pub reports: Vec<bool>,
    pub events: (Sender<Sighting>, Receiver<Sighting>),
    pub dropped: AtomicU64,
    created: Instant,
    /// In milliseconds from then.
    lease: AtomicU64,
}

impl Watch {
    pub(super) fn new(Plan { stages, blocks, .. }: &Plan) -> Self {
        let mut reports = vec![false; stages.len()];
        for stage in stages.iter().filter(|stage| blocks[stage.block].is_sink()) {
            let entering = stage.inputs.iter().filter(|wire| stages[wire.stage].block != stage.block);
            entering.for_each(|wire| reports[wire.stage] |= wire.stream.kind == Kind::Events);
        }
        let planes = |stage: &Stage| (0..stage.stream.planes()).map(|_| OnceLock::new()).collect();
        Self {
            traces: stages.iter().map(planes).collect(),
            reports,
            events: crossbeam_channel::bounded(BACKLOG),
            dropped: 0.into(),
            created: Instant::now(),
            lease: 0.into(),
        }
    }

    pub fn renew(&self) {
        self.lease.store((self.created.elapsed() + LEASE).as_millis() as u64, Ordering::Relaxed);
    }

    pub(super) fn is_leased(&self, now: Instant) -> bool {
        ((now - self.created).as_millis() as u64) < self.lease.load(Ordering::Relaxed)
    }

    /// The count of events that were dropped since the last call, and those that wait.
    pub fn take_events(&self) -> (u64, impl Iterator<Item = Sighting>) {
        (self.dropped.swap(0, Ordering::Relaxed), self.events.1.try_iter().take(BACKLOG))
    }

    /// Copies what `stage` has written from `position` on.
    pub(super) fn show_samples(&self, stage: usize, edge: &Edge, position: u64) {
        for (plane, trace) in self.traces[stage].iter().enumerate().take(edge.planes) {
            trace.get().iter().for_each(|trace| trace.record(position, edge.since(position, plane)));
        }
    }

    pub(super) fn show_events(&self, stage: usize, edge: &Edge, position: u64, timeline: &mut Timeline) {
        if !self.reports[stage] {
            return;
        }
        let is_new = |at: u64| at >= position && (at < edge.written || edge.end.is_some());
        for tag in edge.tags.queue.iter().filter(|tag| is_new(tag.at)) {
            if self.events.0.is_full() && self.events.1.try_recv().is_ok() {
                self.dropped.fetch_add(1, Ordering::Relaxed);
            }
            let is_lost = self.events.0.try_send((stage, timeline.correct(&tag.event))).is_err();
            self.dropped.fetch_add(is_lost.into(), Ordering::Relaxed);
            timeline.pass(&tag.event);
        }
    }
}
