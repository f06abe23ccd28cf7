//! The thread on which windows are solved.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::Waker;
use std::thread::{self, Thread};
use std::time::Duration;

use crossbeam_channel::Receiver;
use ringbuf::traits::{Consumer, Producer};
use ringbuf::{HeapCons, HeapProd};

use super::job::{Job, Progress};
use crate::analysis::Cancelled;
use crate::block::{Event, Failure, guarded};

/// How long the end of a run waits for the iteration that is under way. Only the largest fits take longer.
const LAST_ITERATION: Duration = Duration::from_secs(1);

/// Fills a job's outputs, and returns its event.
pub trait Solve: FnMut(&mut Job, Cancelled<'_>) -> Result<Event, Failure> + Send + 'static {}

impl<F: FnMut(&mut Job, Cancelled<'_>) -> Result<Event, Failure> + Send + 'static> Solve for F {}

/// Dropping it cancels the work, and waits for the thread.
pub struct Solver {
    pub thread: Thread,
    progress: Arc<Progress>,
    /// Nothing is sent on it: it closes when the thread ends.
    running: Receiver<()>,
}

impl Solver {
    pub fn spawn(
        mut solve: impl Solve,
        mut pending: HeapCons<Job>,
        mut solved: HeapProd<Job>,
        progress: Arc<Progress>,
        emitter: Waker,
    ) -> io::Result<Self> {
        let (alive, running) = crossbeam_channel::bounded(0);
        let shared = progress.clone();
        let serve = move || {
            let _alive = alive;
            let is_cancelled = || shared.is_abandoned.load(Ordering::Relaxed);
            while !is_cancelled() {
                let Some(mut job) = pending.try_pop() else {
                    thread::park();
                    continue;
                };
                job.event = Some(guarded(|| solve(&mut job, &is_cancelled)));
                // Each ring has room for every job.
                let _ = solved.try_push(job);
                emitter.wake_by_ref();
            }
        };
        let thread = thread::Builder::new().name("solver".into()).spawn(serve)?.thread().clone();
        Ok(Self { thread, progress, running })
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        self.progress.is_abandoned.store(true, Ordering::Relaxed);
        self.progress.wake_collector();
        self.thread.unpark();
        let _ = self.running.recv_timeout(LAST_ITERATION);
    }
}
