//! Hands packets of samples to a writer thread.

use std::io;

use crossbeam_channel::{Receiver, Sender};

use super::Signals;
use super::packets::{self, PACKETS, Packet, Port};
use super::store::{Note, Store};
use super::writer::{Supply, Writer};

pub struct Drain {
    port: Port,
    current: Option<Packet>,
    notes: Sender<(u64, Note)>,
    writer: Writer<Packets>,
}

struct Packets {
    port: Port,
    notes: Receiver<(u64, Note)>,
}

impl Supply for Packets {
    fn write_to(&mut self, store: &mut dyn Store) -> io::Result<bool> {
        // A note is sent before the packet with its sample, so looking in the opposite order misses none.
        let packet = self.port.receive();
        self.notes.try_iter().for_each(|(sample, note)| store.note(sample, note));
        let Some(mut packet) = packet else { return Ok(false) };
        store.write(packet.contents())?;
        packet.length = 0;
        self.port.send(packet);
        Ok(true)
    }

    fn has_ended(&self) -> bool {
        self.port.is_alone()
    }
}

impl Drain {
    /// At least `reserve` bytes can wait for a slow disk.
    pub fn new(store: Box<dyn Store>, frame_bytes: usize, reserve: usize, signals: Signals) -> Self {
        let (port, emptying) = packets::circuit(reserve, frame_bytes);
        let (notes, noted) = crossbeam_channel::bounded(256);
        Self {
            port,
            current: None,
            notes,
            writer: Writer::new(store, Packets { port: emptying, notes: noted }, signals),
        }
    }

    /// Notes something at a sample. `false` asks for it to be offered again later.
    pub fn note(&mut self, sample: u64, note: Note) -> bool {
        let is_full = self.notes.try_send((sample, note)).is_err_and(|error| error.is_full());
        if is_full {
            self.writer.wake();
        }
        !is_full || self.writer.has_given_up()
    }

    /// Empties the file and starts the writer.
    pub fn start(&mut self) -> io::Result<()> {
        self.writer.start()
    }

    /// The free part of the current packet: empty while the writer is behind, `None` if it takes no more.
    pub fn space(&mut self) -> Option<&mut [u8]> {
        if self.current.is_none() {
            self.current = self.port.receive();
        }
        match &mut self.current {
            _ if self.port.is_alone() => None,
            Some(packet) => {
                let used = packet.length;
                Some(&mut packet.space()[used..])
            }
            None => (!self.writer.has_given_up()).then_some(&mut []),
        }
    }

    /// Marks the first `count` bytes of the space as written.
    pub fn commit(&mut self, count: usize) {
        if let Some(packet) = &mut self.current {
            packet.length += count;
        }
        if let Some(full) = self.current.take_if(|packet| packet.is_full()) {
            self.port.send(full);
            // Waking costs a system call, so it waits until there is a batch to do.
            if self.port.backlog() >= PACKETS / 2 {
                self.writer.wake();
            }
        }
    }

    /// Has everything written soon. While the writer is busy, a part of a packet goes on filling instead.
    pub fn flush(&mut self) {
        if let Some(part) = self.current.take_if(|packet| packet.length > 0 && self.port.backlog() == 0) {
            self.port.send(part);
        }
        if self.port.backlog() > 0 {
            self.writer.wake();
        }
    }

    /// Waits until everything is written and the file is finished.
    pub fn close(self) -> io::Result<()> {
        let Self { mut port, current, mut writer, .. } = self;
        current.into_iter().for_each(|part| port.send(part));
        drop(port);
        writer.join()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::task::Waker;

    use super::*;

    /// Its samples are single bytes, and it expects a note on each.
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

        fn longest_rest(&self) -> std::time::Duration {
            std::time::Duration::ZERO
        }

        fn finish(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn a_note_always_comes_before_its_sample() {
        let signals = Signals::new(Waker::noop().clone(), Arc::default(), drop);
        let mut drain = Drain::new(Box::<Strict>::default(), 1, 0, signals);
        drain.start().unwrap();
        for sample in 0..300_000 {
            while drain.space().is_some_and(|space| space.is_empty()) || !drain.note(sample, Note::default())
            {
                std::thread::yield_now();
            }
            drain.commit(1);
            drain.flush();
        }
        drain.close().unwrap();
    }
}
