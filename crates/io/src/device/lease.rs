//! What a backend is given to play from.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crossbeam_channel::Sender;

use crate::clock::bridge::Reader;
use crate::clock::now;

/// Values that a card could not play as they were.
#[derive(Default)]
pub struct Unplayable {
    pub clipped: AtomicU64,
    pub non_finite: AtomicU64,
}

/// A bridge's reader, on loan to a card's stream. It comes back when the stream is dropped, for the next one.
pub struct ReaderLease {
    pub reader: Option<Reader>,
    pub home: Sender<Reader>,
    pub unplayable: Arc<Unplayable>,
    pub failures: Sender<io::Error>,
}

impl ReaderLease {
    /// Fills `frames` with interleaved samples. Values beyond full scale are clipped, and non-finite ones
    /// zeroed.
    pub fn fill(&mut self, frames: &mut [f32]) {
        let Some(reader) = &mut self.reader else { return frames.fill(0.0) };
        reader.fill(now(), frames);
        for value in frames.iter_mut().filter(|value| !(-1.0..=1.0).contains(*value)) {
            if value.is_finite() {
                *value = value.signum();
                self.unplayable.clipped.fetch_add(1, Ordering::Relaxed);
            } else {
                *value = 0.0;
                self.unplayable.non_finite.fetch_add(1, Ordering::Relaxed);
            }
        }
    }

    /// Records that the card's own buffer ran dry.
    pub fn count_underrun(&self) {
        if let Some(reader) = &self.reader {
            reader.count_underrun();
        }
    }

    /// Reports an error after which the card will take no more samples.
    pub fn fail(&self, error: io::Error) {
        let _ = self.failures.try_send(error);
    }
}

impl Drop for ReaderLease {
    fn drop(&mut self) {
        if let Some(reader) = self.reader.take() {
            let _ = self.home.send(reader);
        }
    }
}
