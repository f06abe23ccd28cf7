//! Tells the kind of a file: by its first bytes, and failing that by its extension.

use std::fmt;
use std::io::{self, Read};

use super::foreign::Foreign;
use super::input::{Bytes, Remarks};
use super::{gnuradio, npy, sdriq, wav};

/// The count of bytes that tell the kind.
pub const HEAD_BYTES: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Wav,
    Flac,
    Au,
    Sdriq,
    GnuRadio,
    Npy,
    Gzip,
    Zstandard,
    Text,
    /// Audio that Symphonia reads, with its name.
    Encoded(&'static str),
    Foreign(Foreign),
}

const MPEG: FileKind = FileKind::Encoded("MP3 or AAC");

impl FileKind {
    /// The kind whose signature starts `head`. Raw samples have almost no chance of matching one.
    pub fn of_signature(head: &[u8]) -> Option<Self> {
        let has = |at: usize, magic: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(magic));
        Some(match head {
            _ if wav::is_signature(head) => Self::Wav,
            _ if has(0, b"fLaC") => Self::Flac,
            _ if has(0, b".snd\0") => Self::Au,
            _ if has(0, npy::SIGNATURE) => Self::Npy,
            _ if gnuradio::is_signature(head) => Self::GnuRadio,
            _ if sdriq::is_signature(head) => Self::Sdriq,
            // The fourth byte has flags, and the ninth the level of compression.
            [0x1f, 0x8b, 8, ..0x20, _, _, _, _, 0 | 2 | 4, ..] => Self::Gzip,
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50, 0x2a, 0x4d, 0x18, ..] => Self::Zstandard,
            _ if has(0, b"FORM") && has(8, b"AIF") => Self::Encoded("AIFF"),
            _ if has(0, b"caff\0") => Self::Encoded("CAF"),
            _ if has(0, b"OggS\0") => Self::Encoded("Ogg"),
            _ if has(4, b"ftyp") => Self::Encoded("MP4"),
            _ if has(0, b"\x1a\x45\xdf\xa3") => Self::Encoded("Matroska"),
            _ => Self::Foreign(Foreign::of_content(head)?),
        })
    }

    /// The kind that a lower-case extension stands for.
    pub fn of_extension(extension: &str) -> Option<Self> {
        Some(match extension {
            "wav" | "wave" | "bwf" | "rf64" | "w64" => Self::Wav,
            "flac" => Self::Flac,
            "au" | "snd" => Self::Au,
            "sdriq" => Self::Sdriq,
            "npy" => Self::Npy,
            "gz" => Self::Gzip,
            "zst" => Self::Zstandard,
            "csv" | "tsv" | "txt" => Self::Text,
            "mp3" | "mp2" | "aac" => MPEG,
            "aif" | "aiff" | "aifc" => Self::Encoded("AIFF"),
            "caf" => Self::Encoded("CAF"),
            "ogg" | "oga" | "opus" | "spx" => Self::Encoded("Ogg"),
            "m4a" | "m4b" | "mp4" | "mov" | "3gp" => Self::Encoded("MP4"),
            "mka" | "mkv" | "webm" => Self::Encoded("Matroska"),
            _ => Self::Foreign(Foreign::of_extension(extension)?),
        })
    }

    /// The kind of a file, or `None` for raw samples. `is_raw` says that a parameter or the name gives a sample
    /// format. Only a signature overrules that, or the extension of WAV or FLAC.
    pub fn of(head: &[u8], extension: &str, is_raw: bool) -> Option<Self> {
        // MPEG audio has no signature, only the eleven ones with which each frame starts.
        let mpeg = matches!(head, [0xff, 0xe2..=0xfd, ..0xf0, ..]).then_some(MPEG);
        let named = Self::of_extension(extension);
        let guessed = || match is_raw {
            true => named.filter(|kind| [Self::Wav, Self::Flac].contains(kind)),
            false if named == Some(Self::Text) => named,
            false => mpeg.or(named).or(is_text(head).then_some(Self::Text)),
        };
        Self::of_signature(head).or_else(guessed)
    }
}

/// Passes raw samples on, and remarks if they start as another kind of file does. It never waits for more bytes
/// than a read gives, so that it delays no live stream.
pub fn watch_start(input: Bytes, remarks: Remarks) -> Bytes {
    struct Watched(Bytes, Option<Remarks>);

    impl Read for Watched {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let count = self.0.read(buffer)?;
            if let Some(remarks) = self.1.take()
                && let Some(kind) = FileKind::of_signature(&buffer[..count])
            {
                remarks.add(format!(
                    "the input starts as {kind} does, but was read as raw samples; leave out `format`"
                ));
            }
            Ok(count)
        }
    }

    Box::new(Watched(input, Some(remarks)))
}

fn is_text(head: &[u8]) -> bool {
    let is_printable = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let has_utf16_mark = matches!(head, [0xff, 0xfe, 1..128, 0, ..] | [0xfe, 0xff, 0, 1..128, ..]);
    let has_mark = has_utf16_mark || head.starts_with("\u{feff}".as_bytes());
    // A weak signal in unsigned bytes can be printable too, but it has no digits or spaces.
    let is_like_rows = head.iter().any(|byte| byte.is_ascii_digit() || b" ,\n".contains(byte));
    has_mark || (is_like_rows && head.iter().all(is_printable))
}

impl fmt::Display for FileKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Wav => "WAV",
            Self::Flac => "FLAC",
            Self::Au => "AU",
            Self::Sdriq => "SDRangel's IQ",
            Self::GnuRadio => "GNU Radio's meta format",
            Self::Npy => "numpy's format",
            Self::Gzip => "gzip",
            Self::Zstandard => "Zstandard",
            Self::Text => "text",
            Self::Encoded(name) | Self::Foreign(Foreign { name, .. }) => name,
        })
    }
}
