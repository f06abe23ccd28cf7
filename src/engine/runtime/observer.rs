//! What an observer, such as the live page, can ask of a run.

use std::sync::atomic::Ordering;
use std::time::Instant;

use super::Handle;
use super::trace::{LONGEST_READ, MAX_WINDOW, Trace};
use super::watch::STEP;
use crate::engine::api::Wire;

impl Handle {
    fn traces(&self, wire: &Wire) -> Vec<&Trace> {
        let planes = &self.watch().traces[wire.stage][wire.planes.clone()];
        planes.iter().map(|trace| trace.get_or_init(Trace::new)).collect()
    }

    /// Asks the run to copy the samples of `wire` for a while. Returns whether copying had stopped, in which
    /// case the samples at hand are old.
    pub(crate) fn ask_for(&self, wire: &Wire) -> bool {
        let position = self.0.meters[wire.stage].samples.load(Ordering::Relaxed);
        let watch = self.watch();
        let was_leased = watch.is_leased(Instant::now());
        watch.renew();
        // A file can run a thousand times faster than real time, and then one window for each request will do.
        let seconds = if wire.stream.is_live() { 0.25 } else { 0.0 };
        let until = position + wire.stream.rate.samples(seconds).max(2 * LONGEST_READ as u64);
        let previous_until = self.traces(wire).iter().map(|trace| trace.want_until(until)).max();
        previous_until <= Some(position) || !was_leased
    }

    /// Returns the stream position after the latest samples of `wire`, and up to `count` of those samples in
    /// each plane.
    ///
    /// A radio gives its samples in bursts. If `after` is the position that the previous call returned, the
    /// window advances through a burst by [`STEP`] per call, and does not jump to the burst's end.
    pub(crate) fn latest(&self, wire: &Wire, count: usize, after: Option<u64>) -> (u64, Vec<Vec<f32>>) {
        let traces = self.traces(wire);
        let newest = traces.iter().map(|trace| trace.end()).min().unwrap_or(0);
        let step = wire.stream.rate.samples(STEP);
        let oldest = newest.saturating_sub((2 * step).min(2 * MAX_WINDOW as u64));
        let after = after.filter(|_| wire.stream.is_live());
        let end = after.map_or(newest, |after| after.saturating_add(step).clamp(oldest, newest));
        (end, read(&traces, end, count))
    }

    /// As [`latest`](Self::latest), for the samples from the position `after` on, limited to the newest `most`.
    pub(crate) fn since(&self, wire: &Wire, after: u64, most: usize) -> (u64, Vec<Vec<f32>>) {
        let traces = self.traces(wire);
        let end = traces.iter().map(|trace| trace.end()).min().unwrap_or(0);
        (end, read(&traces, end, end.saturating_sub(after).min(most as u64) as usize))
    }
}

/// Up to `count` samples before the position `end`, and equally many of each trace.
fn read(traces: &[&Trace], end: u64, count: usize) -> Vec<Vec<f32>> {
    let mut planes: Vec<Vec<f32>> = traces.iter().map(|trace| trace.read(end, count)).collect();
    let common = planes.iter().map(Vec::len).min().unwrap_or(0);
    for plane in &mut planes {
        plane.drain(..plane.len() - common);
    }
    planes
}
