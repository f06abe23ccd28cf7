//! Buffers that circulate between two threads through a pair of channels, so nothing is copied.

use std::task::Waker;

use wavegraph_dsp::aligned::{Aligned, PAGE};

use crate::handoff::{Receiver, Sender, channel};

/// A buffer is large enough that a system call and a wake-up are cheap beside the work on its samples.
const BUFFER_BYTES: usize = 128 << 10;

/// The fewest buffers in a circuit.
const BUFFERS: usize = 8;

/// An I/O thread is woken once this many buffers have arrived for it.
pub const BATCH: usize = BUFFERS / 2;

pub struct IoBuffer {
    /// On some processors the kernel's copy is three times slower if a buffer starts just after a page does.
    storage: Aligned<u8, PAGE>,
    capacity: usize,
    /// The count of bytes in use.
    pub length: usize,
}

impl IoBuffer {
    fn new(capacity: usize) -> Self {
        Self { storage: Aligned::zeros(capacity), capacity, length: 0 }
    }

    /// Returns all of the buffer's bytes, in use or not.
    pub fn space(&mut self) -> &mut [u8] {
        &mut self.storage[..self.capacity]
    }

    pub fn contents(&self) -> &[u8] {
        &self.storage[..self.length]
    }

    pub fn is_full(&self) -> bool {
        self.length == self.capacity
    }
}

/// One thread's end of a circuit: buffers arrive, and are sent back or on.
pub struct Port {
    pub arriving: Receiver<IoBuffer>,
    pub leaving: Sender<IoBuffer>,
}

/// Returns the end that fills buffers with whole frames, and the end that empties them.
/// Together the buffers hold at least `reserve` bytes.
pub fn circuit(reserve: usize, frame_bytes: usize) -> (Port, Port) {
    let count = reserve.div_ceil(BUFFER_BYTES).max(BUFFERS);
    let (mut free_sender, free_receiver) = channel(count);
    let (full_sender, full_receiver) = channel(count);
    free_sender.send_iter((0..count).map(|_| IoBuffer::new(BUFFER_BYTES.next_multiple_of(frame_bytes))));
    (
        Port { arriving: free_receiver, leaving: full_sender },
        Port { arriving: full_receiver, leaving: free_sender },
    )
}

impl Port {
    /// Has `waker` woken when `batch` buffers have arrived, and when the other end is gone.
    pub fn subscribe(&self, batch: usize, waker: Waker) {
        self.arriving.subscribe(batch, waker);
    }

    pub fn receive(&mut self) -> Option<IoBuffer> {
        self.arriving.receive()
    }

    pub fn send(&mut self, buffer: IoBuffer) {
        // Each channel has room for every buffer.
        let _ = self.leaving.send(buffer);
    }

    /// Whether the other end is gone. What it sent before can still be received.
    pub fn is_alone(&self) -> bool {
        self.arriving.is_closed()
    }
}
