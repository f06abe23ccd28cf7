//! Buffers that circulate between two threads through a pair of lock-free rings, so nothing is copied.

use std::ops::Range;

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

/// Large enough that a system call and a wake-up are cheap beside the work on it.
const PACKET_BYTES: usize = 128 << 10;

pub const PACKETS: usize = 8;

/// The kernel's copy is three times slower on some processors if a buffer starts just after a page does.
const PAGE: usize = 4096;

pub struct Packet {
    storage: Box<[u8]>,
    /// The count of bytes in use.
    pub length: usize,
}

impl Packet {
    fn new(capacity: usize) -> Self {
        Self { storage: vec![0; capacity + PAGE].into(), length: 0 }
    }

    fn span(&self) -> Range<usize> {
        let start = self.storage.as_ptr().align_offset(PAGE).min(PAGE);
        start..start + self.storage.len() - PAGE
    }

    /// All its bytes, in use or not.
    pub fn space(&mut self) -> &mut [u8] {
        let span = self.span();
        &mut self.storage[span]
    }

    pub fn contents(&self) -> &[u8] {
        &self.storage[self.span()][..self.length]
    }

    pub fn is_full(&self) -> bool {
        self.length == self.span().len()
    }
}

/// One thread's end: packets arrive, and are sent back or on.
pub struct Port {
    arriving: HeapCons<Packet>,
    leaving: HeapProd<Packet>,
}

/// Returns the end that fills packets with whole frames, and the end that empties them.
/// Together the packets hold at least `reserve` bytes.
pub fn circuit(reserve: usize, frame_bytes: usize) -> (Port, Port) {
    let count = reserve.div_ceil(PACKET_BYTES).max(PACKETS);
    let ((mut free_in, free_out), (full_in, full_out)) =
        (HeapRb::new(count).split(), HeapRb::new(count).split());
    free_in.push_iter((0..count).map(|_| Packet::new(PACKET_BYTES.next_multiple_of(frame_bytes))));
    (Port { arriving: free_out, leaving: full_in }, Port { arriving: full_out, leaving: free_in })
}

impl Port {
    pub fn receive(&mut self) -> Option<Packet> {
        self.arriving.try_pop()
    }

    pub fn send(&mut self, packet: Packet) {
        // Each ring has room for every packet.
        let _ = self.leaving.try_push(packet);
    }

    /// Packets that the other end has yet to take.
    pub fn backlog(&self) -> usize {
        self.leaving.occupied_len()
    }

    /// Whether the other end is gone. What it sent before can still be received.
    pub fn is_alone(&self) -> bool {
        !self.arriving.write_is_held()
    }
}
