//! What an I/O thread shares with the run that it serves.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task::Waker;

use crate::clock::now;
use crate::handoff::Stop;

/// What an I/O thread shares with the run that it serves.
#[derive(Clone)]
pub struct Signals {
    /// Wakes the thread that handles this end's samples.
    pub waker: Waker,
    pub stop: Stop,
    notify: Arc<dyn Fn(String) + Send + Sync>,
    /// The time, in milliseconds, at which all of the allowance for notices will be back.
    refilled: Arc<AtomicU64>,
}

impl Signals {
    pub fn new(waker: Waker, stop: Stop, notify: impl Fn(String) + Send + Sync + 'static) -> Self {
        Self { waker, stop, notify: Arc::new(notify), refilled: Arc::default() }
    }

    /// Tells the user something.
    pub fn notify(&self, message: String) {
        (self.notify)(message);
    }

    /// For what can recur: a few messages at once, and then one in ten seconds.
    pub fn notify_seldom(&self, message: String) {
        const INTERVAL: u64 = 10_000;
        let now = (1e3 * now()) as u64;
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
        self.stop.is_requested()
    }
}
