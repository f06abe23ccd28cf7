//! Recognises and decodes a recording that can only be read in order.

use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::Arc;

use super::foreign::ffmpeg_advice;
use super::header::{Claims, Header, Layer};
use super::input::{Bytes, Lookahead, Remarks, skip};
use super::npy::Array;
use super::signature::{FileKind, HEAD_BYTES};
use super::{au, csv, flac, names, sdriq, tags, wav};
#[cfg(feature = "codecs")]
use super::{codecs, compression};
use crate::extension;
use crate::paths::invalid;
use crate::text::encoding;

/// What is known of an input before it is looked at.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request {
    /// What the parameters say.
    pub given: Claims,
    /// The extension that a parameter says the input should have.
    pub extension: Option<&'static str>,
}

impl Request {
    /// Whether a parameter or the name gives a sample format.
    pub(super) fn is_raw(&self, name: &Path) -> bool {
        self.extension.is_none() && (self.given.format.is_some() || names::read(name).claims.format.is_some())
    }

    /// The kind of the file called `name` that starts with `head`, or `None` for raw samples.
    pub(super) fn kind(&self, head: &[u8], name: &Path) -> Option<FileKind> {
        let extension = self.extension.map_or_else(|| extension(name), Into::into);
        FileKind::of(head, &extension, self.is_raw(name))
    }
}

/// Reads the header of a kind of file whose samples follow it in one piece. Returns `None` for any other kind.
pub(super) fn read_preamble(
    kind: FileKind,
    input: &mut impl Read,
    given: &Claims,
) -> Option<io::Result<Header>> {
    match kind {
        FileKind::Au => Some(au::read(input)),
        FileKind::Sdriq => Some(sdriq::read(input)),
        FileKind::Npy => Some(Array::read(input).and_then(|array| array.header(given.channels))),
        _ => None,
    }
}

/// Adds the way round to an error about a format that is not supported.
pub(super) fn advise(error: io::Error, name: &Path) -> io::Error {
    match error.kind() {
        io::ErrorKind::Unsupported => invalid(format!("{error}; {}", ffmpeg_advice(name))),
        _ => error,
    }
}

/// Reads up to the first sample, and returns the samples' bytes. Raw samples have an empty header.
pub fn open(input: Bytes, name: &Path, request: &Request, remarks: &Remarks) -> io::Result<(Header, Bytes)> {
    let (kind, input) = recognise(input, name, request)?;
    #[cfg(feature = "codecs")]
    if let Some(kind @ (FileKind::Gzip | FileKind::Zstandard)) = kind {
        let unpacked =
            if kind == FileKind::Gzip { compression::gunzip(input) } else { compression::unzstd(input) };
        let (kind, input) = recognise(unpacked, &names::unpacked(name), request)?;
        return decode(kind, input, name, request, remarks);
    }
    decode(kind, input, name, request, remarks)
}

fn recognise(input: Bytes, name: &Path, request: &Request) -> io::Result<(Option<FileKind>, Bytes)> {
    let mut input = Lookahead::new(input);
    while let Some(length) = tags::leading_length(input.peek(HEAD_BYTES)?) {
        skip(&mut input, length)?;
    }
    Ok((request.kind(input.peek(HEAD_BYTES)?, name), Box::new(input)))
}

fn decode(
    kind: Option<FileKind>,
    mut input: Bytes,
    name: &Path,
    request: &Request,
    remarks: &Remarks,
) -> io::Result<(Header, Bytes)> {
    let Some(kind) = kind else { return Ok((Header::default(), input)) };
    let needs_file = || {
        invalid(format!(
            "it is {kind} of a kind that is read only from a plain file; save or unpack it first"
        ))
    };
    if let Some(header) = read_preamble(kind, &mut input, &request.given).transpose()? {
        let samples = input.take(header.data_bytes.unwrap_or(u64::MAX));
        return if header.layer == Layer::Planar {
            Err(needs_file())
        } else {
            Ok((header, Box::new(samples)))
        };
    }
    match kind {
        FileKind::Wav => {
            let (header, samples) = wav::open_stream(input, remarks.clone())?;
            Ok((header, Box::new(samples)))
        }
        FileKind::Flac => flac::open_stream(input),
        FileKind::Text => {
            let text: Arc<[u8]> = encoding::read_from(input)?.into_bytes().into();
            let (header, open) =
                csv::read(Arc::new(move || Ok(Box::new(Cursor::new(text.clone())))), &request.given)?;
            Ok((header, open()?))
        }
        FileKind::Foreign(foreign) => {
            Err(invalid(format!("it is {kind}, which is not supported; {}", foreign.advice(name))))
        }
        #[cfg(feature = "codecs")]
        FileKind::Encoded(_) => codecs::open_stream(input, remarks.clone()),
        #[cfg(not(feature = "codecs"))]
        FileKind::Encoded(_) | FileKind::Gzip | FileKind::Zstandard => Err(invalid(format!(
            "it is {kind}, and this build lacks the feature `codecs`; unpack it, or {}",
            ffmpeg_advice(name)
        ))),
        _ => Err(needs_file()),
    }
}
