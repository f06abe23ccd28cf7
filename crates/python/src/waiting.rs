//! Waits for long work in a way that Ctrl-C can end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;
use pyo3::prelude::*;

use crate::errors::RunError;

/// The longest time for which Python is kept from handling a signal.
pub const TURN: Duration = Duration::from_millis(50);

/// Does `work` on another thread, with the GIL released.
///
/// If a signal's handler raises meanwhile, that exception is returned at once. The work is then told to cut itself
/// short, through its flag, and its result is dropped.
pub fn interruptible<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&AtomicBool) -> T + Send + 'static,
) -> PyResult<T> {
    let is_cancelled = Arc::<AtomicBool>::default();
    let (sender, result) = crossbeam_channel::bounded(1);
    let flag = is_cancelled.clone();
    thread::Builder::new().name("wavegraph".into()).spawn(move || drop(sender.send(work(&flag))))?;
    loop {
        match py.detach(|| result.recv_timeout(TURN)) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(RunError::new_err("the work ended in a panic"));
            }
            Err(RecvTimeoutError::Timeout) => {
                py.check_signals().inspect_err(|_| is_cancelled.store(true, Ordering::Relaxed))?;
            }
        }
    }
}
