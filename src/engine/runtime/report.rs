//! The figures of a run.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use serde::Serialize;
use wavegraph_dsp::Isa;
use wavegraph_units::amplitude_to_db;

use super::shared::Shared;
use crate::engine::api::{Gauge, LevelGauges, Role};

/// What one block has done.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BlockReport {
    /// The block's name in the graph.
    pub name: String,
    /// The block's type.
    #[serde(rename = "type")]
    pub type_name: String,
    /// Samples per channel that the block gave, or as a sink took. A stream of events counts the samples that
    /// passed by.
    pub samples: u64,
    /// The count of sync words or frames that the block gave, if it is one that finds or checks them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub found: Option<u64>,
    /// Seconds spent in the block, if [`Options::profile`](super::Options::profile) is set.
    pub cpu_time: f64,
    /// Samples that a device dropped.
    pub lost_samples: u64,
    /// Times that a device had nothing to play.
    pub underruns: u64,
    /// Values that were beyond full scale when written.
    pub clipped: u64,
    /// Values that were infinite or not a number, and became zero.
    pub non_finite: u64,
    /// Windows of a live stream that a slow solver had no time for.
    pub skipped_windows: u64,
    /// The level of each channel, if the block is a `meter` that has a reading.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub levels: Vec<Level>,
}

/// The level of one channel, in dB against full scale. Silence reads as −200 dB.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Level {
    /// The highest magnitude in the last reading.
    pub peak_db: f64,
    /// The root of the mean square in the last reading.
    pub rms_db: f64,
    /// The highest magnitude so far.
    pub highest_db: f64,
}

impl Level {
    fn of(gauges: &LevelGauges) -> Option<Self> {
        let db = |gauge: &Gauge| gauge.get().map(|amplitude| amplitude_to_db(amplitude.clamp(1e-10, 1e10)));
        Some(Self { peak_db: db(&gauges.peak)?, rms_db: db(&gauges.rms)?, highest_db: db(&gauges.highest)? })
    }
}

/// What a run has done. Each counter is the sum over all blocks.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// Seconds of signal that reached the sinks.
    pub duration: f64,
    /// Seconds that the run took.
    pub wall_time: f64,
    /// Threads that ran blocks; those that read and write files are not counted. With time slices it is
    /// the count of those, if that is more.
    pub threads: usize,
    /// The share of the time for which the busiest thread was awake.
    pub load: f64,
    /// Seconds from the source to a sound card's output, as last measured.
    pub latency: Option<f64>,
    /// Parts per million by which the source's clock is faster than the sound card's, where two clocks meet.
    pub drift_ppm: Option<f64>,
    /// The instruction set of the kernels.
    pub simd: &'static str,
    /// Samples that devices dropped.
    pub lost_samples: u64,
    /// Times that a device had nothing to play.
    pub underruns: u64,
    /// Values that were beyond full scale when written.
    pub clipped: u64,
    /// Values that were infinite or not a number, and became zero.
    pub non_finite: u64,
    /// Windows of a live stream that a slow solver had no time for.
    pub skipped_windows: u64,
    /// A report for each block. Every block comes after its inputs.
    pub blocks: Vec<BlockReport>,
}

impl Report {
    pub(super) fn of(shared: &Shared) -> Self {
        let read = |counter: &AtomicU64| counter.load(Ordering::Relaxed);
        let stages = || shared.plan.stages.iter().zip(&shared.meters);
        let mut blocks: Vec<BlockReport> = Vec::new();
        for (index, (block, counters)) in shared.plan.blocks.iter().zip(&shared.counters).enumerate() {
            let own_meters = || stages().filter(|(stage, _)| stage.block == index).map(|(_, meter)| meter);
            // A sink has no port, so its last stage is counted.
            let output_meter = match block.planned.ports.first() {
                Some((_, wire)) => Some(&shared.meters[wire.stage]),
                None => own_meters().next_back(),
            };
            blocks.push(BlockReport {
                name: block.name.clone(),
                type_name: block.type_name.into(),
                samples: output_meter.map_or(0, |meter| read(&meter.samples)),
                found: stages()
                    .filter(|(stage, _)| stage.block == index && stage.tally.is_some())
                    .map(|(_, meter)| read(&meter.events))
                    .reduce(|a, b| a + b),
                cpu_time: own_meters().map(|meter| read(&meter.nanoseconds)).sum::<u64>() as f64 / 1e9,
                lost_samples: read(&counters.lost_samples),
                underruns: read(&counters.underruns),
                clipped: read(&counters.clipped),
                non_finite: read(&counters.non_finite),
                skipped_windows: read(&counters.skipped_windows),
                levels: counters.levels.get().into_iter().flatten().filter_map(Level::of).collect(),
            });
        }
        let shell = shared.shell.get().map(|shell| Self::of(shell));
        for (block, report) in shared.plan.blocks.iter().zip(&mut blocks).filter(|(block, _)| block.is_kept())
        {
            let mut kept = shell.iter().flat_map(|shell| &shell.blocks);
            if let Some(kept) = kept.find(|kept| kept.name == block.name) {
                report.clone_from(kept);
            }
        }
        let sum = |counter: fn(&BlockReport) -> u64| blocks.iter().map(counter).sum();
        let sinks = stages().filter(|(stage, _)| matches!(stage.role, Role::Sink(_)));
        let now = shared.ended.get().copied().unwrap_or_else(Instant::now);
        let wall_time = shared.started.get().map_or(0.0, |&started| (now - started).as_secs_f64());
        let own = Self {
            duration: sinks
                .map(|(stage, meter)| read(&meter.samples) as f64 / stage.stream.rate.hz())
                .fold(0.0, f64::max),
            wall_time,
            threads: shared.busy.len().max(shared.slice_threads),
            load: shared.busy.iter().map(read).max().unwrap_or(0) as f64 / 1e9 / wall_time.max(1e-9),
            latency: shared.counters.iter().filter_map(|counters| counters.latency.get()).reduce(f64::max),
            drift_ppm: shared
                .counters
                .iter()
                .rev()
                .find_map(|counters| counters.drift.get())
                .map(|drift| 1e6 * drift),
            simd: Isa::current().name(),
            lost_samples: sum(|block| block.lost_samples),
            underruns: sum(|block| block.underruns),
            clipped: sum(|block| block.clipped),
            non_finite: sum(|block| block.non_finite),
            skipped_windows: sum(|block| block.skipped_windows),
            blocks,
        };
        let Some(Self { duration, wall_time, threads, load, latency, drift_ppm, .. }) = shell else {
            return own;
        };
        let (threads, load) = (threads + own.threads, load.max(own.load));
        Self { duration, wall_time, threads, load, latency, drift_ppm: drift_ppm.or(own.drift_ppm), ..own }
    }
}
