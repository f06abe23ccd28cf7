//! The source that hands on the solver's results.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ringbuf::traits::{Consumer, Producer};
use ringbuf::{HeapCons, HeapProd};

use super::job::{Job, Progress};
use super::solver::Solver;
use crate::block::{Failure, Flow, Output, Source, Tag};

pub struct Emitter {
    /// Samples for each window; 1 in a stream of events.
    pub span: u64,
    pub solved: HeapCons<Job>,
    /// The job that is being handed on.
    pub current: Option<Job>,
    pub free: HeapProd<Job>,
    pub tags: HeapCons<Tag>,
    /// Jobs that have come back from the solver.
    pub received: u64,
    pub progress: Arc<Progress>,
    pub stop: Arc<AtomicBool>,
    /// It ends when the emitter is dropped.
    pub _solver: Solver,
}

/// Gives zeros up to sample `end`. They stand for skipped windows, so that the others keep their places.
fn pad(output: &mut Output<'_>, end: u64) -> Flow {
    let count = (end - output.position).min(output.room as u64) as usize;
    for plane in 0..output.planes {
        output.plane(plane)[..count].fill(0.0);
    }
    Flow::Gave(count)
}

impl Emitter {
    fn hand_on(&mut self, mut job: Job, output: &mut Output<'_>) -> Result<Flow, Failure> {
        let start = job.index * self.span;
        if output.position < start {
            self.current = Some(job);
            return Ok(pad(output, start));
        }
        if let Some(event) = job.event.take() {
            output.emit(output.position, 0.0, event?);
        }
        let done = (output.position - start) as usize;
        let count = output.room.min(self.span as usize - done);
        for plane in 0..output.planes {
            output.plane(plane)[..count].copy_from_slice(&job.outputs[done..done + count]);
        }
        if done + count < self.span as usize {
            self.current = Some(job);
        } else {
            // Each ring has room for every job.
            let _ = self.free.try_push(job);
            self.received += 1;
            self.progress.wake_collector();
        }
        Ok(Flow::Gave(count))
    }
}

impl Source for Emitter {
    fn produce(&mut self, output: &mut Output<'_>) -> Result<Flow, Failure> {
        // These are read in the reverse of the order in which the collector writes them.
        let duration = self.progress.duration.get();
        let seen = self.progress.seen.load(Ordering::SeqCst);
        let is_solver_idle = self.progress.sent.load(Ordering::SeqCst) == self.received;
        while let Some(tag) = self.tags.try_pop() {
            output.tags.insert(Tag { at: output.position, offset: 0.0, ..tag });
            self.progress.wake_collector();
        }

        if let Some(job) = self.current.take().or_else(|| self.solved.try_pop()) {
            return self.hand_on(job, output);
        }
        if is_solver_idle && output.position < seen * self.span {
            return Ok(pad(output, seen * self.span));
        }
        // Whoever stops the run does not want to wait for the solver.
        let is_over = (is_solver_idle && duration.is_some()) || self.stop.load(Ordering::Relaxed);
        Ok(if is_over { Flow::End { duration } } else { Flow::Gave(0) })
    }

    fn drains(&self) -> bool {
        true
    }
}
