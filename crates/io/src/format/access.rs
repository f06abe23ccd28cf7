//! How the samples of a recording are reached.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::extents::Extents;
use super::flac::Flac;
use super::header::Layer;
use super::input::{Bytes, skip};
use super::planar::Planar;
use crate::paths::invalid;

/// Opens an input at its first sample.
pub type Opener = Arc<dyn Fn() -> io::Result<Bytes> + Send + Sync>;

#[derive(Clone)]
pub enum Access {
    /// The samples lie in these bytes of a file, and any of them can be reached at once.
    Random(Vec<Range<u64>>),
    /// A file is decoded from its start each time.
    Sequential(Opener),
    /// A pipe is read once. Opening it may block.
    Once(Opener),
}

impl fmt::Debug for Access {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Random(extents) => extents.fmt(f),
            Self::Sequential(_) => f.pad("sequential"),
            Self::Once(_) => f.pad("once"),
        }
    }
}

/// The bytes in `span` of what `extents` hold of the file at `path`. `frame` is the count of channels, and the
/// bytes of a sample.
pub(super) fn open_extents(
    path: &Path,
    extents: &[Range<u64>],
    layer: Layer,
    frame: (usize, usize),
    span: Range<u64>,
    repeat: bool,
) -> io::Result<Bytes> {
    let file = File::open(path)?;
    Ok(match (layer, extents) {
        (Layer::Flac, _) => Box::new(Extents::new(Flac::open(Arc::new(file))?, extents, span, repeat)),
        (Layer::Planar, [planes]) => {
            let (channels, sample_bytes) = frame;
            Box::new(Extents::new(
                Planar::new(file, planes.clone(), channels, sample_bytes),
                extents,
                span,
                repeat,
            ))
        }
        _ => Box::new(Extents::new(file, extents, span, repeat)),
    })
}

/// The bytes in `span` of an input that cannot seek.
pub fn cut<R: Read>(mut input: R, span: Range<u64>) -> io::Result<io::Take<R>> {
    skip(&mut input, span.start)?;
    Ok(input.take(span.end - span.start))
}

/// The bytes in `span` of a file that is decoded from its start, once or again and again.
pub(super) struct Rounds {
    open: Opener,
    span: Range<u64>,
    repeat: bool,
    frame_bytes: u64,
    input: Option<io::Take<Bytes>>,
    /// The count of bytes that this round has given.
    given: u64,
}

impl Rounds {
    pub fn new(open: Opener, span: Range<u64>, repeat: bool, frame_bytes: u64) -> Self {
        Self { open, span, repeat, frame_bytes, input: None, given: 0 }
    }
}

impl Read for Rounds {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let input = match &mut self.input {
                Some(input) => input,
                None => self.input.insert(cut((self.open)()?, self.span.clone())?),
            };
            let count = input.read(buffer)?;
            self.given += count as u64;
            if self.given == 0 && self.span.start > 0 && !self.span.is_empty() {
                return Err(invalid("it ends before `start`"));
            }
            if count > 0 || !self.repeat || self.given == 0 {
                return Ok(count);
            }
            if !self.given.is_multiple_of(self.frame_bytes) {
                return Err(invalid("it ends within a sample, so it cannot repeat"));
            }
            self.input = None;
            self.given = 0;
        }
    }
}
