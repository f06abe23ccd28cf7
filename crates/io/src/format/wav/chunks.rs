//! Reads the chunks of a WAV file, and gathers what they say about the samples.

use std::io::{self, Read};

use super::{ENCODINGS, EXTENSIBLE};
use crate::format::header::{Claims, Header, Metadata};
use crate::format::pcm::Format;
use crate::paths::invalid;
use crate::utc;

/// The chunks that describe the samples say all that we need in their first bytes.
const DESCRIPTION_BYTES: u64 = 64;

/// Wave64 has GUIDs for names, which start with the names of WAV, and sizes of 64 bits.
const WAVE64: &[u8] = b"riff\x2e\x91\xcf\x11";
const GUID_BYTES: usize = 16;

pub fn is_signature(head: &[u8]) -> bool {
    let is_riff = [b"RIFF", b"RIFX", b"RF64", b"BW64"].iter().any(|id| head.starts_with(*id));
    head.len() >= 12 && (head.starts_with(WAVE64) || (is_riff && &head[8..12] == b"WAVE"))
}

#[derive(Clone, Copy)]
pub struct Chunk {
    pub id: [u8; 4],
    /// The size of the body.
    pub size: u64,
}

impl Chunk {
    pub fn is(self, id: &[u8; 4]) -> bool {
        &self.id == id
    }

    /// Whether the name is one that a chunk could have, and the chunk either fits in `room` or is of a kind that
    /// is often cut short.
    pub fn is_plausible(self, room: u64) -> bool {
        let is_named = self.id.iter().all(|&c| c.is_ascii_alphanumeric() || b" _".contains(&c));
        is_named && (self.size <= room || [b"data", b"kiwi", b"LIST"].contains(&&self.id))
    }
}

#[derive(Default)]
pub struct Parser {
    big_endian: bool,
    is_wave64: bool,
    claims: Claims,
    speakers: Option<u32>,
    /// The size of the data in an RF64 file.
    rf64_data_size: Option<u64>,
}

impl Parser {
    pub fn start(input: &mut impl Read) -> io::Result<Self> {
        let mut bytes = [0; 12];
        if input.read_exact(&mut bytes).is_err() || !is_signature(&bytes) {
            return Err(invalid(
                "it does not start as a WAV file does; if it holds raw samples, rename it and set `format`",
            ));
        }
        let is_wave64 = bytes.starts_with(WAVE64);
        if is_wave64 {
            input.read_exact(&mut [0; 2 * GUID_BYTES + 8 - 12])?;
        }
        Ok(Self { big_endian: bytes.starts_with(b"RIFX"), is_wave64, ..Self::default() })
    }

    /// Reads an unsigned integer of `width` bytes at offset `at`, in the file's byte order.
    fn number(&self, bytes: &[u8], at: usize, width: usize) -> Option<u64> {
        let field = bytes.get(at..at + width)?.iter();
        let push = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        Some(if self.big_endian { field.fold(0, push) } else { field.rev().fold(0, push) })
    }

    /// The size of a chunk's name and size together.
    pub fn heading_bytes(&self) -> usize {
        if self.is_wave64 { GUID_BYTES + 8 } else { 8 }
    }

    /// The count of bytes that should follow a body of `size` bytes.
    pub fn padding(&self, size: u64) -> u64 {
        size.wrapping_neg() % if self.is_wave64 { 8 } else { 2 }
    }

    /// Reads up to a chunk's body.
    pub fn chunk(&self, input: &mut impl Read) -> Option<Chunk> {
        let bytes = &mut [0; GUID_BYTES + 8][..self.heading_bytes()];
        input.read_exact(bytes).ok()?;
        let id = *bytes.first_chunk()?;
        let size = match (&id, self.number(bytes, 4, 4)?) {
            _ if self.is_wave64 => self.number(bytes, GUID_BYTES, 8)?.saturating_sub(bytes.len() as u64),
            (b"data", 0xffff_ffff) => self.rf64_data_size.unwrap_or(0xffff_ffff),
            // Another file follows this one. Past its `WAVE`, its chunks go on as this one's did.
            (b"RIFF", _) => 4,
            (_, size) => size,
        };
        Some(Chunk { id, size })
    }

