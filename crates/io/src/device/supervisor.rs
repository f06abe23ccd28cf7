//! A thread that owns a device, so that a driver which hangs cannot hang the run.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::Grant;
use crate::Signals;
use crate::clock::watchdog::{SILENCE, Watchdog};

/// How long a device may take to open.
const OPEN_TIMEOUT: Duration = Duration::from_secs(30);

/// How long a device may take to close after a run, when the user is waiting.
const CLOSE_TIMEOUT: Duration = Duration::from_millis(700);

/// How long a device may take to close before a run, when it may be opened again.
const UNUSED_CLOSE_TIMEOUT: Duration = Duration::from_secs(5);

const RETRY_INTERVAL: Duration = Duration::from_millis(500);

/// What the thread does with a device.
pub trait DeviceTask: Send + 'static {
    type Device;

    fn open(&mut self) -> io::Result<(Self::Device, Grant)>;

    /// Works until `watch` says that the run is over, or the device fails.
    fn serve(&mut self, device: Self::Device, watch: &Watch) -> io::Result<()>;
}

pub struct Watch {
    pub signals: Signals,
    started: AtomicBool,
    dismissed: AtomicBool,
    /// A heartbeat count, which rises for as long as the thread returns from its calls to the driver.
    pulse: AtomicU64,
    is_reopening: AtomicBool,
    failure: OnceLock<io::Error>,
}

impl Watch {
    pub fn is_over(&self) -> bool {
        self.dismissed.load(Ordering::Relaxed) || self.signals.stopping()
    }

    /// Shows that the driver does not hang.
    pub fn beat(&self) {
        self.pulse.fetch_add(1, Ordering::Relaxed);
    }

    /// Stops the run. The first error is the one that closing reports.
    pub fn fail(&self, error: io::Error) {
        self.failure.get_or_init(|| error);
        self.signals.stop.request();
    }
}

pub struct Supervisor {
    pub watch: Arc<Watch>,
    thread: JoinHandle<()>,
    last_pulse: u64,
    watchdog: Watchdog,
}

impl Supervisor {
    /// Returns once the device is open.
    pub fn spawn(task: impl DeviceTask, reconnect: bool, signals: Signals) -> io::Result<(Self, Grant)> {
        let watch = Arc::new(Watch {
            signals,
            started: false.into(),
            dismissed: false.into(),
            pulse: 0.into(),
            is_reopening: false.into(),
            failure: OnceLock::new(),
        });
        let (opened, outcome) = crossbeam_channel::bounded(1);
        let own = watch.clone();
        let thread = thread::Builder::new().name("device".into()).spawn(move || {
            if catch_unwind(AssertUnwindSafe(|| supervise(task, reconnect, &own, &opened))).is_err() {
                own.fail(io::Error::other("the device's driver crashed; start the run again"));
            }
        })?;
        let supervisor = Self { watch, thread, last_pulse: 0, watchdog: Watchdog::new() };
        let grant = wait_for(&outcome)?;
        Ok((supervisor, grant))
    }

    pub fn start(&self) {
        self.watch.started.store(true, Ordering::Relaxed);
        self.thread.thread().unpark();
    }

    pub fn has_ended(&self) -> bool {
        self.thread.is_finished()
    }

    /// Fails the run if the thread has stopped beating. Waiting would not help, even with `reconnect`.
    pub fn check_pulse(&mut self) {
        let pulse = self.watch.pulse.load(Ordering::Relaxed);
        if pulse != self.last_pulse {
            self.last_pulse = pulse;
            return self.watchdog.feed();
        }
        let is_reopening = self.watch.is_reopening.load(Ordering::Relaxed);
        let limit = if is_reopening { OPEN_TIMEOUT.as_secs_f64() } else { SILENCE };
        if self.watchdog.look() > limit {
            self.watch.fail(io::Error::other("the device's driver hangs; unplug the device and start again"));
        }
    }

