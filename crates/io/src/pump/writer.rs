//! A thread that writes to a store, so that the sample path never waits for a disk or a pipe.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task::Waker;
use std::time::Duration;
use std::{io, thread};

use crossbeam_channel::{Receiver, RecvTimeoutError};

use super::stall::Stall;
use crate::Signals;
use crate::handoff::Alarm;
use crate::store::Store;

/// The interval at which a wait for the writer checks whether to give up.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// What the writer thread takes its bytes from.
pub trait WriteQueue: Send + 'static {
    /// Has `waker` woken when there is enough to write, and at the end.
    fn subscribe(&self, waker: Waker);

    /// Writes the next piece, and returns whether there was one.
    fn write_to(&mut self, store: &mut dyn Store) -> io::Result<bool>;

    /// Whether the producer is gone. What it sent before can still be written.
    fn has_ended(&self) -> bool;
}

pub struct Writer<S> {
    /// The queue and the store are kept here until the thread starts and takes them.
    waiting: Option<(S, Box<dyn Store>)>,
    /// Where the thread's outcome will arrive, once it has started.
    outcome: Option<Receiver<io::Result<()>>>,
    signals: Signals,
    is_stream: bool,
    /// The count of writes that the thread has finished.
    writes: Arc<AtomicU64>,
    stall: Stall,
}

impl<S: WriteQueue> Writer<S> {
    pub fn new(store: Box<dyn Store>, queue: S, signals: Signals) -> Self {
        let is_stream = store.is_stream();
        Self {
            waiting: Some((queue, store)),
            outcome: None,
            signals,
            is_stream,
            writes: Arc::default(),
            stall: Stall::default(),
        }
    }

    /// Empties the file and starts the thread.
    pub fn start(&mut self) -> io::Result<()> {
        let Some((mut queue, mut store)) = self.waiting.take() else { return Ok(()) };
        let signals = self.signals.clone();
        let writes = self.writes.clone();
        let (report, outcome) = crossbeam_channel::bounded(1);
        thread::Builder::new().name("write".into()).spawn(move || {
            let result = pump(store.as_mut(), &mut queue, &writes);
            drop((store, queue));
            let has_failed = result.is_err();
            let outcome = match result {
                // A reader that has seen enough is no failure.
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                    signals.notify("the pipe's reader has left, so the run ends".into());
                    Ok(())
                }
                result => result,
            };
            if has_failed {
                signals.stop.request();
            }
            let _ = report.send(outcome);
        })?;
        self.outcome = Some(outcome);
        Ok(())
    }

    /// Whether the run is stopping and the pipe's reader has stalled.
    pub fn has_given_up(&mut self) -> bool {
        self.is_stream
            && self.signals.stopping()
            && self.stall.has_lasted(self.writes.load(Ordering::Relaxed))
    }

    /// Waits until the file is finished. The queue must have ended.
    pub fn join(&mut self) -> io::Result<()> {
        let Some(outcome) = self.outcome.take() else { return Ok(()) };
        loop {
            match outcome.recv_timeout(POLL_INTERVAL) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(io::Error::other("the writer thread failed"));
                }
                Err(RecvTimeoutError::Timeout) if self.has_given_up() => {
                    self.signals
                        .notify("nothing is reading this output, so the rest of it is dropped".into());
                    return Ok(());
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }
}

fn pump(store: &mut dyn Store, queue: &mut impl WriteQueue, writes: &AtomicU64) -> io::Result<()> {
    let alarm = Alarm::default();
    queue.subscribe(alarm.waker());
    store.begin()?;
    loop {
        let ended = queue.has_ended();
        if queue.write_to(store)? {
            writes.fetch_add(1, Ordering::Relaxed);
        } else if ended {
            return store.finish();
        } else {
            store.rest()?;
            alarm.sleep(store.longest_rest());
        }
    }
}
