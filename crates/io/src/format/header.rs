//! What a header or a name says about a recording.

use std::ops::Range;

use wavegraph_units::Rate;

use super::pcm::Format;

/// The most channels in one stream.
pub const MAX_CHANNELS: usize = 1024;

/// What one source (the parameters, the header or the file name) says about a recording.
#[derive(Clone, Copy, Debug, Default)]
pub struct Claims {
    pub format: Option<Format>,
    pub rate: Option<Rate>,
    pub channels: Option<usize>,
    pub frequency: Option<f64>,
    /// Whether pairs of real channels are I and Q.
    pub iq: Option<bool>,
}

/// A header's claims, and where it says that the samples are.
#[derive(Debug, Default)]
pub struct Header {
    pub claims: Claims,
    pub extents: Vec<Range<u64>>,
    /// Whether the file is FLAC, in which case the extents count decoded bytes.
    pub is_flac: bool,
    /// Captures and annotations, sorted by sample.
    pub marks: Vec<Mark>,
    pub warnings: Vec<String>,
}

/// A capture or an annotation.
#[derive(Clone, Debug)]
pub struct Mark {
    /// The index of the marked sample, counted from the first sample in the file.
    pub sample: u64,
    pub kind: MarkKind,
}

#[derive(Clone, Debug)]
pub enum MarkKind {
    Capture { frequency: Option<f64>, datetime: String },
    Annotation { samples: Option<u64>, edges: [Option<f64>; 2], label: String, comment: String },
}
