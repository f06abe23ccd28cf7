//! Where a writer thread puts its bytes.

mod file;
mod flac;
mod rotating;
mod standard_output;

use std::io;
use std::path::Path;
use std::time::{Duration, SystemTime};

pub use file::FileStore;
pub use flac::FlacLayout;
pub use rotating::{Rotating, Series};
pub use standard_output::close_standard_output_when_finished;

use super::wav::WavLayout;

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

    /// While there is nothing to write, [`rest`](Self::rest) is called this often.
    fn longest_rest(&self) -> Duration {
        Duration::from_millis(100)
    }

    fn finish(&mut self) -> io::Result<()>;
}

#[derive(Clone, Copy, Debug)]
pub enum Container {
    Raw,
    Wav(WavLayout),
    Flac(FlacLayout),
}

/// Checks that the file can be written. No path means standard output.
pub fn open(path: Option<&Path>, container: Container) -> io::Result<Box<dyn Store>> {
    Ok(match (container, path) {
        (Container::Flac(layout), Some(path)) => Box::new(flac::FlacStore::open(path, layout)?),
        (Container::Wav(layout), _) => Box::new(FileStore::open(path, Some(layout))?),
        _ => Box::new(FileStore::open(path, None)?),
    })
}
