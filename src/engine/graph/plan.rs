//! A graph that is ready to open.

use std::path::Path;
use std::sync::Arc;

use super::Graph;
use crate::engine::api::{Length, ParamInfo, Planned, Registry, Role, Stage, Stream, Value, Wire};

/// A block, with all that planning found out about it.
#[derive(Clone)]
pub(crate) struct PlannedBlock {
    pub name: String,
    pub type_name: &'static str,
    /// The indices of the blocks that this block reads.
    pub inputs: Vec<usize>,
    /// The block's default output, or for a sink the stream that it writes.
    pub stream: Stream,
    pub planned: Planned,
    /// The parameters that can change while running, each with its first value if it has one.
    pub live: Vec<(ParamInfo, Option<String>)>,
    /// For a block that stays open when the graph is reloaded, the parameters that are set, by name.
    pub parameters: Vec<(String, Value)>,
}

impl PlannedBlock {
    pub fn is_sink(&self) -> bool {
        self.planned.ports.is_empty()
    }

    /// Whether the block holds a file or a device, and so stays open when the graph is reloaded.
    pub fn is_kept(&self) -> bool {
        self.is_sink() || self.planned.is_inlet
    }
}

/// A variable that can change while the graph runs.
#[derive(Clone)]
pub(crate) struct LiveVariable {
    pub name: String,
    /// The live parameters whose whole value it is, each as `block.param`.
    pub parameters: Vec<String>,
}

/// A checked graph, with its streams inferred and its filters designed. It can be opened many times.
#[derive(Clone)]
pub struct Plan {
    /// Each block comes after its inputs, and so does each stage.
    pub(crate) blocks: Vec<PlannedBlock>,
    pub(crate) stages: Vec<Stage>,
    pub(crate) live_variables: Vec<LiveVariable>,
    /// The graph and the registry from which the plan was made, for planning again.
    pub(super) recipe: Arc<(Graph, Registry)>,
}

impl Plan {
    /// Whether a block uses `resource`, such as standard output.
    pub(crate) fn claims(&self, resource: &str) -> bool {
        self.blocks.iter().flat_map(|block| &block.planned.claims).any(|(_, claimed)| *claimed == resource)
    }

    /// Whether a source or a sink paces the run.
    pub(crate) fn is_real_time(&self) -> bool {
        self.sinks().any(Stream::is_live)
            || self.blocks.iter().any(|block| block.planned.device_latency.is_some())
    }

    /// The files whose contents shape the plan: the graph's own, and those of its filters and presets.
    pub(crate) fn design_files(&self) -> impl Iterator<Item = &Path> {
        let read = self.blocks.iter().filter(|block| !block.is_kept()).flat_map(|block| &block.planned.reads);
        self.recipe.0.files.iter().map(|file| &**file).chain(read.map(|(_, path)| path.as_path()))
    }

    /// Each wire that enters a sink block, with that block's index. They are in the order of the blocks' names.
    pub(crate) fn outlets(&self) -> Vec<(usize, &Wire)> {
        let own = self.stages.iter().filter(|stage| self.blocks[stage.block].is_sink());
        let wires = own.flat_map(|stage| stage.inputs.iter().map(|wire| (stage.block, wire)));
        let mut outlets: Vec<_> =
            wires.filter(|(block, wire)| self.stages[wire.stage].block != *block).collect();
        outlets.sort_by_key(|&(block, _)| &self.blocks[block].name);
        outlets
    }

    fn sinks(&self) -> impl Iterator<Item = &Stream> {
        self.stages.iter().filter(|stage| matches!(stage.role, Role::Sink(_))).map(|stage| &stage.stream)
    }

    /// The most seconds from a source to a sink. That counts the filters' delay, a sound card's queue, and on
    /// a live stream the waits for the filters' frames to fill.
    pub fn latency(&self) -> f64 {
        let filters =
            self.sinks().map(|stream| stream.onset() + if stream.is_live() { stream.holdback } else { 0.0 });
        filters.chain(self.blocks.iter().filter_map(|block| block.planned.device_latency)).fold(0.0, f64::max)
    }

    /// Seconds of signal that a run will take in, if that is known.
    pub fn duration(&self) -> Option<f64> {
        self.sinks().try_fold(0.0, |longest: f64, stream| match stream.length {
            Length::Seconds(seconds) => Some(longest.max(seconds)),
            Length::Endless | Length::Unknown => None,
        })
    }

    /// What looks wrong, but does not keep the graph from running.
    pub fn warnings(&self) -> Vec<String> {
        self.blocks
            .iter()
            .flat_map(|block| {
                block.planned.warnings.iter().map(|warning| format!("{}: {warning}", block.name))
            })
            .chain(self.recipe.0.notice.clone())
            .collect()
    }
}
