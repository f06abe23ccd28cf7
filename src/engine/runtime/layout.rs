//! Sizes the buffers, and lays the stages out as nodes and links.

use std::collections::HashMap;
use std::sync::Arc;
use std::task::Waker;

use super::edge::{Edge, Reader, Sizes};
use super::link::{self, link};
use super::node::{Node, Work};
use super::processor_node::{ProcessorNode, ZEROS};
use crate::engine::api::{Context, Error, Flush, Length, Role, Stage, Timeline};

/// The most `f32`s in a batch, over all planes, so that the batch stays in the cache.
const MAX_BATCH: usize = 1 << 14;

/// The fewest samples that are still worth a call. Many planes do not shrink a batch below this.
const SMALL_BATCH: usize = 128;

/// Batches that a link between threads holds.
const LINK_BATCHES: usize = 16;

/// The nodes of one thread, each with the edge that it writes.
#[derive(Default)]
pub struct Layout {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// The edge that holds each stage's output on this thread.
    outputs: HashMap<usize, usize>,
}

/// The sizes of the output buffer of stage `index`. `chunk` is the most samples in a batch.
fn sizes(stages: &[Stage], index: usize, chunk: usize) -> Sizes {
    let Stage { role, stream, .. } = &stages[index];
    let batch = chunk.min((MAX_BATCH / stream.planes().max(1)).max(SMALL_BATCH));
    let mut slack = 0;
    let mut outputs_per_input = 0;
    if let Role::Processor { timing, .. } = role {
        // A processor may release all that it has held back in one call.
        slack = (timing.holdback as f64 * timing.expansion()).ceil() as usize + 2;
        outputs_per_input = timing.expansion().ceil() as usize;
    }
    // While one input of a join holds samples back, the others must queue theirs, or the fork would stall.
    let joins = stages
        .iter()
        .filter(|reader| reader.inputs.len() > 1 && reader.inputs.iter().any(|wire| wire.stage == index));
    let skew = joins.flat_map(|join| &join.inputs).map(|wire| wire.stream.holdback).fold(0.0, f64::max);
    let capacity = 2 * batch + slack + outputs_per_input + 1 + (skew * stream.rate.hz()).ceil() as usize;
    let tags_in_flight = stream.tag_rate * (capacity as f64 / stream.rate.hz() + stream.delay.max(0.0));
    let tags = if stream.tag_rate > 0.0 || stream.is_live() {
        2 * tags_in_flight.min(8192.0) as usize + link::TAGS + 16
    } else {
        0
    };
    Sizes { batch, slack, capacity, tags }
}

/// Makes a stage's source, processor or sink.
pub fn open(stage: &Stage, context: &Context) -> Result<Work, Error> {
    Ok(match &stage.role {
        Role::Source(make) => Work::Source(make(context)?),
        Role::Sink(make) => Work::Sink(make(context)?, 0),
        Role::Absent => Work::Ended,
        &Role::Processor { ref make, timing, forwards_tags } => {
            // An endless input does not keep a stage running, unless every input is endless.
            let all_endless = stage.stream.length == Length::Endless;
            let awaits_end = stage
                .inputs
                .iter()
                .map(|wire| wire.stream.length != Length::Endless || all_endless)
                .collect();
            let processor = make(context)?;
            let zeros = Arc::from([0.0; ZEROS]);
            Work::Processor(ProcessorNode {
                processor,
                timing,
                expansion: timing.expansion(),
                has_own_end: matches!(timing.flush, Flush::OwnEnd),
                sample_rate: stage.stream.rate.hz(),
                forwards_tags,
                waits_for_batch: !stage.stream.is_live(),
                awaits_end,
                zeros,
                consumed: 0,
                final_count: None,
            })
        }
    })
}

impl Layout {
    fn add(&mut self, node: Node, stage: &Stage, sizes: Sizes) {
        let is_sink = matches!(node.work, Work::Sink(..));
        if !is_sink {
            self.outputs.insert(node.stage, self.edges.len());
        }
        self.edges.push(if is_sink {
            Edge::new(0, Sizes { tags: 0, ..sizes }, None)
        } else {
            Edge::new(stage.stream.planes(), sizes, stage.tally.map(|tally| tally.kind))
        });
        self.nodes.push(node);
    }

    fn reader(&mut self, stage: usize, planes: std::ops::Range<usize>) -> Reader {
        let edge = self.outputs[&stage];
        Reader { edge, cursor: self.edges[edge].attach(), planes }
    }
}

/// Builds each thread's nodes and edges, with a link wherever a stream crosses to another thread.
///
/// `works` and `threads` have an item for each stage, and `wakers` has one for each thread. A stage with no
/// work gets no node.
pub fn lay_out(
    stages: &[Stage],
    works: Vec<Option<Work>>,
    threads: &[usize],
    wakers: &[Waker],
    chunk: usize,
) -> Vec<Layout> {
    let mut layouts: Vec<Layout> = wakers.iter().map(|_| Layout::default()).collect();
    let node = |stage: usize, is_relay: bool, readers: Vec<Reader>, work: Work| Node {
        stage,
        is_relay,
        sample_rate: stages[stage].stream.rate.hz(),
        gate: matches!(&work, Work::Processor(processor) if processor.waits_for_batch)
            .then(|| readers[0].edge),
        readers,
        work,
        timeline: Timeline::new(),
    };
    for (index, (stage, work)) in stages.iter().zip(works).enumerate() {
        let Some(work) = work else { continue };
        let here = threads[index];
        for from in stage.inputs.iter().map(|wire| wire.stage) {
            if layouts[here].outputs.contains_key(&from) {
                continue;
            }
            // The input is on another thread, so a link carries it here.
            let there = threads[from];
            let planes = stages[from].stream.planes();
            let sizes = sizes(stages, from, chunk);
            let capacity = LINK_BATCHES * sizes.batch.max(256);
            let (sender, receiver) = link(planes, capacity, &wakers[there], &wakers[here]);
            let reader = layouts[there].reader(from, 0..planes);
            layouts[there].add(
                node(from, true, vec![reader], Work::Sink(Box::new(sender), 0)),
                &stages[from],
                sizes,
            );
            layouts[here].add(
                node(from, true, Vec::new(), Work::Source(Box::new(receiver))),
                &stages[from],
                sizes,
            );
        }
        let readers =
            stage.inputs.iter().map(|wire| layouts[here].reader(wire.stage, wire.planes.clone())).collect();
        layouts[here].add(node(index, false, readers, work), stage, sizes(stages, index, chunk));
    }
    layouts
}
