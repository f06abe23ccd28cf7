//! The one way by which samples, buffers and records pass from one thread to another.
//!
//! A [`channel`] never blocks, locks or allocates. A thread that finds it full or empty sleeps on an [`Alarm`],
//! whose waker it has left with the channel. These rules make sure that it is woken:
//!
//! - An end is woken once as many items, or free places, are there as it asked for.
//! - A sender calls [`Sender::flush`] before it sleeps, which wakes the receiver for a smaller batch.
//! - Closing or dropping an end wakes the other. What was sent before can still be received.
//! - A [`Stop`] wakes every thread of a run.

mod alarm;
mod bell;
mod channel;
#[cfg(test)]
mod model;
mod primitives;
mod stop;

pub use alarm::Alarm;
pub use bell::Bell;
pub use channel::{ON_CLOSE, Receiver, Sender, channel};
pub use stop::Stop;
