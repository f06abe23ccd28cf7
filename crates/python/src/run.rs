//! A run, which Python feeds and drains in turns.

use std::collections::TryReserveError;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::sync::MutexExt;
use serde_json::json;
use wavegraph::{Handle, Inlet, Pipeline, Report, RunError, Stepper};

use crate::errors::{graph_error, run_error};
use crate::functions::Raised;
use crate::outputs::Output;
use crate::waiting::{TURN, interruptible};

/// The most values that are pushed between two rounds of steps, so that they stay in the cache.
const PIECE: usize = 1 << 14;

/// The limits of the pause while a run on other threads is busy. It doubles for as long as nothing moves.
const SHORT_PAUSE: Duration = Duration::from_micros(30);
const LONG_PAUSE: Duration = Duration::from_millis(2);

/// What moves a run on.
enum Driver {
    Caller(Box<Stepper>),
    Threads(JoinHandle<Result<Report, RunError>>),
    Ended,
}

/// Interleaved values to push.
#[derive(FromPyObject)]
enum Values<'py> {
    Single(PyReadonlyArray1<'py, f32>),
    Double(PyReadonlyArray1<'py, f64>),
}

/// The ends come before the driver, so that a run which is dropped finds them closed and does not wait for them.
struct State {
    inlet: Option<Inlet<f32>>,
    outputs: Vec<Output>,
    driver: Driver,
    pause: Duration,
}

impl State {
    /// Moves the run on if that is the caller's job, and gathers its output. Returns whether anything moved.
    fn step(&mut self) -> Result<bool, TryReserveError> {
        let mut moved = match &mut self.driver {
            Driver::Caller(stepper) => stepper.step(),
            Driver::Threads(_) | Driver::Ended => false,
        };
        for output in &mut self.outputs {
            moved |= output.gather()?;
        }
        if moved {
            self.pause = SHORT_PAUSE;
        }
        Ok(moved)
    }

    fn wait(&mut self) {
        match &self.driver {
            Driver::Caller(stepper) => stepper.wait(),
            Driver::Threads(_) | Driver::Ended => thread::sleep(self.pause),
        }
        self.pause = LONG_PAUSE.min(2 * self.pause);
    }

    fn has_ended(&self) -> bool {
        match &self.driver {
            Driver::Caller(stepper) => stepper.has_ended(),
            Driver::Threads(thread) => thread.is_finished(),
            Driver::Ended => true,
        }
    }

    /// Pushes for one turn, and returns the count of values taken. `push` offers a piece to the inlet.
    fn feed<T>(
        &mut self,
        values: &[T],
        mut push: impl FnMut(&mut Inlet<f32>, &[T]) -> Result<usize, RunError>,
    ) -> Result<usize, TryReserveError> {
        let began = Instant::now();
        let mut taken = 0;
        while taken < values.len() && began.elapsed() < TURN {
            let piece = &values[taken..values.len().min(taken + PIECE)];
            // A source that has read its `duration` wants none of the rest.
            let Some(Ok(count)) = self.inlet.as_mut().map(|inlet| push(inlet, piece)) else {
                return Ok(values.len());
            };
            taken += count;
            if count > 0 {
                self.pause = SHORT_PAUSE;
            }
            if !self.settle(began)? && count == 0 {
                self.wait();
            }
        }
        Ok(taken)
    }

    /// Steps until nothing moves, or the turn that `began` then is over. Returns whether anything moved.
    fn settle(&mut self, began: Instant) -> Result<bool, TryReserveError> {
        let mut moved = false;
        while self.step()? {
            moved = true;
            if began.elapsed() >= TURN {
                break;
            }
        }
        Ok(moved)
    }

    /// Goes on for up to `limit`, and returns whether the run has ended and all its output has been gathered.
    fn advance(&mut self, limit: Duration) -> Result<bool, TryReserveError> {
        let began = Instant::now();
        loop {
            // Looking first means that no output can slip in between the last that is gathered and the end.
            let has_ended = self.has_ended();
            let moved = self.step()?;
            if has_ended && !moved {
                return Ok(true);
            }
            if began.elapsed() >= limit {
                return Ok(false);
            }
            if !moved {
                self.wait();
            }
        }
    }
}

fn out_of_memory(_: TryReserveError) -> PyErr {
    PyMemoryError::new_err("the output does not fit in memory; take it in pieces, or write it to a file")
}

#[pyclass(frozen, module = "wavegraph._native")]
pub struct Run {
    state: Mutex<State>,
    handle: Handle,
    raised: Raised,
    /// The id of the process that started the run.
    process: u32,
}

impl Run {
    pub fn stepped(pipeline: Pipeline, raised: Raised) -> PyResult<Self> {
        Self::start(pipeline, raised, |pipeline| Ok(Driver::Caller(pipeline.start()?.into())))
            .map_err(run_error)
    }

    pub fn threaded(pipeline: Pipeline, raised: Raised) -> PyResult<Self> {
        let spawn = |pipeline: Pipeline| {
            let thread = thread::Builder::new().name("wavegraph".into()).spawn(|| pipeline.run());
            thread
                .map(Driver::Threads)
                .map_err(|error| RunError::System(format!("cannot start a thread: {error}")))
        };
        Self::start(pipeline, raised, spawn).map_err(run_error)
    }

    fn start(
        mut pipeline: Pipeline,
        raised: Raised,
        drive: impl FnOnce(Pipeline) -> Result<Driver, RunError>,
    ) -> Result<Self, RunError> {
        let (handle, ends) = (pipeline.handle(), pipeline.open_ends());
        let (mut inlet, mut outputs) = (None, Vec::new());
        for block in handle.plan().blocks().into_iter().filter(|block| ends.contains(&block.name)) {
            if block.inputs.is_empty() {
                inlet = Some(pipeline.inlet_of_values(&block.name)?);
            } else {
                outputs.push(Output::take_from(&mut pipeline, block)?);
            }
        }
        Ok(Self {
            state: Mutex::new(State { inlet, outputs, driver: drive(pipeline)?, pause: SHORT_PAUSE }),
            handle,
            raised,
            process: std::process::id(),
        })
    }

    /// Must be called without the GIL, because whoever has the lock may be calling a Python function.
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Run {
    /// The blocks as they run, with the rates that devices granted, as JSON.
    fn blocks(&self) -> String {
        json!(self.handle.plan().blocks()).to_string()
    }

    /// Makes room for the output of so many seconds of input.
    fn reserve(&self, py: Python<'_>, seconds: f64) -> PyResult<()> {
        py.detach(|| self.state().outputs.iter_mut().try_for_each(|output| output.reserve(seconds)))
            .map_err(out_of_memory)
    }

    /// Pushes values for one turn, and returns the count taken.
    fn push(&self, py: Python<'_>, values: Values<'_>) -> PyResult<usize> {
        let taken = match &values {
            Values::Single(values) => {
                let values = values.as_slice()?;
                py.detach(|| self.state().feed(values, Inlet::try_push))
            }
            Values::Double(values) => {
                let (values, mut rounded) = (values.as_slice()?, Vec::new());
                let push = |inlet: &mut Inlet<f32>, piece: &[f64]| {
                    rounded.clear();
                    rounded.extend(piece.iter().map(|&value| value as f32));
                    inlet.try_push(&rounded)
                };
                py.detach(|| self.state().feed(values, push))
            }
        };
        taken.map_err(out_of_memory)
    }

    /// Steps for one turn at most, without waiting, and returns whether anything moved.
    fn settle(&self, py: Python<'_>) -> PyResult<bool> {
        py.detach(|| self.state().settle(Instant::now())).map_err(out_of_memory)
    }

    fn end_input(&self, py: Python<'_>) {
        py.detach(|| self.state().inlet = None);
    }

    /// Goes on for up to `seconds`, and one turn at most. Returns whether the run has ended.
    fn advance(&self, py: Python<'_>, seconds: f64) -> PyResult<bool> {
        let limit = Duration::try_from_secs_f64(seconds.max(0.0)).map_or(TURN, |limit| limit.min(TURN));
        py.detach(|| self.state().advance(limit)).map_err(out_of_memory)
    }

    fn has_ended(&self, py: Python<'_>) -> bool {
        py.detach(|| self.state().has_ended())
    }

    /// What each sink has given since the last call. See [`Output::take`].
    fn take<'py>(&self, py: Python<'py>) -> PyResult<Vec<(String, Bound<'py, PyAny>)>> {
        let mut state = self.state.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner);
        state.outputs.iter_mut().map(|output| output.take(py)).collect()
    }

    /// Raises the failure of a run that has ended, if it had one. It does so once.
    fn conclude(&self, py: Python<'_>) -> PyResult<()> {
        let outcome = py.detach(|| match std::mem::replace(&mut self.state().driver, Driver::Ended) {
            Driver::Caller(stepper) => stepper.finish().map(drop),
            Driver::Threads(thread) => thread.join().unwrap_or(Err(RunError::Ended)).map(drop),
            Driver::Ended => Ok(()),
        });
        outcome.map_err(|error| self.raised.take().unwrap_or_else(|| run_error(error)))
    }

    fn stop(&self) {
        self.handle.stop();
    }

    fn set(&self, py: Python<'_>, name: String, value: String) -> PyResult<()> {
        let handle = self.handle.clone();
        interruptible(py, move |_| handle.set(&name, &value))?.map_err(graph_error)
    }

    /// The variables and the parameters that can be set.
    fn live_names(&self) -> Vec<String> {
        [self.handle.live_variables(), self.handle.live_parameters()].concat()
    }

    /// The figures so far, as JSON.
    fn report(&self) -> String {
        json!(self.handle.report()).to_string()
    }

    fn notices(&self) -> Vec<String> {
        self.handle.notices()
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        if self.process == std::process::id() {
            self.handle.stop();
        } else {
            // A forked child has none of the run's threads, and the files and devices are its parent's.
            let state = self.state.get_mut().unwrap_or_else(PoisonError::into_inner);
            std::mem::forget(std::mem::replace(&mut state.driver, Driver::Ended));
        }
    }
}