    /// Records what a chunk says about the samples, and returns how many of its bytes were read.
    pub fn describe(&mut self, chunk: Chunk, input: &mut impl Read) -> io::Result<u64> {
        let mut body = Vec::new();
        input.take(chunk.size.min(DESCRIPTION_BYTES)).read_to_end(&mut body)?;
        match &chunk.id {
            b"fmt " => self.format(&body)?,
            b"ds64" => self.rf64_data_size = self.number(&body, 8, 8),
            // Some programs put XML here instead; a binary chunk has a month in its second field.
            b"auxi" if self.number(&body, 2, 2).is_some_and(|month| month <= 12) => self.radio(&body),
            _ => {}
        }
        Ok(body.len() as u64)
    }

    fn radio(&mut self, body: &[u8]) {
        // The third field of the start time is the day of the week.
        let fields = [0, 1, 3, 4, 5, 6, 7].map(|index| self.number(body, 2 * index, 2).unwrap_or(0) as u16);
        let frequency = self.number(body, 32, 4).filter(|&hertz| hertz > 0).map(|hertz| hertz as f64);
        self.claims.start = self.claims.start.or(utc::from_fields(fields));
        self.claims.frequency = self.claims.frequency.or(frequency);
    }

    fn format(&mut self, body: &[u8]) -> io::Result<()> {
        let field = |at: usize, width: usize| {
            self.number(body, at, width).ok_or_else(|| invalid("its `fmt` chunk is cut short"))
        };
        let channels = field(2, 2)?;
        let frame_bytes = field(12, 2)?;
        let bits = field(14, 2)?;
        let is_extensible = field(0, 2)? == u64::from(EXTENSIBLE);
        let tag = (if is_extensible { field(24, 4)? } else { field(0, 2)? }) as u16;
        let mut encodings = ENCODINGS.iter().filter(|(known, _)| *known == tag).peekable();
        if encodings.peek().is_none() {
            let cause = format!("its samples are compressed (format {tag:#06x})");
            return Err(io::Error::new(io::ErrorKind::Unsupported, cause));
        }
        let fits = |bytes: u64| bytes * channels == frame_bytes && bits <= 8 * bytes;
        let &(_, encoding) =
            encodings.find(|(_, encoding)| fits(encoding.bytes() as u64)).ok_or_else(|| {
                invalid(format!(
                    "its header is inconsistent: {channels} channels of {bits} bits in {frame_bytes} bytes"
                ))
            })?;
        let format = Format { encoding, complex: false, big_endian: self.big_endian };
        let claims = Claims::new(format, field(4, 4)? as f64, channels)?;
        let shape = |claims: Claims| (claims.format, claims.rate, claims.channels);
        if self.claims.format.is_some() && shape(self.claims) != shape(claims) {
            return Err(invalid(
                "it holds several recordings in different formats; keep each in a file of its own",
            ));
        }
        self.speakers =
            if is_extensible { Some(field(20, 4)? as u32).filter(|&mask| mask != 0) } else { None };
        self.claims = Claims { frequency: self.claims.frequency, start: self.claims.start, ..claims };
        Ok(())
    }

    pub fn header(&self, found_data: bool) -> io::Result<Header> {
        match (self.claims.format, found_data) {
            (None, _) => Err(invalid("it has no `fmt` chunk")),
            (_, false) => Err(invalid("it has no `data` chunk")),
            _ => {
                // In demodulated audio, `auxi` has the oscillator's frequency and not the station's.
                let frequency = self.claims.frequency.filter(|_| self.claims.channels != Some(1));
                let metadata = Metadata { speakers: self.speakers, ..Metadata::default() };
                Ok(Header { claims: Claims { frequency, ..self.claims }, metadata, ..Header::default() })
            }
        }
    }
}
