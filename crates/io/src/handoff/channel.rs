//! A bounded queue from one thread to one other, which wakes both ways and closes on drop.

use std::sync::Arc;
use std::sync::atomic::{Ordering, fence};
use std::task::Waker;

use ringbuf::traits::{Consumer, Observer, Producer};

use super::primitives::{AtomicBool, OnceLock, RingConsumer, RingProducer, ring};

/// A batch that is never complete, for an end that only wants to hear of a flush or of the close.
pub const ON_CLOSE: usize = usize::MAX;

/// Makes a channel that holds `capacity` items.
pub fn channel<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    let (producer, consumer) = ring(capacity);
    let ends = Arc::<Ends>::default();
    (Sender { ring: producer, ends: ends.clone() }, Receiver { ring: consumer, ends })
}

#[derive(Default)]
struct Ends {
    sender: End,
    receiver: End,
}

/// What one end tells the other.
#[derive(Default)]
struct End {
    subscription: OnceLock<Subscription>,
    is_closed: AtomicBool,
}

struct Subscription {
    /// The count of items, or of free places, that is worth a wake-up. Each wake-up costs a system call.
    batch: usize,
    waker: Waker,
}

impl End {
    fn subscribe(&self, batch: usize, waker: Waker) {
        self.subscription.get_or_init(|| Subscription { batch, waker });
        fence(Ordering::SeqCst);
    }

    /// Wakes this end if `ready` items or places are enough for it.
    fn offer(&self, ready: usize) {
        // With the fence in `subscribe`, this one makes sure that an end that subscribes just now
        // either is seen here, or itself sees what is ready.
        let subscription = self.subscription.get().or_else(|| {
            fence(Ordering::SeqCst);
            self.subscription.get()
        });
        if let Some(subscription) = subscription
            && ready >= subscription.batch
        {
            subscription.waker.wake_by_ref();
        }
    }

    fn wake(&self) {
        self.offer(ON_CLOSE);
    }

    fn close(&self, other: &Self) {
        if !self.is_closed.swap(true, Ordering::AcqRel) {
            other.wake();
        }
    }

    fn is_closed(&self) -> bool {
        self.is_closed.load(Ordering::Acquire)
    }
}

pub struct Sender<T> {
    ring: RingProducer<T>,
    ends: Arc<Ends>,
}

impl<T> Sender<T> {
    /// Has `waker` woken whenever a receive leaves `batch` places free, and when the receiver closes.
    /// Only the first call counts.
    pub fn subscribe(&self, batch: usize, waker: Waker) {
        self.ends.sender.subscribe(batch, waker);
    }

    /// Gives the item back if the channel is full.
    pub fn send(&mut self, item: T) -> Result<(), T> {
        self.ring.try_push(item)?;
        self.announce(1);
        Ok(())
    }

    /// Sends as many items as fit, and returns their count.
    pub fn send_iter(&mut self, items: impl Iterator<Item = T>) -> usize {
        let count = self.ring.push_iter(items);
        self.announce(count)
    }

    /// Sends as many items as fit, and returns their count.
    pub fn send_slice(&mut self, items: &[T]) -> usize
    where
        T: Copy,
    {
        let count = self.ring.push_slice(items);
        self.announce(count)
    }

    fn announce(&self, sent: usize) -> usize {
        if sent > 0 {
            self.ends.receiver.offer(self.backlog());
        }
        sent
    }

    /// Wakes the receiver for whatever waits, even if that is less than its batch.
    pub fn flush(&self) {
        if self.backlog() > 0 {
            self.ends.receiver.wake();
        }
    }

    /// Says that nothing more will be sent.
    pub fn close(&self) {
        self.ends.sender.close(&self.ends.receiver);
    }

    /// Whether the receiver wants no more.
    pub fn is_closed(&self) -> bool {
        self.ends.receiver.is_closed()
    }

    /// Items that the receiver has yet to take.
    pub fn backlog(&self) -> usize {
        self.ring.occupied_len()
    }

    /// Free places.
    pub fn room(&self) -> usize {
        self.ring.vacant_len()
    }

    pub fn capacity(&self) -> usize {
        self.ring.capacity().get()
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        self.close();
    }
}

pub struct Receiver<T> {
    ring: RingConsumer<T>,
    ends: Arc<Ends>,
}

impl<T> Receiver<T> {
    /// Has `waker` woken whenever a send leaves `batch` items waiting, and when the sender flushes or closes.
    /// Only the first call counts.
    pub fn subscribe(&self, batch: usize, waker: Waker) {
        self.ends.receiver.subscribe(batch, waker);
    }

    pub fn receive(&mut self) -> Option<T> {
        let item = self.ring.try_pop()?;
        self.announce(1);
        Some(item)
    }

    /// Takes the next item only if it is wanted.
    pub fn receive_if(&mut self, is_wanted: impl FnOnce(&T) -> bool) -> Option<T> {
        if self.ring.first().is_some_and(is_wanted) { self.receive() } else { None }
    }

    /// Fills as much of `items` as it can, and returns that count.
    pub fn receive_slice(&mut self, items: &mut [T]) -> usize
    where
        T: Copy,
    {
        let count = self.ring.pop_slice(items);
        self.announce(count)
    }

    /// The next items, as far as they lie in one piece. They stay until they are skipped.
    pub fn peek(&self) -> &[T] {
        self.ring.as_slices().0
    }

    /// Drops up to `count` items, and returns how many there were.
    pub fn skip(&mut self, count: usize) -> usize {
        let count = self.ring.skip(count);
        self.announce(count)
    }

    fn announce(&self, received: usize) -> usize {
        if received > 0 {
            self.ends.sender.offer(self.room());
        }
        received
    }

    /// Says that no more is wanted.
    pub fn close(&self) {
        self.ends.receiver.close(&self.ends.sender);
    }

    /// Whether the sender will send no more. Items may still be waiting, so ask this before looking for them.
    pub fn is_closed(&self) -> bool {
        self.ends.sender.is_closed()
    }

    /// Whether the sender has closed, and its last item has been taken.
    pub fn has_ended(&self) -> bool {
        self.is_closed() && self.backlog() == 0
    }

    /// Items that are waiting.
    pub fn backlog(&self) -> usize {
        self.ring.occupied_len()
    }

    /// Free places.
    pub fn room(&self) -> usize {
        self.ring.vacant_len()
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        self.close();
    }
}
