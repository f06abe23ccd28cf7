//! What the channel and the alarm are made of. The model checker puts its own in place of these.

pub use std::sync::OnceLock;
pub use std::sync::atomic::AtomicBool;
pub use std::thread;

use ringbuf::HeapRb;
use ringbuf::traits::Split;
pub use ringbuf::{HeapCons as RingConsumer, HeapProd as RingProducer};

pub fn ring<T>(capacity: usize) -> (RingProducer<T>, RingConsumer<T>) {
    HeapRb::new(capacity).split()
}
