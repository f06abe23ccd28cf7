//! A thread that owns a device, so that a driver which hangs cannot hang the run.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::Grant;
use crate::io::Signals;

/// A device that has been quiet for this many seconds is gone.
pub const SILENCE: f64 = 3.0;

/// How long a device may take to open, and to close.
const OPENING: Duration = Duration::from_secs(30);
const CLOSING: Duration = Duration::from_millis(700);

const RETRY: Duration = Duration::from_millis(500);

/// What the thread does with a device.
pub trait Duty: Send + 'static {
    type Device;

    fn open(&mut self) -> io::Result<(Self::Device, Grant)>;

    /// Works until `watch` says that the run is over, or the device fails.
    fn serve(&mut self, device: Self::Device, watch: &Watch) -> io::Result<()>;
}

pub struct Watch {
    pub signals: Signals,
    started: AtomicBool,
    dismissed: AtomicBool,
    failure: OnceLock<io::Error>,
}

impl Watch {
    pub fn is_over(&self) -> bool {
        self.dismissed.load(Ordering::Relaxed) || self.signals.stopping()
    }

    pub fn dismiss(&self) {
        self.dismissed.store(true, Ordering::Relaxed);
    }

    /// Stops the run. The first error is the one that closing reports.
    pub fn fail(&self, error: io::Error) {
        self.failure.get_or_init(|| error);
        self.signals.request_stop();
    }
}

pub struct Supervisor {
    pub watch: Arc<Watch>,
    thread: JoinHandle<()>,
}

impl Supervisor {
    /// Returns once the device is open.
    pub fn spawn(duty: impl Duty, reconnect: bool, signals: Signals) -> io::Result<(Self, Grant)> {
        let watch = Arc::new(Watch {
            signals,
            started: false.into(),
            dismissed: false.into(),
            failure: OnceLock::new(),
        });
        let ((opened, outcome), own) = (crossbeam_channel::bounded(1), watch.clone());
        let thread = thread::Builder::new()
            .name("device".into())
            .spawn(move || supervise(duty, reconnect, &own, &opened))?;
        let supervisor = Self { watch, thread };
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

    fn dismiss(&self) {
        self.watch.dismiss();
        self.thread.thread().unpark();
        let asked = Instant::now();
        while !self.has_ended() && asked.elapsed() < CLOSING {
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
    outcome.recv_timeout(OPENING).unwrap_or_else(|error| match error {
        RecvTimeoutError::Timeout => Err(io::Error::other(format!(
            "the device did not open within {} s; check its cable and driver",
            OPENING.as_secs()
        ))),
        RecvTimeoutError::Disconnected => Err(io::Error::other("the device's driver crashed while opening")),
    })
}

fn supervise<D: Duty>(mut duty: D, reconnect: bool, watch: &Watch, opened: &Sender<io::Result<Grant>>) {
    let (mut device, grant) = match duty.open() {
        Ok(opened) => opened,
        Err(error) => return drop(opened.send(Err(error))),
    };
    let _ = opened.send(Ok(grant.clone()));
    while !watch.started.load(Ordering::Relaxed) && !watch.is_over() {
        thread::park_timeout(RETRY);
    }
    while let Err(error) = duty.serve(device, watch) {
        if !reconnect {
            return watch.fail(io::Error::other(format!(
                "{error}; check the device, or set `reconnect = true` to wait for it"
            )));
        }
        watch.signals.notify_seldom(format!("{error}; waiting for it"));
        device = loop {
            thread::park_timeout(RETRY);
            match (!watch.is_over()).then(|| duty.open()) {
                None => return,
                Some(Ok((device, again))) if again.rate == grant.rate => break device,
                Some(Ok(_)) => {
                    return watch.fail(io::Error::other(
                        "the device came back with another rate; start the run again",
                    ));
                }
                Some(Err(_)) => {}
            }
        };
        watch.signals.notify_seldom("the device is back".into());
    }
}

pub fn silent() -> io::Error {
    io::Error::other(format!("the device has been silent for {SILENCE} s"))
}
