//! The request that a run end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::Waker;

/// Once it is requested, sources end and the graph drains.
#[derive(Clone, Default)]
pub struct Stop {
    is_requested: Arc<AtomicBool>,
    wakers: Arc<[Waker]>,
}

impl Stop {
    /// `wakers` are those of the run's threads.
    pub fn new(wakers: &[Waker]) -> Self {
        Self { is_requested: Arc::default(), wakers: wakers.into() }
    }

    pub fn request(&self) {
        self.is_requested.store(true, Ordering::Relaxed);
        for waker in self.wakers.iter() {
            waker.wake_by_ref();
        }
    }

    #[inline]
    pub fn is_requested(&self) -> bool {
        self.is_requested.load(Ordering::Relaxed)
    }

    /// The bare flag, for a signal handler that can do no more than set it. Threads see it after their next nap.
    pub fn flag(&self) -> Arc<AtomicBool> {
        self.is_requested.clone()
    }
}
