//! A bounded memory of messages, to tell repeats from new ones.

use std::hash::{DefaultHasher, Hash, Hasher};

use arrayvec::ArrayVec;

/// The count of messages that are remembered. A new one takes the place of the oldest.
const CAPACITY: usize = 64;

/// The latest messages, each with a note of the type `T`.
#[derive(Clone)]
pub struct Recent<T = ()> {
    /// The seconds within which an equal message is a repeat.
    window: f64,
    /// The hash of each message, its time and its note.
    messages: ArrayVec<(u64, f64, T), CAPACITY>,
}

impl<T: Default> Recent<T> {
    pub fn new(window: f64) -> Self {
        Self { window, messages: ArrayVec::new() }
    }

    /// Finds the message, or adds it. Returns whether it is new, its time, and its note.
    pub fn entry(&mut self, message: impl Hash, time: f64) -> (bool, &mut f64, &mut T) {
        let mut hasher = DefaultHasher::new();
        message.hash(&mut hasher);
        let hash = hasher.finish();
        let is_same = |(other, then, _): &(u64, f64, T)| *other == hash && (time - then).abs() <= self.window;
        let known = self.messages.iter().position(is_same);
        if known.is_none() {
            if self.messages.is_full() {
                self.messages.remove(0);
            }
            self.messages.push((hash, time, T::default()));
        }
        let index = known.unwrap_or(self.messages.len() - 1);
        let (_, time, note) = &mut self.messages[index];
        (known.is_none(), time, note)
    }

    /// Whether the message is no repeat. It is then remembered.
    pub fn is_new(&mut self, message: impl Hash, time: f64) -> bool {
        let (is_new, ..) = self.entry(message, time);
        is_new
    }
}