    /// Tells the thread to end, and waits a limited time for it, because the driver may hang.
    fn dismiss(&self) {
        self.watch.dismissed.store(true, Ordering::Relaxed);
        self.thread.thread().unpark();
        let limit =
            if self.watch.started.load(Ordering::Relaxed) { CLOSE_TIMEOUT } else { UNUSED_CLOSE_TIMEOUT };
        let asked = Instant::now();
        while !self.has_ended() && asked.elapsed() < limit {
            thread::sleep(Duration::from_millis(1));
        }
    }

    /// Closes the device, and returns why it failed if it did.
    pub fn close(&self) -> io::Result<()> {
        self.dismiss();
        self.watch.failure.get().map_or(Ok(()), |error| Err(io::Error::other(error.to_string())))
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        if !self.watch.dismissed.load(Ordering::Relaxed) {
            self.dismiss();
        }
    }
}

fn wait_for(outcome: &Receiver<io::Result<Grant>>) -> io::Result<Grant> {
    outcome.recv_timeout(OPEN_TIMEOUT).unwrap_or_else(|error| match error {
        RecvTimeoutError::Timeout => Err(io::Error::other(format!(
            "the device did not open within {} s; check its cable and driver",
            OPEN_TIMEOUT.as_secs()
        ))),
        RecvTimeoutError::Disconnected => Err(io::Error::other("the device's driver crashed while opening")),
    })
}

fn supervise<D: DeviceTask>(mut task: D, reconnect: bool, watch: &Watch, opened: &Sender<io::Result<Grant>>) {
    let (mut device, grant) = match task.open() {
        Ok(opened) => opened,
        Err(error) => return drop(opened.send(Err(error))),
    };
    let _ = opened.send(Ok(grant.clone()));
    while !watch.started.load(Ordering::Relaxed) && !watch.is_over() {
        thread::park_timeout(RETRY_INTERVAL);
    }
    // The stream of a run that never starts must not start either.
    if watch.is_over() {
        return;
    }
    while let Err(error) = task.serve(device, watch) {
        if !reconnect {
            return watch.fail(io::Error::other(format!(
                "{error}; check the device, or set `reconnect = true` to wait for it"
            )));
        }
        watch.signals.notify_seldom(format!("{error}; waiting for it"));
        let Some((returned, again)) = reopen(&mut task, watch) else { return };
        if (again.rate, again.encoding) != (grant.rate, grant.encoding) {
            return watch.fail(io::Error::other(
                "the device came back with another rate or format; start the run again",
            ));
        }
        device = returned;
        watch.signals.notify_seldom("the device is back".into());
    }
}

/// Tries until the device opens, or the run is over.
fn reopen<D: DeviceTask>(task: &mut D, watch: &Watch) -> Option<(D::Device, Grant)> {
    watch.is_reopening.store(true, Ordering::Relaxed);
    let open_errors = watch.signals.with_own_allowance();
    let mut last_error = String::new();
    loop {
        watch.beat();
        thread::park_timeout(RETRY_INTERVAL);
        if watch.is_over() {
            return None;
        }
        match task.open() {
            Ok(opened) => {
                watch.beat();
                watch.is_reopening.store(false, Ordering::Relaxed);
                return Some(opened);
            }
            // The user knows that the device is away. Only a new reason why it cannot be used is reported.
            Err(error) if error.kind() == io::ErrorKind::NotFound || error.to_string() == last_error => {}
            Err(error) => {
                last_error = error.to_string();
                open_errors.notify_seldom(last_error.clone());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::task::Waker;

    use super::*;

    struct Crashing;

    impl DeviceTask for Crashing {
        type Device = ();

        fn open(&mut self) -> io::Result<((), Grant)> {
            Ok(((), Grant::default()))
        }

        fn serve(&mut self, (): (), _: &Watch) -> io::Result<()> {
            panic!("a fault in the driver")
        }
    }

    #[test]
    fn a_driver_that_panics_fails_the_run_even_with_reconnect() {
        let signals = Signals::new(Waker::noop().clone(), Default::default(), drop);
        let (supervisor, _) = Supervisor::spawn(Crashing, true, signals.clone()).unwrap();
        supervisor.start();
        while !supervisor.has_ended() {
            thread::yield_now();
        }
        assert!(signals.stopping() && supervisor.close().unwrap_err().to_string().contains("crashed"));
    }
}
