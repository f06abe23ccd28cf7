//! What a file of samples is, gathered from its parameters, its header and its name.

use std::fs::{self, File};
use std::io::{self, BufReader};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use wavegraph_units::{Hertz, Rate};

use super::flac::{self, Flac};
use super::header::{Claims, Header, Mark};
use super::pcm::Format;
use super::{names, sigmf, wav};
use crate::paths::invalid;
use crate::while_doing;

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
    /// The bytes that are samples; `None` for a pipe.
    pub extents: Option<Vec<Range<u64>>>,
    pub is_flac: bool,
    pub marks: Arc<[Mark]>,
    pub warnings: Vec<String>,
}

impl Recording {
    /// Reads a file's header, if it has one. A named pipe is not opened.
    pub fn probe(path: &Path, given: Claims, is_wav: bool) -> io::Result<Self> {
        let probe = || {
            if let Some(files) = sigmf::Files::of(path) {
                let (data, header) = sigmf::read(&files)?;
                return Ok(Self::new(&data, given, header, true));
            }
            let metadata = fs::metadata(path)?;
            if metadata.is_dir() {
                return Err(invalid("it is a folder"));
            }
            let mut header =
                Header { extents: std::iter::once(0..metadata.len()).collect(), ..Header::default() };
            if metadata.is_file() {
                let mut file = BufReader::new(File::open(path)?);
                let extension = crate::extension(path);
                if sigmf::is_archive(path)? {
                    header = sigmf::read_archive(file, metadata.len())?;
                } else if extension == "flac" || flac::has_signature(&mut file)? {
                    header = Flac::open(file.get_ref())?.header()?;
                } else if is_wav || extension == "wav" || wav::has_signature(&mut file)? {
                    header = wav::read_file(&mut file, metadata.len())?;
                }
            }
            Ok(Self::new(path, given, header, metadata.is_file()))
        };
        probe().map_err(|error| while_doing("read", path, &error))
    }

    /// Takes a file as it is, whatever its header or its name says.
    pub fn plain(path: &Path, given: Claims) -> io::Result<Self> {
        let metadata = fs::metadata(path).map_err(|error| while_doing("read", path, &error))?;
        let header = Header { extents: std::iter::once(0..metadata.len()).collect(), ..Header::default() };
        Ok(Self { path: path.to_owned(), ..Self::new(Path::new(""), given, header, metadata.is_file()) })
    }

    /// A parameter wins over the header, and the header over the name.
    pub fn new(path: &Path, given: Claims, header: Header, seekable: bool) -> Self {
        let sources = [(given, "parameter"), (header.claims, "header"), (names::claims(path), "file name")];
        fn first_claim<T>(
            sources: &[(Claims, &'static str)],
            claim: impl Fn(&Claims) -> Option<T>,
        ) -> Option<Fact<T>> {
            sources.iter().find_map(|(claims, origin)| Some(Fact { value: claim(claims)?, origin }))
        }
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
        Self {
            path: path.to_owned(),
            format,
            rate: first_claim(&sources, |claims| claims.rate),
            channels,
            frequency: first_claim(&sources, |claims| claims.frequency),
            // Unless a parameter asks for I and Q, the claim holds only for a file of two channels.
            iq: iq.filter(|iq| iq.origin == "parameter" || channels.value == 2),
            extents: seekable.then_some(header.extents),
            is_flac: header.is_flac,
            marks: header.marks.into(),
            warnings: header.warnings,
        }
    }

    /// The format, rate and frequency on one line, each with where it came from.
    pub fn summary(&self) -> String {
        let format = self.format.map(|fact| format!("{} ({})", fact.value, fact.origin));
        let rate = self.rate.map(|fact| format!("{} ({})", fact.value, fact.origin));
        let frequency = self.frequency.map(|fact| format!("centre {} ({})", Hertz(fact.value), fact.origin));
        [format, rate, frequency].into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    /// Bytes per sample of all channels.
    pub fn frame_bytes(&self) -> Option<u64> {
        Some((self.format?.value.bytes() * self.channels.value) as u64)
    }

    pub fn data_bytes(&self) -> Option<u64> {
        Some(self.extents.as_ref()?.iter().map(|extent| extent.end - extent.start).sum())
    }

    /// Samples per channel.
    pub fn frames(&self) -> Option<u64> {
        Some(self.data_bytes()? / self.frame_bytes()?)
    }
}
