//! A thread that writes to a store, so that the sample path never waits for a disk or a pipe.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError};

use super::Signals;
use super::store::Store;

/// After a stop, a pipe that takes nothing for this long is given up.
const PATIENCE: Duration = Duration::from_secs(2);

/// How often a wait for the writer looks whether to give up.
const GLANCE: Duration = Duration::from_millis(50);

/// What the writer thread takes its bytes from.
pub trait Supply: Send + 'static {
    /// Writes the next piece, and returns whether there was one.
    fn write_to(&mut self, store: &mut dyn Store) -> io::Result<bool>;

    /// Whether the producer is gone. What it sent before can still be written.
    fn has_ended(&self) -> bool;
}

pub struct Writer<S> {
    waiting: Option<(S, Box<dyn Store>)>,
    /// With the way by which its outcome will come.
    thread: Option<(Thread, Receiver<io::Result<()>>)>,
    signals: Signals,
    is_stream: bool,
    writes: Arc<AtomicU64>,
    last_seen: Option<(u64, Instant)>,
}

impl<S: Supply> Writer<S> {
    pub fn new(store: Box<dyn Store>, supply: S, signals: Signals) -> Self {
        let is_stream = store.is_stream();
        Self {
            waiting: Some((supply, store)),
            thread: None,
            signals,
            is_stream,
            writes: Arc::default(),
            last_seen: None,
        }
    }

    /// Empties the file and starts the thread.
    pub fn start(&mut self) -> io::Result<()> {
        let Some((mut supply, mut store)) = self.waiting.take() else { return Ok(()) };
        let (signals, writes) = (self.signals.clone(), self.writes.clone());
        let (report, outcome) = crossbeam_channel::bounded(1);
        let thread = thread::Builder::new().name("write".into()).spawn(move || {
            let result = pump(store.as_mut(), &mut supply, &signals, &writes);
            drop((store, supply));
            if result.is_err() {
                signals.request_stop();
            }
            // A reader that has seen enough is no failure.
            let is_broken_pipe =
                result.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
            let _ = report.send(if is_broken_pipe { Ok(()) } else { result });
        })?;
        self.thread = Some((thread.thread().clone(), outcome));
        Ok(())
    }

    pub fn wake(&self) {
        if let Some((thread, _)) = &self.thread {
            thread.unpark();
        }
    }

    /// Whether the run is stopping and the pipe's reader has stalled.
    pub fn has_given_up(&mut self) -> bool {
        if !self.is_stream || !self.signals.stopping() {
            return false;
        }
        let writes = self.writes.load(Ordering::Relaxed);
        self.last_seen.take_if(|(seen, _)| *seen != writes);
        self.last_seen.get_or_insert_with(|| (writes, Instant::now())).1.elapsed() > PATIENCE
    }

    /// Waits until the file is finished. The supply must have ended.
    pub fn join(&mut self) -> io::Result<()> {
        self.wake();
        let Some((_, outcome)) = self.thread.take() else { return Ok(()) };
        loop {
            match outcome.recv_timeout(GLANCE) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(io::Error::other("the writer thread failed"));
                }
                Err(RecvTimeoutError::Timeout) if self.has_given_up() => return Ok(()),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }
}

fn pump(
    store: &mut dyn Store,
    supply: &mut impl Supply,
    signals: &Signals,
    writes: &AtomicU64,
) -> io::Result<()> {
    store.begin()?;
    loop {
        let ended = supply.has_ended();
        if supply.write_to(store)? {
            writes.fetch_add(1, Ordering::Relaxed);
            signals.waker.wake_by_ref();
        } else if ended {
            return store.finish();
        } else {
            store.rest()?;
            thread::park_timeout(store.longest_rest());
        }
    }
}
