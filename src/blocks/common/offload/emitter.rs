//! The source that hands on the solver's results.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use wavegraph_io::handoff::{Receiver, Sender, Stop};

use super::job::{Job, Progress};
use super::solver::Solver;
use crate::engine::api::{Error, Flow, Output, Source, Tag};

pub struct Emitter {
    /// Samples for each window; 1 in a stream of events.
    pub span: u64,
    pub solved: Receiver<Job>,
    /// The job whose result is partly written to the output.
    pub current: Option<Job>,
    pub free: Sender<Job>,
    pub tags: Receiver<Tag>,
    /// The count of jobs that have come back from the solver and been written out.
    pub received: u64,
    pub progress: Arc<Progress>,
    pub stop: Stop,
    /// This field must come after `solved`: dropping `solved` cancels the work, and dropping the solver waits
    /// for the work to stop.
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
    /// Writes as much of a job's result as fits, after zeros for any skipped windows before it.
    fn write_result(&mut self, mut job: Job, output: &mut Output<'_>) -> Result<Flow, Error> {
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
            // Each channel has room for every job.
            let _ = self.free.send(job);
            self.received += 1;
        }
        Ok(Flow::Gave(count))
    }
}

impl Source for Emitter {
    fn produce(&mut self, output: &mut Output<'_>) -> Result<Flow, Error> {
        // These are read in the reverse of the order in which the collector writes them.
        let has_input_ended = self.tags.is_closed();
        let duration = self.progress.duration.get();
        let seen = self.progress.seen.load(Ordering::SeqCst);
        let is_solver_idle = self.progress.sent.load(Ordering::SeqCst) == self.received;
        while let Some(tag) = self.tags.receive() {
            output.tags.insert(Tag { at: output.position, offset: 0.0, ..tag });
        }

        if let Some(job) = self.current.take().or_else(|| self.solved.receive()) {
            return self.write_result(job, output);
        }
        if is_solver_idle && output.position < seen * self.span {
            return Ok(pad(output, seen * self.span));
        }
        // Whoever stops the run does not want to wait for the solver.
        let is_over = (is_solver_idle && has_input_ended) || self.stop.is_requested();
        Ok(if is_over { Flow::End { duration } } else { Flow::Gave(0) })
    }

    fn drains(&self) -> bool {
        true
    }
}
