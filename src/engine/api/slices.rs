//! What lets the runtime work on several time slices of a recording at once.

use std::sync::Arc;

use super::{Context, Error, Output, Tag};

/// Says that a stage's output depends only on its recent input, and on the position in the stream.
#[derive(Clone, Copy, Debug)]
pub struct FiniteMemory {
    /// The count of input samples after which the stage's phases, tiles and frames stand as at the start.
    pub period: u64,
    /// The count of earlier input samples that an output depends on, besides those of the stage's holdback.
    pub past: usize,
}

/// Reads a recording at any place.
pub trait SliceReader: Send {
    /// Fills all of the output's room with the samples from its position on. Each sample is read once with
    /// `is_counted`, and may be read again without.
    fn read(&mut self, output: &mut Output<'_>, is_counted: bool) -> Result<(), Error>;
}

/// An opened recording.
pub struct SliceReaders {
    pub readers: Vec<Box<dyn SliceReader>>,
    /// All of its tags, in order. None of them changes what a processor does.
    pub tags: Vec<Tag>,
}

/// Opens a count of readers, each for reads of up to some count of samples.
type Opener = Arc<dyn Fn(&Context, usize, usize) -> Result<SliceReaders, Error> + Send + Sync>;

/// A source's other way to give its samples.
#[derive(Clone)]
pub struct Seekable {
    /// The count of samples.
    pub len: u64,
    pub open: Opener,
}
