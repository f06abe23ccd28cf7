//! What a header or a name says about a recording.

use std::io;
use std::ops::Range;
use std::time::SystemTime;

use serde_json::{Map, Value};
use wavegraph_units::Rate;

use super::pcm::Format;
use crate::paths::invalid;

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
    /// When the first sample was taken.
    pub start: Option<SystemTime>,
}

impl Claims {
    /// What most headers state. It is an error if a stream cannot have that many channels.
    pub fn new(format: Format, sample_rate: f64, channels: u64) -> io::Result<Self> {
        if !(1..=MAX_CHANNELS as u64).contains(&channels) {
            return Err(invalid(format!(
                "it claims {channels} channels, and a stream has 1 to {MAX_CHANNELS}"
            )));
        }
        let channels = Some(channels as usize);
        Ok(Self { format: Some(format), rate: Rate::from_hz(sample_rate), channels, ..Self::default() })
    }
}

/// What lies between a file's bytes and the interleaved samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Layer {
    #[default]
    Plain,
    Flac,
    /// Each channel's samples lie together, one channel after the other.
    Planar,
    /// A decoder of audio or of text, which gives its samples in a format of its own choice.
    Decoded,
}

/// What a recording says beyond how to read it. A copy of the recording should say the same.
#[derive(Clone, Debug, Default)]
pub struct Metadata {
    /// The loudspeaker of each channel, as the channel mask of WAV.
    pub speakers: Option<u32>,
    /// Whether a lossy codec has left the samples less exact than their format.
    pub is_lossy: bool,
    /// SigMF's global fields that hold for a copy too, such as the author and the licence.
    pub credits: Map<String, Value>,
    /// The keys in SigMF's captures and annotations that marks do not hold.
    pub unread_keys: Vec<String>,
}

/// A header's claims, and where it says that the samples are.
#[derive(Clone, Debug, Default)]
pub struct Header {
    pub claims: Claims,
    /// For FLAC, these count decoded bytes.
    pub extents: Vec<Range<u64>>,
    /// The count of bytes that the samples take, if the header states it and gives no extents.
    pub data_bytes: Option<u64>,
    pub layer: Layer,
    pub metadata: Metadata,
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
    /// `lost` samples are missing just before it.
    Capture {
        frequency: Option<f64>,
        datetime: String,
        lost: u64,
    },
    Annotation {
        samples: Option<u64>,
        edges: [Option<f64>; 2],
        label: String,
        comment: String,
    },
}
