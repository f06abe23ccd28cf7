//! The times of events, no more closely than a picture can show them.

use arrayvec::ArrayVec;

use crate::engine::api::Event;

const KINDS: usize = 6;
const TIMES: usize = 1024;

struct Series {
    kind: &'static str,
    times: ArrayVec<f64, TIMES>,
    /// An event this near to the one before is left out.
    spacing: f64,
}

#[derive(Default)]
pub struct Marks(ArrayVec<Series, KINDS>);

impl Marks {
    pub fn add(&mut self, &Event { kind, time, .. }: &Event) {
        if self.0.iter().all(|series| series.kind != kind) {
            let _ = self.0.try_push(Series { kind, times: ArrayVec::new(), spacing: 0.0 });
        }
        let Some(Series { times, spacing, .. }) = self.0.iter_mut().find(|series| series.kind == kind) else {
            return;
        };
        if times.is_full() {
            times.sort_unstable_by(f64::total_cmp);
            *spacing = 2.0 * (times[TIMES - 1] - times[0]) / TIMES as f64;
            let mut last = f64::NEG_INFINITY;
            times.retain(|&mut time| (time - last > *spacing).then(|| last = time).is_some());
        }
        if times.last().is_none_or(|last| (time - last).abs() > *spacing) {
            let _ = times.try_push(time);
        }
    }

    /// In an order that does not depend on that of `all`.
    pub fn by_kind(all: &[Self]) -> Vec<(&'static str, Vec<f64>)> {
        let series = all.iter().flat_map(|marks| &marks.0);
        let mut pairs: Vec<(&str, f64)> =
            series.flat_map(|series| series.times.iter().map(|&time| (series.kind, time))).collect();
        pairs.sort_by(|a, b| b.0.cmp(a.0).then(a.1.total_cmp(&b.1)));
        pairs.dedup();
        pairs
            .chunk_by(|a, b| a.0 == b.0)
            .map(|run| (run[0].0, run.iter().map(|pair| pair.1).collect()))
            .collect()
    }
}
