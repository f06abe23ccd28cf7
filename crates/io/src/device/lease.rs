//! What a backend is given to play from.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crossbeam_channel::Sender;

use crate::clock::bridge::Reader;
use crate::clock::in_step::Pacer;
use crate::clock::now;

/// Values that a card or a radio could not play as they were.
#[derive(Default)]
pub struct Unplayable {
    pub clipped: AtomicU64,
    pub non_finite: AtomicU64,
}

impl Unplayable {
    /// Clips values beyond full scale, and zeroes those that are not finite.
    pub(super) fn mend(&self, frames: &mut [f32]) {
        for value in frames.iter_mut().filter(|value| !(-1.0..=1.0).contains(*value)) {
            if value.is_finite() {
                *value = value.signum();
                self.clipped.fetch_add(1, Ordering::Relaxed);
            } else {
                *value = 0.0;
                self.non_finite.fetch_add(1, Ordering::Relaxed);
            }
        }
    }
}

/// A bridge's reader, on loan to a card's stream. It comes back when the stream is dropped, for the next one.
pub struct ReaderLease {
    pub reader: Option<Reader>,
    /// This times the frames in place of the reader, if they are played as they arrive.
    pub pacer: Option<Pacer>,
    pub home: Sender<Reader>,
    pub unplayable: Arc<Unplayable>,
    pub failures: Sender<io::Error>,
}

impl ReaderLease {
    /// Fills `frames` with interleaved samples of `planes` channels, and with silence where there are none.
    pub fn fill(&mut self, frames: &mut [f32], planes: usize) {
        match (&mut self.reader, &mut self.pacer) {
            (None, _) => frames.fill(0.0),
            (Some(reader), None) => {
                reader.fill(now(), frames);
                self.unplayable.mend(frames);
            }
            (Some(_), Some(pacer)) => {
                pacer.allow_for(frames.len() / planes);
                let count = self.take(0, frames);
                if count * planes < frames.len() {
                    frames[count * planes..].fill(0.0);
                    self.count_underrun();
                }
            }
        }
    }

    /// Gives the frames that the pacer has for a card which still holds `in_card`, and returns their count.
    pub fn take(&mut self, in_card: usize, frames: &mut [f32]) -> usize {
        let (Some(reader), Some(pacer)) = (&mut self.reader, &mut self.pacer) else { return 0 };
        pacer.advance(reader, in_card);
        let (count, planes) = (pacer.take(reader, frames), pacer.planes());
        self.unplayable.mend(&mut frames[..count * planes]);
        count
    }

    /// Records that the card's own buffer ran dry.
    pub fn count_underrun(&mut self) {
        match (&self.reader, &mut self.pacer) {
            (Some(reader), Some(pacer)) => pacer.underrun(reader),
            (Some(reader), None) => reader.count_underrun_if_flowing(),
            (None, _) => {}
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
