//! A run that the program moves on by itself.

use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::{Handle, Pipeline, Report, RunError};
use crate::engine::api::guarded;

/// Runs a graph on the thread that calls it. It starts no thread for the blocks, so a short run costs little, and
/// pushing, stepping and pulling can take turns on one thread.
///
/// ```
/// use wavegraph::{Graph, Options, Pipeline, Registry};
///
/// let graph = Graph::builder()
///     .block("source").param("from", "app:").param("rate", "8k")
///     .block("fir").param("taps", "[1, 1]")
///     .block("sink").param("to", "app:")
///     .build()?;
/// let mut pipeline = Pipeline::open(&graph.plan(&Registry::builtin())?, &Options::default())?;
/// let (mut inlet, mut outlet) = (pipeline.inlet::<f32>("source")?, pipeline.outlet::<f32>("sink")?);
/// let mut stepper = pipeline.start()?;
/// inlet.try_push(&[1.0, 2.0, 3.0])?;
/// drop(inlet);
/// while stepper.step() {}
/// let mut sums = [0.0; 10];
/// assert_eq!(outlet.try_pull(&mut sums), 4);
/// stepper.finish()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Stepper {
    pipeline: Pipeline,
    /// The threads that finish outputs. One may wait for a reader that is waiting for another.
    closers: Vec<JoinHandle<()>>,
}

/// The longest sleep of [`Stepper::wait`]. Only the first worker's alarm ends a sleep early, and only for the first
/// thread that ever waits.
const LONGEST_WAIT: Duration = Duration::from_millis(2);

impl Pipeline {
    /// Starts the run, and leaves it to the caller to move it on. Set `Options::threads` to 1 to spare the copies
    /// between threads.
    pub fn start(mut self) -> Result<Stepper, RunError> {
        self.start_blocks()?;
        Ok(Stepper { pipeline: self, closers: Vec::new() })
    }
}

impl Stepper {
    /// Gives every block a turn, and returns whether any moved. It never waits.
    pub fn step(&mut self) -> bool {
        let Pipeline { workers, ended, handle, .. } = &mut self.pipeline;
        let moved = workers.iter_mut().fold(false, |moved, worker| worker.step() | moved);
        for (stage, work) in ended.try_iter() {
            let (shared, may_block) = (handle.0.clone(), work.may_block());
            let close = move || {
                if let Err(failure) = guarded(|| work.close()) {
                    shared.fail(stage, failure);
                }
            };
            if !may_block {
                close();
                continue;
            }
            match thread::Builder::new().name("close".into()).spawn(close) {
                Ok(closer) => self.closers.push(closer),
                Err(error) => handle.0.fail(stage, error.into()),
            }
        }
        moved
    }

    /// Sleeps briefly, or until a block may have something to do. It is for a graph that waits for a file, a
    /// device or a solver.
    pub fn wait(&self) {
        if let Some(worker) = self.pipeline.workers.first() {
            worker.alarm.sleep(Some(LONGEST_WAIT));
        }
    }

    /// Whether every block has ended, and every output is finished.
    pub fn has_ended(&self) -> bool {
        self.pipeline.workers.iter().all(|worker| worker.has_ended())
            && self.closers.iter().all(JoinHandle::is_finished)
    }

    /// Returns a handle with which any thread can watch, steer and stop the run.
    pub fn handle(&self) -> Handle {
        self.pipeline.handle()
    }

    /// Stops the run if it has not ended, and finishes the outputs.
    pub fn finish(mut self) -> Result<Report, RunError> {
        self.drain();
        self.pipeline.handle.conclude()
    }

    fn drain(&mut self) {
        self.pipeline.handle.stop();
        while !self.has_ended() {
            if !self.step() {
                self.wait();
            }
        }
    }
}

/// A run that is dropped is stopped, so that its files are whole and its devices are off.
impl Drop for Stepper {
    fn drop(&mut self) {
        self.drain();
    }
}
