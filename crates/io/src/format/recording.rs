//! What a file of samples is, gathered from its parameters, its header and its name.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use wavegraph_units::{Hertz, Rate};

use super::access::{self, Access, Rounds};
use super::header::{Claims, Header, Layer, Mark, Metadata};
use super::input::{Bytes, Remarks};
use super::names;
use super::pcm::Format;

/// A value, and where it came from.
#[derive(Clone, Copy, Debug)]
pub struct Fact<T> {
    pub value: T,
    pub origin: &'static str,
}

#[derive(Clone, Debug)]
pub struct Recording {
    /// The file that holds the samples.
    pub path: PathBuf,
    pub format: Option<Fact<Format>>,
    pub rate: Option<Fact<Rate>>,
    pub channels: Fact<usize>,
    pub frequency: Option<Fact<f64>>,
    pub iq: Option<Fact<bool>>,
    pub start: Option<Fact<SystemTime>>,
    pub access: Access,
    pub layer: Layer,
    /// Whether a header says how the samples are stored.
    pub has_header: bool,
    pub metadata: Metadata,
    pub marks: Arc<[Mark]>,
    pub warnings: Vec<String>,
    /// The warnings that arise later, while the samples are read.
    pub remarks: Remarks,
    /// The count of bytes that a header states for samples that are not reached at random.
    stated_bytes: Option<u64>,
    /// The count of channels, and the bytes of a sample, as the file has them.
    stored_frame: (usize, usize),
}

fn first_claim<T>(
    sources: &[(Claims, &'static str)],
    claim: impl Fn(&Claims) -> Option<T>,
) -> Option<Fact<T>> {
    sources.iter().find_map(|(claims, origin)| Some(Fact { value: claim(claims)?, origin }))
}

impl Recording {
    /// A parameter wins over the header, and the header over the name.
    pub fn new(path: &Path, mut given: Claims, header: Header, access: Access) -> Self {
        // A decoder chooses the encoding, so all that a parameter can say is whether the channels pair up.
        if let (Layer::Flac | Layer::Decoded, Some(format), Some(decoded)) =
            (header.layer, &mut given.format, header.claims.format)
        {
            *format = Format { complex: format.complex, ..decoded };
        }
        let name = names::read(path);
        let sources = [(given, "parameter"), (header.claims, "header"), (name.claims, "file name")];
        let format = first_claim(&sources, |claims| claims.format);
        let iq = first_claim(&sources, |claims| claims.iq);
        let in_pairs = iq.is_some_and(|iq| iq.value) && format.is_some_and(|format| !format.value.complex);
        let default_channels = if in_pairs { 2 } else { 1 };
        let mut channels = first_claim(&sources, |claims| claims.channels)
            .unwrap_or(Fact { value: default_channels, origin: "default" });
        // A complex format given for a file of real channels pairs them up.
        if given.format.is_some_and(|format| format.complex)
            && header.claims.format.is_some_and(|format| !format.complex)
            && given.channels.is_none()
        {
            channels.value = channels.value.div_ceil(2);
        }
        let rate = first_claim(&sources, |claims| claims.rate);
        let frequency = first_claim(&sources, |claims| claims.frequency);
        let mut warnings = header.warnings;
        warnings.extend(name.rate_doubt.filter(|_| rate.is_none()));
        warnings.extend(name.frequency_doubt.filter(|_| frequency.is_none()));
        if let (Some(given), Some(stated)) = (given.format, header.claims.format)
            && given.encoding.bytes() != stated.encoding.bytes()
        {
            warnings.push(format!(
                "the header states {stated}, but the samples are read as {given}, as `format` says"
            ));
        }
        Self {
            path: path.to_owned(),
            format,
            rate,
            channels,
            frequency,
            // Unless a parameter asks for I and Q, the claim holds only for a file of two channels.
            iq: iq.filter(|iq| iq.origin == "parameter" || channels.value == 2),
            start: first_claim(&sources, |claims| claims.start),
            access,
            layer: header.layer,
            has_header: header.claims.channels.is_some(),
            metadata: header.metadata,
            marks: header.marks.into(),
            warnings,
            remarks: Remarks::default(),
            stated_bytes: header.data_bytes,
            stored_frame: (
                header.claims.channels.unwrap_or(1),
                header.claims.format.map_or(1, Format::bytes),
            ),
        }
    }

    /// Raw samples that only the parameters describe. `name` is for messages.
    pub fn unnamed(name: &Path, given: Claims, access: Access) -> Self {
        Self { path: name.to_owned(), ..Self::new(Path::new(""), given, Header::default(), access) }
    }

    pub fn with_remarks(self, remarks: Remarks) -> Self {
        Self { remarks, ..self }
    }

    /// The format, rate and frequency on one line, each with where it came from.
    pub fn summary(&self) -> String {
        let format = self.format.map(|fact| format!("{} ({})", fact.value, fact.origin));
        let rate = self.rate.map(|fact| format!("{} ({})", fact.value, fact.origin));
        let frequency = self.frequency.map(|fact| format!("centre {} ({})", Hertz(fact.value), fact.origin));
        [format, rate, frequency].into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    pub fn is_pipe(&self) -> bool {
        matches!(self.access, Access::Once(_))
    }

    /// Bytes per sample of all channels.
    pub fn frame_bytes(&self) -> Option<u64> {
        Some((self.format?.value.bytes() * self.channels.value) as u64)
    }

    /// Samples per channel, if they can be counted without reading them.
    pub fn frames(&self) -> Option<u64> {
        let Access::Random(extents) = &self.access else { return None };
        Some(extents.iter().map(|extent| extent.end - extent.start).sum::<u64>() / self.frame_bytes()?)
    }

    /// Samples per channel, as counted or else as the header states or estimates.
    pub fn expected_frames(&self) -> Option<u64> {
        self.frames().or_else(|| Some(self.stated_bytes? / self.frame_bytes()?))
    }

    /// Opens the samples' bytes in `span`. For a pipe that may block.
    pub fn open(&self, span: Range<u64>, repeat: bool) -> io::Result<Bytes> {
        match &self.access {
            Access::Random(extents) => {
                access::open_extents(&self.path, extents, self.layer, self.stored_frame, span, repeat)
            }
            Access::Sequential(open) => {
                Ok(Box::new(Rounds::new(open.clone(), span, repeat, self.frame_bytes().unwrap_or(1))))
            }
            Access::Once(open) => Ok(Box::new(access::cut(open()?, span)?)),
        }
    }
}
