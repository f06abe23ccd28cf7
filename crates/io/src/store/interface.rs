//! What a writer thread needs of the place where it puts its bytes.

use std::io;
use std::time::{Duration, SystemTime};

/// A break in a recording, at some sample.
#[derive(Clone, Copy, Debug, Default)]
pub struct Note {
    /// When the first sample after the break was captured.
    pub time: Option<SystemTime>,
    /// Seconds that were lost before that sample.
    pub lost: f64,
    /// The centre frequency from that sample on, in hertz.
    pub frequency: Option<f64>,
    /// Whether the samples from there on belong to a burst, if that changes. Only [`Gated`](super::Gated) is told.
    pub is_gate_open: Option<bool>,
}

pub trait Store: Send {
    /// Whether a write may block for as long as another program likes.
    fn is_stream(&self) -> bool {
        false
    }

    /// Starts the output. No existing file is changed before this call.
    fn begin(&mut self) -> io::Result<()>;

    /// Appends whole frames. If the run is killed afterwards, they can be read.
    fn write(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Records a break. It is called before the sample that the note concerns is written.
    fn note(&mut self, _sample: u64, _note: Note) {}

    /// Called when there is nothing to write for now.
    fn rest(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// While there is nothing to write, [`rest`](Self::rest) is called at least this often.
    fn longest_rest(&self) -> Option<Duration> {
        None
    }

    fn finish(&mut self) -> io::Result<()>;
}
