//! What a thread of the embedding program waits on.

use std::sync::Arc;
use std::task::{Wake, Waker};
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender};

/// Like an [`Alarm`](super::Alarm), for an end of a channel that may move from thread to thread.
pub struct Bell {
    rings: Receiver<()>,
    waker: Waker,
}

struct Rope(Sender<()>);

impl Wake for Rope {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        // A full channel means that the bell has rung already.
        let _ = self.0.try_send(());
    }
}

impl Default for Bell {
    fn default() -> Self {
        let (rope, rings) = crossbeam_channel::bounded(1);
        Self { rings, waker: Arc::new(Rope(rope)).into() }
    }
}

impl Bell {
    pub fn waker(&self) -> Waker {
        self.waker.clone()
    }

    /// Returns `true` when the bell rings, and `false` when the `deadline` passes first.
    pub fn wait(&self, deadline: Option<Instant>) -> bool {
        match deadline {
            Some(deadline) => Instant::now() < deadline && self.rings.recv_deadline(deadline).is_ok(),
            None => self.rings.recv().is_ok(),
        }
    }
}
