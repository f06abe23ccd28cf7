//! Sample formats, files and the threads that read and write them.

pub mod device;
pub mod drain;
pub mod feed;
pub mod flac;
pub mod format;
pub mod identity;
pub mod location;
pub mod names;
pub mod net;
pub mod numbers;
mod packets;
pub mod reader;
pub mod recording;
pub mod records;
pub mod sigmf;
pub mod store;
pub mod table;
pub mod text;
pub mod wav;
mod writer;

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::task::Waker;

pub const STANDARD_INPUT: &str = "standard input";
pub const STANDARD_OUTPUT: &str = "standard output";

/// What an I/O thread shares with the run that it serves.
#[derive(Clone)]
pub struct Signals {
    /// Wakes the thread that handles this end's samples.
    pub waker: Waker,
    /// Once set, sources end and the graph drains.
    pub stop: Arc<AtomicBool>,
    notify: Arc<dyn Fn(String) + Send + Sync>,
    /// The time, in milliseconds, at which all of the allowance for notices will be back.
    refilled: Arc<AtomicU64>,
}

impl Signals {
    pub fn new(waker: Waker, stop: Arc<AtomicBool>, notify: impl Fn(String) + Send + Sync + 'static) -> Self {
        Self { waker, stop, notify: Arc::new(notify), refilled: Arc::default() }
    }

    /// Tells the user something.
    pub fn notify(&self, message: String) {
        (self.notify)(message);
    }

    /// For what can recur: a few messages at once, and then one in ten seconds.
    pub fn notify_seldom(&self, message: String) {
        const INTERVAL: u64 = 10_000;
        let now = (1e3 * device::now()) as u64;
        let spend = |refilled: u64| (refilled <= now + 3 * INTERVAL).then(|| refilled.max(now) + INTERVAL);
        if self.refilled.fetch_update(Ordering::Relaxed, Ordering::Relaxed, spend).is_ok() {
            self.notify(message);
        }
    }

    /// The same signals with an allowance of their own, so that one kind of notice cannot crowd out another.
    pub fn with_own_allowance(&self) -> Self {
        Self { refilled: Arc::default(), ..self.clone() }
    }

    pub fn stopping(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    pub fn request_stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
        self.waker.wake_by_ref();
    }
}

/// An error in what a file holds.
fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}

/// Puts what was being done, and to which file, in front of an error.
pub fn while_doing(action: &str, path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot {action} `{}`: {error}", path.display()))
}

/// A path's extension in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
