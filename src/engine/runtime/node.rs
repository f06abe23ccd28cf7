//! A node is one stage on one thread. Sources and sinks are stepped here, and processors in `processor_node`.

use super::edge::{Edge, Reader};
use super::processor_node::ProcessorNode;
use super::step::{Step, StepContext};
use crate::engine::api::{Error, Flow, Intake, LiveValue, Sink, Source, Timeline};

/// The source, processor or sink that a node runs.
pub enum Work {
    Source(Box<dyn Source>),
    Processor(ProcessorNode),
    /// A sink, and the count of tags that it has taken ahead of their samples.
    Sink(Box<dyn Sink>, usize),
    /// The node has ended, and its work has been handed over to be closed.
    Ended,
}

impl Work {
    /// Whether [`close`](Self::close) may wait for a disk, a pipe or a device.
    pub fn may_block(&self) -> bool {
        match self {
            Self::Source(source) => source.may_block(),
            Self::Sink(sink, _) => sink.may_block(),
            Self::Processor(_) | Self::Ended => false,
        }
    }

    pub fn close(self) -> Result<(), Error> {
        match self {
            Self::Source(source) => source.close()?,
            Self::Sink(sink, _) => sink.close()?,
            Self::Processor(node) => node.processor.close(),
            Self::Ended => {}
        }
        Ok(())
    }
}

pub struct Node {
    pub stage: usize,
    /// Whether the node is an end of a link between threads, and only carries the output of `stage`.
    pub is_relay: bool,
    pub sample_rate: f64,
    pub readers: Vec<Reader>,
    /// An edge that must hold a batch before a step is worth trying.
    pub gate: Option<usize>,
    pub work: Work,
    /// Corrects the times of the events that an observer sees.
    pub timeline: Timeline,
}

impl Node {
    #[inline(always)]
    pub fn step(&mut self, context: StepContext<'_>) -> Result<Step, Error> {
        let is_stopped = |source: &dyn Source| context.stop.is_requested() && !source.drains();
        match &mut self.work {
            Work::Ended => Ok(Step::Waited),
            Work::Sink(sink, _) if context.upstream[self.readers[0].edge].is_waiting(&self.readers[0]) => {
                Ok(if context.eager && sink.is_closed() { Step::Ended(0.0) } else { Step::Waited })
            }
            Work::Sink(sink, tags_taken) => Ok(consume(sink.as_mut(), tags_taken, &self.readers[0], context)),
            _ if context.own.is_abandoned() => Ok(Step::Ended(self.seconds(context.own))),
            Work::Source(source) if is_stopped(source.as_ref()) => Ok(Step::Ended(self.seconds(context.own))),
            Work::Source(source) => produce(source.as_mut(), self.stage, self.sample_rate, context),
            Work::Processor(processor) => processor.step(self.stage, &self.readers, context),
        }
    }

    /// Seconds of signal that the node has written to its edge, or as a sink has taken.
    pub fn seconds(&self, own: &Edge) -> f64 {
        own.written as f64 / self.sample_rate
    }

    pub fn start(&mut self) -> Result<(), Error> {
        match &mut self.work {
            Work::Source(source) => source.start(),
            Work::Sink(sink, _) => sink.start(),
            Work::Processor(_) | Work::Ended => Ok(()),
        }
    }

    pub fn set(&mut self, param: &str, value: &LiveValue) {
        let Work::Processor(node) = &mut self.work else { return };
        match value {
            &LiveValue::Number(number) => node.processor.set(param, number),
            LiveValue::List(list) => node.processor.set_list(param, list),
        }
    }

    /// Called when the thread is about to sleep.
    pub fn idle(&mut self) {
        if let Work::Sink(sink, _) = &mut self.work {
            sink.idle();
        }
    }

    /// Ends the node, which will not be stepped again. Its edges are released first, in case the sink panics.
    pub fn end(&mut self, duration: f64, upstream: &mut [Edge], own: &mut Edge) {
        own.end = Some(duration);
        for reader in &self.readers {
            upstream[reader.edge].detach(reader);
        }
        if let Work::Sink(sink, _) = &mut self.work {
            sink.end(duration);
        }
    }
}

#[inline(always)]
fn produce(
    source: &mut dyn Source,
    stage: usize,
    sample_rate: f64,
    StepContext { own, eager, .. }: StepContext<'_>,
) -> Result<Step, Error> {
    let room = own.room().min(own.sizes.batch);
    let min_room = if eager { 1 } else { own.sizes.batch };
    if room < min_room {
        return Ok(Step::Waited);
    }
    Ok(match source.produce(&mut own.output(room, stage))? {
        Flow::Gave(0) => Step::Waited,
        Flow::Gave(count) => {
            own.written += count as u64;
            Step::Worked
        }
        Flow::End { duration } => Step::Ended(duration.unwrap_or(own.written as f64 / sample_rate)),
    })
}

/// Offers a sink its new tags, and then the samples before the first tag that it refuses.
fn consume(
    sink: &mut dyn Sink,
    tags_taken: &mut usize,
    reader: &Reader,
    StepContext { upstream, own, .. }: StepContext<'_>,
) -> Step {
    let edge = &mut upstream[reader.edge];
    let mut len = edge.available(reader);
    let offered = edge.input(reader, len);
    let taken_before = *tags_taken;
    let mut refused = false;
    for tag in offered.tags.clone().skip(taken_before) {
        refused = !sink.tag(tag);
        if refused {
            len = len.min((tag.at - offered.position) as usize);
            break;
        }
        *tags_taken += 1;
    }
    let mut progress = *tags_taken > taken_before;
    match (len, edge.end) {
        (0, Some(duration)) if !refused => return Step::Ended(duration),
        (0, _) => {}
        _ => match sink.consume(&edge.input(reader, len)) {
            Intake::Closed => return Step::Ended(0.0),
            Intake::Took(0) => {}
            Intake::Took(count) => {
                *tags_taken -= edge.input(reader, count).tags.len();
                edge.advance(reader, count);
                own.written += count as u64;
                progress = true;
            }
        },
    }
    if progress { Step::Worked } else { Step::Waited }
}
