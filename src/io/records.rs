//! Hands records to a writer thread, which turns them into bytes.

use std::io;
use std::task::Poll;

use crossbeam_channel::{Receiver, Sender, TryRecvError, TrySendError};

use super::Signals;
use super::store::Store;
use super::writer::{Supply, Writer};

/// Records that can wait for the writer.
const BACKLOG: usize = 256;

/// Appends a record.
pub type Encode<T> = fn(&T, &mut Vec<u8>) -> io::Result<()>;

pub struct RecordQueue<T> {
    sender: Sender<T>,
    writer: Writer<Records<T>>,
}

struct Records<T> {
    receiver: Receiver<T>,
    encode: Encode<T>,
    text: Vec<u8>,
    ended: bool,
}

impl<T: Send + 'static> Supply for Records<T> {
    fn write_to(&mut self, store: &mut dyn Store) -> io::Result<bool> {
        self.text.clear();
        // The receiver never blocks: a sender would have to take a lock to wake it.
        while self.text.len() < self.text.capacity() / 2 {
            match self.receiver.try_recv() {
                Ok(record) => (self.encode)(&record, &mut self.text)?,
                Err(error) => {
                    self.ended = error == TryRecvError::Disconnected;
                    break;
                }
            }
        }
        if self.text.is_empty() {
            if self.ended {
                // So that the writer does not sleep before it sees the end.
                std::thread::current().unpark();
            }
            return Ok(false);
        }
        store.write(&self.text).map(|()| true)
    }

    fn has_ended(&self) -> bool {
        self.ended
    }
}

impl<T: Send + 'static> RecordQueue<T> {
    pub fn new(store: Box<dyn Store>, encode: Encode<T>, signals: Signals) -> Self {
        let (sender, receiver) = crossbeam_channel::bounded(BACKLOG);
        let records = Records { receiver, encode, text: Vec::with_capacity(64 << 10), ended: false };
        Self { sender, writer: Writer::new(store, records, signals) }
    }

    /// Empties the file and starts the writer.
    pub fn start(&mut self) -> io::Result<()> {
        self.writer.start()
    }

    /// Pending while the writer is behind; `false` if it takes no more.
    pub fn send(&mut self, record: T) -> Poll<bool> {
        let sent = self.sender.try_send(record);
        self.writer.wake();
        match sent {
            Err(TrySendError::Full(_)) if !self.writer.has_given_up() => Poll::Pending,
            sent => Poll::Ready(sent.is_ok()),
        }
    }

    /// Waits until everything is written.
    pub fn close(self) -> io::Result<()> {
        let Self { sender, mut writer } = self;
        drop(sender);
        writer.join()
    }
}
