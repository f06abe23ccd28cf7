//! Runs the source of the channel and of the alarm under a model checker, which chooses how threads interleave.
//!
//! No sleep here has a timeout, so a lost wake-up shows as a deadlock. The checker takes memory to be
//! sequentially consistent: it tries the protocol, and not the orderings of the atomics.

// The files are compiled a second time, on the checker's primitives, and the tests need only a part of them.
#![allow(clippy::duplicate_mod, dead_code)]

#[path = "alarm.rs"]
mod alarm;
#[path = "channel.rs"]
mod channel;

use shuttle::scheduler::{PctScheduler, RandomScheduler};
use shuttle::{Config, FailurePersistence, Runner, thread};

use alarm::Alarm;
use channel::{ON_CLOSE, Receiver, Sender, channel};

mod primitives {
    use std::ops::{Deref, DerefMut};
    use std::time::Duration;

    use ringbuf::{HeapCons, HeapProd};
    pub use shuttle::sync::atomic::AtomicBool;
    pub use shuttle::thread;

    /// A value before whose every use the checker may switch threads.
    #[derive(Clone, Copy)]
    pub struct Scheduled<T>(T);

    impl<T> Deref for Scheduled<T> {
        type Target = T;

        fn deref(&self) -> &T {
            thread::sleep(Duration::ZERO);
            &self.0
        }
    }

    impl<T> DerefMut for Scheduled<T> {
        fn deref_mut(&mut self) -> &mut T {
            thread::sleep(Duration::ZERO);
            &mut self.0
        }
    }

    impl<T> Default for OnceLock<T> {
        fn default() -> Self {
            Self(std::sync::OnceLock::new())
        }
    }

    pub type OnceLock<T> = Scheduled<std::sync::OnceLock<T>>;
    pub type RingProducer<T> = Scheduled<HeapProd<T>>;
    pub type RingConsumer<T> = Scheduled<HeapCons<T>>;

    pub fn ring<T>(capacity: usize) -> (RingProducer<T>, RingConsumer<T>) {
        let (producer, consumer) = crate::handoff::primitives::ring(capacity);
        (Scheduled(producer), Scheduled(consumer))
    }
}

/// Tries seeded schedules: random ones, and those that PCT picks to find faults of up to four switches.
fn check(scenario: impl Fn() + Copy + Send + Sync + 'static) {
    let mut config = Config::new();
    config.failure_persistence = FailurePersistence::None;
    Runner::new(RandomScheduler::new_from_seed(1, 2000), config.clone()).run(scenario);
    Runner::new(PctScheduler::new_from_seed(1, 4, 2000), config).run(scenario);
}

/// Sends the numbers below `count`, or as many as the receiver wants.
fn send_all(mut sender: Sender<usize>, batch: usize, count: usize) {
    let alarm = Alarm::default();
    sender.subscribe(batch, alarm.waker());
    for item in 0..count {
        while sender.send(item).is_err() {
            if sender.is_closed() {
                return;
            }
            sender.flush();
            alarm.sleep(None);
        }
    }
}

/// Receives until the end, or until it has `most` items.
fn receive_all(mut receiver: Receiver<usize>, batch: usize, most: usize) -> Vec<usize> {
    let alarm = Alarm::default();
    receiver.subscribe(batch, alarm.waker());
    let mut items = Vec::new();
    while items.len() < most && !receiver.has_ended() {
        match receiver.receive() {
            Some(item) => items.push(item),
            None => _ = alarm.sleep(None),
        }
    }
    items
}

#[test]
fn every_item_arrives_in_order_whatever_the_batches() {
    for (capacity, places, items) in [(1, 1, 1), (2, 1, 2), (2, 2, 1), (3, 2, 2), (2, 2, ON_CLOSE)] {
        check(move || {
            let (sender, receiver) = channel(capacity);
            let sending = thread::spawn(move || send_all(sender, places, 5));
            assert_eq!(receive_all(receiver, items, usize::MAX), [0, 1, 2, 3, 4]);
            sending.join().unwrap();
        });
    }
}

#[test]
fn a_receiver_that_leaves_frees_the_sender() {
    for wanted in 0..3 {
        check(move || {
            let (sender, receiver) = channel(2);
            let sending = thread::spawn(move || send_all(sender, 2, usize::MAX));
            assert_eq!(receive_all(receiver, 1, wanted).len(), wanted);
            sending.join().unwrap();
        });
    }
}

#[test]
fn a_chain_of_three_threads_ends_from_either_side() {
    for (sent, wanted) in [(3, usize::MAX), (usize::MAX, 2)] {
        check(move || {
            let (first, mut incoming) = channel(1);
            let (mut outgoing, last) = channel(1);
            let source = thread::spawn(move || send_all(first, 1, sent));
            let relay = thread::spawn(move || {
                let alarm = Alarm::default();
                incoming.subscribe(1, alarm.waker());
                outgoing.subscribe(1, alarm.waker());
                while !incoming.has_ended() && !outgoing.is_closed() {
                    match incoming.receive_if(|_| outgoing.room() > 0) {
                        Some(item) => outgoing.send(item).unwrap(),
                        None => _ = alarm.sleep(None),
                    }
                }
            });
            assert_eq!(receive_all(last, 1, wanted), Vec::from_iter(0..sent.min(wanted)));
            source.join().unwrap();
            relay.join().unwrap();
        });
    }
}

/// The sender waits for an answer to less than a batch.
fn ask_and_wait(flushes: bool) {
    let (mut questions, asked) = channel(2);
    let (answers, answered) = channel(1);
    let answering = thread::spawn(move || {
        receive_all(asked, 2, 1);
        send_all(answers, 1, 1);
    });
    questions.send(0).unwrap();
    if flushes {
        questions.flush();
    }
    assert_eq!(receive_all(answered, 1, 1), [0]);
    answering.join().unwrap();
}

#[test]
fn a_flush_hands_over_less_than_a_batch() {
    check(|| ask_and_wait(true));
}

#[test]
#[should_panic = "deadlock"]
fn the_checker_finds_a_missing_flush() {
    check(|| ask_and_wait(false));
}
