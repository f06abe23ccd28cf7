//! Hands buffers of samples to a writer thread.

use std::io;
use std::task::Waker;

use super::buffers::{self, BATCH, IoBuffer, Port};
use super::writer::{WriteQueue, Writer};
use crate::Signals;
use crate::handoff::{Receiver, Sender, channel};
use crate::store::{Note, Store};

/// The most notes that can wait for the writer.
const NOTES: usize = 256;

pub struct WriteBehind {
    port: Port,
    current: Option<IoBuffer>,
    notes: Sender<(u64, Note)>,
    writer: Writer<Buffers>,
}

struct Buffers {
    port: Port,
    notes: Receiver<(u64, Note)>,
}

impl WriteQueue for Buffers {
    fn subscribe(&self, waker: Waker) {
        self.port.subscribe(BATCH, waker.clone());
        self.notes.subscribe(NOTES, waker);
    }

    fn write_to(&mut self, store: &mut dyn Store) -> io::Result<bool> {
        // A note is sent before the buffer with its sample, so looking in the opposite order misses none.
        let buffer = self.port.receive();
        while let Some((sample, note)) = self.notes.receive() {
            store.note(sample, note);
        }
        let Some(mut buffer) = buffer else { return Ok(false) };
        store.write(buffer.contents())?;
        buffer.length = 0;
        self.port.send(buffer);
        Ok(true)
    }

    fn has_ended(&self) -> bool {
        self.port.is_alone()
    }
}

impl WriteBehind {
    /// At least `reserve` bytes can wait for a slow disk.
    pub fn new(store: Box<dyn Store>, frame_bytes: usize, reserve: usize, signals: Signals) -> Self {
        let (port, emptying) = buffers::circuit(reserve, frame_bytes);
        port.subscribe(1, signals.waker.clone());
        let (notes, noted) = channel(NOTES);
        notes.subscribe(NOTES / 2, signals.waker.clone());
        Self {
            port,
            current: None,
            notes,
            writer: Writer::new(store, Buffers { port: emptying, notes: noted }, signals),
        }
    }

    /// Queues a note about the sample at position `sample`. Returns `false` if it must be offered again
    /// later.
    pub fn note(&mut self, sample: u64, note: Note) -> bool {
        self.notes.send((sample, note)).is_ok() || self.notes.is_closed() || self.writer.has_given_up()
    }

    /// Empties the file and starts the writer.
    pub fn start(&mut self) -> io::Result<()> {
        self.writer.start()
    }

    /// Returns the free part of the current buffer. That is empty while the writer is behind, and `None` if
    /// the writer takes no more.
    pub fn space(&mut self) -> Option<&mut [u8]> {
        if self.current.is_none() {
            self.current = self.port.receive();
        }
        match &mut self.current {
            _ if self.port.is_alone() => None,
            Some(buffer) => {
                let used = buffer.length;
                Some(&mut buffer.space()[used..])
            }
            None => (!self.writer.has_given_up()).then_some(&mut []),
        }
    }

    /// Marks the first `count` bytes of the space as written.
    pub fn commit(&mut self, count: usize) {
        if let Some(buffer) = &mut self.current {
            buffer.length += count;
        }
        if let Some(full) = self.current.take_if(|buffer| buffer.is_full()) {
            self.port.send(full);
        }
    }

    /// Asks for everything to be written soon. While the writer is busy, a partly filled buffer is kept, and
    /// goes on filling.
    pub fn flush(&mut self) {
        if let Some(part) =
            self.current.take_if(|buffer| buffer.length > 0 && self.port.leaving.backlog() == 0)
        {
            self.port.send(part);
        }
        self.port.leaving.flush();
    }

    /// Waits until everything is written and the file is finished.
    pub fn close(self) -> io::Result<()> {
        let Self { mut port, current, mut writer, .. } = self;
        if let Some(part) = current {
            port.send(part);
        }
        drop(port);
        writer.join()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::handoff::{Alarm, Stop};
    use crate::store::FileStore;

    /// A store whose samples are single bytes, and which expects a note before each.
    #[derive(Default)]
    struct Strict {
        noted: u64,
        written: u64,
    }

    impl Store for Strict {
        fn begin(&mut self) -> io::Result<()> {
            Ok(())
        }

        fn note(&mut self, sample: u64, _: Note) {
            self.noted = sample + 1;
        }

        fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
            self.written += bytes.len() as u64;
            if self.written > self.noted {
                Err(io::Error::other("a sample came before its note"))
            } else {
                Ok(())
            }
        }

        fn finish(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    fn start(store: impl Store + 'static, alarm: &Alarm, stop: &Stop) -> WriteBehind {
        let mut writer =
            WriteBehind::new(Box::new(store), 1, 0, Signals::new(alarm.waker(), stop.clone(), drop));
        writer.start().unwrap();
        writer
    }

    /// Writes `count` zeros, or as many as are taken. It sleeps with no timeout.
    fn write_zeros(writer: &mut WriteBehind, alarm: &Alarm, mut count: usize) {
        while count > 0
            && let Some(space) = writer.space()
        {
            let written = space.len().min(count);
            if written == 0 {
                writer.flush();
                alarm.sleep(None);
            }
            writer.commit(written);
            count -= written;
        }
    }

    #[test]
    fn a_note_always_comes_before_its_sample() {
        for flushes in [true, false] {
            let alarm = Alarm::default();
            let mut writer = start(Strict::default(), &alarm, &Stop::default());
            for sample in 0..300_000 {
                while !writer.note(sample, Note::default()) {
                    alarm.sleep(None);
                }
                write_zeros(&mut writer, &alarm, 1);
                if flushes {
                    writer.flush();
                }
            }
            writer.close().unwrap();
        }
    }

    #[test]
    fn closing_writes_the_last_part_of_a_buffer() {
        let alarm = Alarm::default();
        let (mut pipe, end) = io::pipe().unwrap();
        let reading = std::thread::spawn(move || io::copy(&mut pipe, &mut io::sink()).unwrap());
        let mut writer = start(FileStore::pipe(end), &alarm, &Stop::default());
        write_zeros(&mut writer, &alarm, 5_000_001);
        writer.close().unwrap();
        assert_eq!(reading.join().unwrap(), 5_000_001);
    }

    #[test]
    fn a_failed_write_frees_the_graph_and_stops_the_run() {
        let (alarm, stop) = (Alarm::default(), Stop::default());
        let mut writer = start(Strict::default(), &alarm, &stop);
        write_zeros(&mut writer, &alarm, usize::MAX);
        assert_eq!(writer.close().unwrap_err().to_string(), "a sample came before its note");
        assert!(stop.is_requested());
    }
}
