//! The thread on which windows are solved.

use std::sync::mpsc;
use std::time::Duration;
use std::{io, thread};

use wavegraph_design::analysis::Cancelled;
use wavegraph_io::handoff::{Alarm, ON_CLOSE, Receiver, Sender};

use super::job::Job;
use crate::engine::api::{Error, Event, guarded};

/// How long the end of a run waits for the iteration that is under way. Only the largest fits take longer.
const LAST_ITERATION: Duration = Duration::from_secs(1);

/// Fills a job's outputs, and returns its event.
pub trait Solve: FnMut(&mut Job, Cancelled<'_>) -> Result<Event, Error> + Send + 'static {}

impl<F: FnMut(&mut Job, Cancelled<'_>) -> Result<Event, Error> + Send + 'static> Solve for F {}

/// The solver's thread, which gives up when its results are no longer received. Dropping this handle waits
/// for the thread to end, for `LAST_ITERATION` at most.
pub struct Solver {
    /// Nothing is sent on this channel: it closes when the thread ends.
    running: mpsc::Receiver<()>,
}

impl Solver {
    pub fn spawn(
        mut solve: impl Solve,
        mut pending: Receiver<Job>,
        mut solved: Sender<Job>,
    ) -> io::Result<Self> {
        let (alive, running) = mpsc::channel();
        let serve = move || {
            let _alive = alive;
            let alarm = Alarm::default();
            pending.subscribe(1, alarm.waker());
            solved.subscribe(ON_CLOSE, alarm.waker());
            while !solved.is_closed() {
                let Some(mut job) = pending.receive() else {
                    alarm.sleep(None);
                    continue;
                };
                job.event = Some(guarded(|| solve(&mut job, &|| solved.is_closed())));
                // Each channel has room for every job.
                let _ = solved.send(job);
            }
        };
        thread::Builder::new().name("solver".into()).spawn(serve)?;
        Ok(Self { running })
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        let _ = self.running.recv_timeout(LAST_ITERATION);
    }
}
