//! One stage on one thread, and the steps of those that are sources or sinks.

use std::sync::atomic::{AtomicBool, Ordering};

use super::edge::{Edge, Tap};
use super::kernel_node::KernelNode;
use crate::block::{Failure, Flow, Intake, Sink, Source, Timeline};

/// What a step came to.
#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    Waited,
    Worked,
    /// With the seconds that the source ran for.
    Ended(f64),
}

/// What a node sees of its thread.
pub struct Scene<'a> {
    /// The edges of the nodes before it.
    pub upstream: &'a mut [Edge],
    pub own: &'a mut Edge,
    /// Take any samples at hand, and do not wait for a batch.
    pub eager: bool,
    pub stop: &'a AtomicBool,
}

pub enum Work {
    Source(Box<dyn Source>),
    Kernel(KernelNode),
    /// With the count of tags that it has taken ahead of their samples.
    Sink(Box<dyn Sink>, usize),
    /// It has been handed over to be closed.
    Ended,
}

impl Work {
    /// Whether closing it may wait for a disk, a pipe or a device.
    pub fn may_block(&self) -> bool {
        matches!(self, Self::Source(_) | Self::Sink(..))
    }

    pub fn close(self) -> Result<(), Failure> {
        match self {
            Self::Source(source) => source.close()?,
            Self::Sink(sink, _) => sink.close()?,
            Self::Kernel(node) => node.kernel.close(),
            Self::Ended => {}
        }
        Ok(())
    }
}

pub struct Node {
    pub stage: usize,
    /// An end of a link between threads, which stands in for `stage`.
    pub is_relay: bool,
    pub hertz: f64,
    pub taps: Vec<Tap>,
    /// An edge that must hold a batch before a step is worth trying.
    pub gate: Option<usize>,
    pub work: Work,
    /// For the events that an observer sees.
    pub timeline: Timeline,
}

impl Node {
    #[inline(always)]
    pub fn step(&mut self, scene: Scene<'_>) -> Result<Step, Failure> {
        let is_stopped = |source: &dyn Source| scene.stop.load(Ordering::Relaxed) && !source.drains();
        match &mut self.work {
            Work::Ended => Ok(Step::Waited),
            Work::Sink(sink, _) if scene.upstream[self.taps[0].edge].is_waiting(&self.taps[0]) => {
                Ok(if scene.eager && sink.is_closed() { Step::Ended(0.0) } else { Step::Waited })
            }
            Work::Sink(sink, tags_taken) => Ok(consume(sink.as_mut(), tags_taken, &self.taps[0], scene)),
            _ if scene.own.is_abandoned() => Ok(Step::Ended(self.seconds(scene.own))),
            Work::Source(source) if is_stopped(source.as_ref()) => Ok(Step::Ended(self.seconds(scene.own))),
            Work::Source(source) => produce(source.as_mut(), self.stage, self.hertz, scene),
            Work::Kernel(kernel) => kernel.step(self.stage, &self.taps, scene),
        }
    }

    pub fn seconds(&self, own: &Edge) -> f64 {
        own.written as f64 / self.hertz
    }

    pub fn start(&mut self) -> Result<(), Failure> {
        match &mut self.work {
            Work::Source(source) => source.start(),
            Work::Sink(sink, _) => sink.start(),
            Work::Kernel(_) | Work::Ended => Ok(()),
        }
    }

    pub fn set(&mut self, param: &str, value: f64) {
        if let Work::Kernel(node) = &mut self.work {
            node.kernel.set(param, value);
        }
    }

    /// The thread is about to sleep.
    pub fn idle(&mut self) {
        if let Work::Sink(sink, _) = &mut self.work {
            sink.idle();
        }
    }

    /// It will not be stepped again. Its edges are released first, in case the sink panics.
    pub fn end(&mut self, duration: f64, upstream: &mut [Edge], own: &mut Edge) {
        own.end = Some(duration);
        self.taps.iter().for_each(|tap| upstream[tap.edge].detach(tap));
        if let Work::Sink(sink, _) = &mut self.work {
            sink.end(duration);
        }
    }
}

#[inline(always)]
fn produce(
    source: &mut dyn Source,
    stage: usize,
    hertz: f64,
    Scene { own, eager, .. }: Scene<'_>,
) -> Result<Step, Failure> {
    let room = own.room().min(own.sizes.batch);
    if room < if eager { 1 } else { own.sizes.batch } {
        return Ok(Step::Waited);
    }
    Ok(match source.produce(&mut own.output(room, stage))? {
        Flow::Gave(0) => Step::Waited,
        Flow::Gave(count) => {
            own.written += count as u64;
            Step::Worked
        }
        Flow::End { duration } => Step::Ended(duration.unwrap_or(own.written as f64 / hertz)),
    })
}

fn consume(
    sink: &mut dyn Sink,
    tags_taken: &mut usize,
    tap: &Tap,
    Scene { upstream, own, .. }: Scene<'_>,
) -> Step {
    let edge = &mut upstream[tap.edge];
    let mut len = edge.available(tap);
    let (offered, before) = (edge.input(tap, len), *tags_taken);
    let mut refused = false;
    for tag in offered.tags.clone().skip(before) {
        refused = !sink.tag(tag);
        if refused {
            len = len.min((tag.at - offered.position) as usize);
            break;
        }
        *tags_taken += 1;
    }
    let mut progress = *tags_taken > before;
    match (len, edge.end) {
        (0, Some(duration)) if !refused => return Step::Ended(duration),
        (0, _) => {}
        _ => match sink.consume(&edge.input(tap, len)) {
            Intake::Closed => return Step::Ended(0.0),
            Intake::Took(0) => {}
            Intake::Took(count) => {
                *tags_taken -= edge.input(tap, count).tags.len();
                edge.advance(tap, count);
                own.written += count as u64;
                progress = true;
            }
        },
    }
    if progress { Step::Worked } else { Step::Waited }
}
