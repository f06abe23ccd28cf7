//! What one thread sleeps on.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::{Wake, Waker};
use std::time::{Duration, Instant};

use super::primitives::{AtomicBool, OnceLock, thread};

/// Lets one thread sleep until others wake it. A wake-up that comes before the sleep ends it at once.
#[derive(Default)]
pub struct Alarm(Arc<State>);

#[derive(Default)]
struct State {
    sleeper: OnceLock<thread::Thread>,
    /// The thread's own park token would not do, because any library that the thread calls may use it up.
    is_rung: AtomicBool,
}

impl Wake for State {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        let was_rung = self.is_rung.swap(true, Ordering::AcqRel);
        if !was_rung && let Some(sleeper) = self.sleeper.get() {
            sleeper.unpark();
        }
    }
}

impl Alarm {
    /// Waking takes no lock, so a sound card's callback may do it.
    pub fn waker(&self) -> Waker {
        self.0.clone().into()
    }

    /// Returns `true` when it is woken, and `false` when `timeout` passes first. Only one thread may ever call it.
    pub fn sleep(&self, timeout: Option<Duration>) -> bool {
        self.0.sleeper.get_or_init(thread::current);
        let deadline = timeout.map(|timeout| Instant::now() + timeout);
        while !self.0.is_rung.swap(false, Ordering::AcqRel) {
            match deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())) {
                None => thread::park(),
                Some(Duration::ZERO) => return false,
                Some(rest) => thread::park_timeout(rest),
            }
        }
        true
    }
}
