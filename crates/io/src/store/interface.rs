//! What a writer thread needs of the place where it puts its bytes.

use std::io;
use std::time::{Duration, SystemTime};

/// A break in a recording, at some sample.
#[derive(Clone, Copy, Debug, Default)]
pub struct Note {
    /// When that sample was taken.
    pub time: Option<SystemTime>,
    /// Seconds that were lost before it.
    pub lost: f64,
    /// The centre frequency from it on.
    pub frequency: Option<f64>,
}

pub trait Store: Send {
    /// Whether a write may block for as long as another program likes.
    fn is_stream(&self) -> bool {
        false
    }

    /// Until this is called, nothing that exists is changed.
    fn begin(&mut self) -> io::Result<()>;

    /// Appends whole frames. If the run is killed afterwards, they can be read.
    fn write(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Comes before the sample that it is about.
    fn note(&mut self, _sample: u64, _note: Note) {}

    /// There is nothing to write for now.
    fn rest(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// While there is nothing to write, [`rest`](Self::rest) is called at least this often.
    fn longest_rest(&self) -> Option<Duration> {
        None
    }

    fn finish(&mut self) -> io::Result<()>;
}
