//! Lets an observer see samples and events, without ever holding the run up.
//!
//! Each request is a short lease. With none, no samples are copied and no block is timed.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};

use super::Handle;
use super::edge::Edge;
use super::trace::{MAX_WINDOW, Trace};
use crate::block::{Event, Kind, Stage, Timeline, Wire};
use crate::graph::Plan;

const LEASE: Duration = Duration::from_secs(2);

/// Seconds of a live stream from one look to the next.
const STEP: f64 = 0.03;

/// Events that wait for the observer. Then the oldest go.
const BACKLOG: usize = 1024;

/// An event, with the stage that it came from.
type Sighting = (usize, Event);

pub struct Watch {
    /// For each plane of each stage, once it has been asked for.
    traces: Vec<Vec<OnceLock<Trace>>>,
    /// For each stage, whether a sink takes its events.
    reports: Vec<bool>,
    events: (Sender<Sighting>, Receiver<Sighting>),
    dropped: AtomicU64,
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

impl Handle {
    fn traces(&self, wire: &Wire) -> Vec<&Trace> {
        let planes = &self.watch().traces[wire.stage][wire.planes.clone()];
        planes.iter().map(|trace| trace.get_or_init(Trace::new)).collect()
    }

    /// Has the samples of `wire` copied for a while. Returns whether that had stopped, so that those at hand are old.
    pub(crate) fn ask_for(&self, wire: &Wire) -> bool {
        let (now, watch) = (self.0.meters[wire.stage].samples.load(Ordering::Relaxed), self.watch());
        let was_leased = watch.is_leased(Instant::now());
        watch.renew();
        // A file can run a thousand times faster than real time, and then one window for each request will do.
        let seconds = if wire.stream.is_live() { 0.25 } else { 0.0 };
        let until = now + wire.stream.rate.samples(seconds).max(4 * MAX_WINDOW as u64);
        self.traces(wire).iter().map(|trace| trace.want_until(until)).max() <= Some(now) || !was_leased
    }

    /// The stream position after the latest samples of `wire`, and up to `count` of them in each plane.
    ///
    /// A radio gives its samples in bursts. Told the position of the call before, this walks through each.
    pub(crate) fn latest(&self, wire: &Wire, count: usize, after: Option<u64>) -> (u64, Vec<Vec<f32>>) {
        let traces = self.traces(wire);
        let newest = traces.iter().map(|trace| trace.end()).min().unwrap_or(0);
        let step = wire.stream.rate.samples(STEP);
        let oldest = newest.saturating_sub((2 * step).min(2 * MAX_WINDOW as u64));
        let after = after.filter(|_| wire.stream.is_live());
        let end = after.map_or(newest, |after| after.saturating_add(step).clamp(oldest, newest));
        let mut planes: Vec<Vec<f32>> = traces.iter().map(|trace| trace.read(end, count)).collect();
        let common = planes.iter().map(Vec::len).min().unwrap_or(0);
        planes.iter_mut().for_each(|plane| drop(plane.drain(..plane.len() - common)));
        (end, planes)
    }
}
