//! Hands records to a writer thread, which turns them into bytes.

use std::io;
use std::task::{Poll, Waker};

use super::writer::{WriteQueue, Writer};
use crate::Signals;
use crate::handoff::{Receiver, Sender, channel};
use crate::store::Store;

/// The most records that can wait for the writer.
const BACKLOG: usize = 256;

/// The text is written once it has this many bytes, even if more records are waiting.
const WRITE_BYTES: usize = 32 << 10;

/// A function that appends the bytes of a record to a buffer.
pub type Encode<T> = Box<dyn FnMut(&T, &mut Vec<u8>) -> io::Result<()> + Send>;

pub struct RecordQueue<T> {
    sender: Sender<T>,
    writer: Writer<Records<T>>,
}

struct Records<T> {
    receiver: Receiver<T>,
    encode: Encode<T>,
    text: Vec<u8>,
}

impl<T: Send + 'static> WriteQueue for Records<T> {
    fn subscribe(&self, waker: Waker) {
        self.receiver.subscribe(1, waker);
    }

    fn write_to(&mut self, store: &mut dyn Store) -> io::Result<bool> {
        self.text.clear();
        while self.text.len() < WRITE_BYTES
            && let Some(record) = self.receiver.receive()
        {
            (self.encode)(&record, &mut self.text)?;
        }
        if self.text.is_empty() {
            return Ok(false);
        }
        store.write(&self.text)?;
        Ok(true)
    }

    fn has_ended(&self) -> bool {
        self.receiver.is_closed()
    }
}

impl<T: Send + 'static> RecordQueue<T> {
    pub fn new(store: Box<dyn Store>, encode: Encode<T>, signals: Signals) -> Self {
        let (sender, receiver) = channel(BACKLOG);
        sender.subscribe(BACKLOG / 2, signals.waker.clone());
        let records = Records { receiver, encode, text: Vec::with_capacity(2 * WRITE_BYTES) };
        Self { sender, writer: Writer::new(store, records, signals) }
    }

    /// Empties the file and starts the writer.
    pub fn start(&mut self) -> io::Result<()> {
        self.writer.start()
    }

    /// Queues a record. Returns `Pending` while the writer is behind, and `Ready(false)` if it takes no more.
    pub fn send(&mut self, record: T) -> Poll<bool> {
        if self.sender.is_closed() {
            return Poll::Ready(false);
        }
        match self.sender.send(record) {
            Ok(()) => Poll::Ready(true),
            Err(_) if self.writer.has_given_up() => Poll::Ready(false),
            Err(_) => Poll::Pending,
        }
    }

    /// Waits until everything is written.
    pub fn close(self) -> io::Result<()> {
        let Self { sender, mut writer } = self;
        drop(sender);
        writer.join()
    }
}
