//! What a plan tells a program about its blocks, and about running it on parts of a recording.

use std::path::Path;

use num_integer::Integer;
use serde::Serialize;
use wavegraph_units::Rate;

use super::{Plan, PlannedBlock};
use crate::engine::api::{Kind, Length, Role};

/// The longest period, in source samples, that a plan reports.
const LONGEST_PERIOD: u64 = 1 << 24;

/// A block of a plan, and the stream that it gives, or as a sink takes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BlockPlan {
    /// The block's name in the graph.
    pub name: String,
    /// The block's type.
    #[serde(rename = "type")]
    pub type_name: String,
    /// The names of the blocks that it reads.
    pub inputs: Vec<String>,
    /// What the stream carries.
    pub kind: Kind,
    /// The count of channels.
    pub channels: usize,
    /// Samples per second.
    pub rate: f64,
    /// The radio frequency at 0 Hz of the first channel, if it is known.
    pub frequency: Option<f64>,
    /// Seconds by which filters have delayed the signal.
    pub delay: f64,
    /// What was designed or found, in words.
    pub notes: Vec<String>,
}

/// How a recording may be cut, so that runs on its parts find what one run on the whole finds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Cutting {
    /// The name of the source that reads the recording.
    pub source: String,
    /// The recording's path.
    pub path: String,
    /// The first sample that the source reads.
    pub start: u64,
    /// The count of samples that it reads. Of a compressed file it is an estimate.
    pub samples: u64,
    /// A run that starts a multiple of this many samples later has its decimators and frames at the same places.
    pub period: u64,
    /// Seconds of signal before an event on which the event is known to depend. Loops and averages add to that.
    pub memory: f64,
    /// Whether a run that starts late comes to give the very same events. With `bursts` it only comes close.
    pub settles: bool,
}

impl Plan {
    /// The blocks, each after its inputs.
    pub fn blocks(&self) -> Vec<BlockPlan> {
        let describe =
            |PlannedBlock { name, type_name, inputs, stream, planned, .. }: &PlannedBlock| BlockPlan {
                name: name.clone(),
                type_name: (*type_name).into(),
                inputs: inputs.iter().map(|&input| self.blocks[input].name.clone()).collect(),
                kind: stream.kind,
                channels: stream.channels,
                rate: stream.rate.hz(),
                frequency: stream.frequency,
                delay: stream.delay,
                notes: planned.notes.clone(),
            };
        self.blocks.iter().map(describe).collect()
    }

    /// The files that the plan was made from or will read: graphs, coefficients, presets and recordings.
    pub fn files(&self) -> Vec<&Path> {
        let read = self.blocks.iter().flat_map(|block| &block.planned.reads).map(|(_, path)| path.as_path());
        self.recipe.0.files.iter().map(|file| &**file).chain(read).collect()
    }

    /// Whether a sink is fed for ever, as by a generator with no `duration` or by a file that repeats.
    pub fn is_endless(&self) -> bool {
        self.blocks.iter().any(|block| block.is_sink() && block.stream.length == Length::Endless)
    }

    /// Whether a sink transmits on a radio.
    pub fn transmits(&self) -> bool {
        self.blocks.iter().any(|block| block.planned.transmits)
    }

    /// How the graph's recording may be cut into parts.
    ///
    /// It is `None` unless the graph has one source, and that is a file of known length with no `margin`. It is `None` too if a block
    /// needs all of its input, as `loudness` does.
    pub fn cutting(&self) -> Option<Cutting> {
        let mut sources = self
            .stages
            .iter()
            .filter(|stage| stage.inputs.is_empty() && self.blocks[stage.block].inputs.is_empty());
        let (Some(source), None) = (sources.next(), sources.next()) else { return None };
        let (block, stream) = (&self.blocks[source.block], &source.stream);
        let Length::Seconds(length) = stream.length else { return None };
        let remembered: f64 = self.blocks.iter().map(|block| block.planned.memory).sum();
        let (_, path) = block.planned.reads.first()?;
        let is_file = !stream.is_piped && !stream.is_live();
        let has_own_margin = stream.span.start.is_finite() || stream.span.end.is_finite();
        let is_surveyed = self.blocks.iter().any(|block| block.planned.survey.is_some());
        let filters = self.stages.iter().map(|stage| 2.0 * stage.stream.delay + stage.stream.holdback);
        (is_file && !has_own_margin && remembered.is_finite() && !is_surveyed).then(|| Cutting {
            source: block.name.clone(),
            path: path.to_string_lossy().into(),
            start: stream.rate.samples(stream.origin),
            samples: stream.rate.samples(length),
            period: self.period(),
            settles: self.blocks.iter().all(|block| !block.planned.never_settles),
            memory: remembered + filters.fold(0.0, f64::max),
        })
    }

    /// The count of source samples after which the stages stand as at the start. If that would be too long, it serves
    /// the decimators first, then frames, then oscillators, and last the tiles of filters, which change only the rounding.
    fn period(&self) -> u64 {
        let source_rate = self.stages[0].stream.rate;
        let fed = || self.stages.iter().filter_map(|stage| Some((stage.inputs.first()?.stream.rate, stage)));
        let decimators = fed().filter_map(|(rate, stage)| match stage.role {
            Role::Processor { timing, .. } => Some((rate, timing.down)),
            _ => None,
        });
        let frames = fed().map(|(rate, stage)| (rate, stage.frame));
        let oscillators = self.blocks.iter().filter_map(|block| {
            let hertz = block.planned.dial?.hertz.abs().round() as u64;
            // After this many samples of the source, the oscillator has made a whole count of turns.
            let (samples, _) = (hertz > 0).then(|| Rate::whole(hertz).ratio_to(source_rate))??;
            Some((source_rate, samples))
        });
        let tiles = fed().filter_map(|(rate, stage)| Some((rate, stage.memory?.period)));
        let in_source_samples =
            decimators.chain(frames).chain(oscillators).chain(tiles).filter_map(|(rate, samples)| {
                let (up, down) = rate.ratio_to(source_rate)?;
                let cycle = samples.checked_mul(up)?;
                Some(cycle / cycle.gcd(&down))
            });
        in_source_samples.fold(1, |period: u64, own| {
            let common = (period / period.gcd(&own)).checked_mul(own);
            common.filter(|&common| common <= LONGEST_PERIOD).unwrap_or(period)
        })
    }
}
