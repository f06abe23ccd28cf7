//! The times of events, thinned to the resolution that a picture can show.

use arrayvec::ArrayVec;

use crate::engine::api::Event;

const MAX_KINDS: usize = 6;
const MAX_TIMES: usize = 1024;

struct Series {
    kind: &'static str,
    times: ArrayVec<f64, MAX_TIMES>,
    /// An event within this many seconds of the previous one is left out.
    spacing: f64,
}

#[derive(Default)]
pub struct Marks(ArrayVec<Series, MAX_KINDS>);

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
            *spacing = 2.0 * (times[MAX_TIMES - 1] - times[0]) / MAX_TIMES as f64;
            let mut last = f64::NEG_INFINITY;
            times.retain(|&mut time| {
                let is_kept = time - last > *spacing;
                if is_kept {
                    last = time;
                }
                is_kept
            });
        }
        if times.last().is_none_or(|last| (time - last).abs() > *spacing) {
            let _ = times.try_push(time);
        }
    }

    /// Merges the times in `all` by kind of event. The result does not depend on the order of `all`.
    pub fn by_kind(all: &[Self]) -> Vec<(&'static str, Vec<f64>)> {
        let series = all.iter().flat_map(|marks| &marks.0);
        let mut pairs: Vec<(&str, f64)> =
            series.flat_map(|series| series.times.iter().map(|&time| (series.kind, time))).collect();
        pairs.sort_by(|a, b| b.0.cmp(a.0).then(a.1.total_cmp(&b.1)));
        pairs.dedup();
        pairs
            .chunk_by(|a, b| a.0 == b.0)
            .map(|run| (run[0].0, run.iter().map(|&(_, time)| time).collect()))
            .collect()
    }
}
