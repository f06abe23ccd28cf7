//! Finds the samples in a WAV file, also where a crash or a careless writer left its sizes wrong.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use wavegraph_dsp::pcm::Encoding;
use wavegraph_units::Rate;

use super::{EXTENSIBLE, FLOAT, PCM};
use crate::format::header::{Claims, Header, MAX_CHANNELS};
use crate::format::pcm::Format;
use crate::paths::invalid;

/// The chunks that describe the samples say all that we need in their first bytes.
const DESCRIPTION_BYTES: u64 = 64;

fn is_signature(bytes: &[u8]) -> bool {
    bytes.len() >= 12
        && [b"RIFF", b"RIFX", b"RF64", b"BW64"].iter().any(|id| bytes.starts_with(*id))
        && &bytes[8..12] == b"WAVE"
}

/// Looks at the first bytes without consuming them.
pub fn has_signature(file: &mut impl BufRead) -> io::Result<bool> {
    file.fill_buf().map(is_signature)
}

#[derive(Default)]
struct Parser {
    big_endian: bool,
    claims: Claims,
    /// The size of the data in an RF64 file.
    rf64_data_size: Option<u64>,
}

impl Parser {
    fn start(input: &mut impl Read) -> io::Result<Self> {
        let mut bytes = [0; 12];
        if input.read_exact(&mut bytes).is_err() || !is_signature(&bytes) {
            return Err(invalid(
                "it does not start as a WAV file does; if it holds raw samples, rename it and set `format`",
            ));
        }
        Ok(Self { big_endian: bytes.starts_with(b"RIFX"), ..Self::default() })
    }

    /// Reads an unsigned integer of `width` bytes at offset `at`, in the file's byte order.
    fn number(&self, bytes: &[u8], at: usize, width: usize) -> Option<u64> {
        let field = bytes.get(at..at + width)?.iter();
        let push = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        Some(if self.big_endian { field.fold(0, push) } else { field.rev().fold(0, push) })
    }

    /// Reads a chunk's identifier and size. In an RF64 file, the size of the data comes from the `ds64`
    /// chunk.
    fn chunk(&self, input: &mut impl Read) -> Option<([u8; 4], u64)> {
        let mut bytes = [0; 8];
        input.read_exact(&mut bytes).ok()?;
        let id = *bytes.first_chunk()?;
        let size = self.number(&bytes, 4, 4)?;
        Some((
            id,
            self.rf64_data_size.filter(|_| &id == b"data" && size == u64::from(u32::MAX)).unwrap_or(size),
        ))
    }

    /// Records what a chunk says about the samples, and returns how many of its bytes were read.
    fn describe(&mut self, id: &[u8; 4], size: u64, input: &mut impl Read) -> io::Result<u64> {
        let mut body = Vec::new();
        input.take(size.min(DESCRIPTION_BYTES)).read_to_end(&mut body)?;
        match id {
            b"fmt " => self.format(&body)?,
            b"ds64" => self.rf64_data_size = self.number(&body, 8, 8),
            // Some programs put XML here instead; a binary chunk has a month in its second field.
            b"auxi" if self.number(&body, 2, 2).is_some_and(|month| month <= 12) => {
                self.claims.frequency =
                    self.number(&body, 32, 4).filter(|&hertz| hertz > 0).map(|hertz| hertz as f64);
            }
            _ => {}
        }
        Ok(body.len() as u64)
    }

    fn format(&mut self, body: &[u8]) -> io::Result<()> {
        let field = |at: usize, width: usize| {
            self.number(body, at, width).ok_or_else(|| invalid("its `fmt` chunk is cut short"))
        };
        let channels = field(2, 2)?;
        let sample_rate = field(4, 4)?;
        let frame_bytes = field(12, 2)?;
        let bits = field(14, 2)?;
        let tag = (if field(0, 2)? == u64::from(EXTENSIBLE) { field(24, 4)? } else { field(0, 2)? }) as u16;
        if ![PCM, FLOAT].contains(&tag) {
            return Err(invalid(format!(
                "its samples are compressed (format {tag:#06x}); convert it to PCM, with sox for example"
            )));
        }
        if !(1..=MAX_CHANNELS as u64).contains(&channels) {
            return Err(invalid(format!(
                "it claims {channels} channels, and a stream has 1 to {MAX_CHANNELS}"
            )));
        }
        let encoding = match (tag, frame_bytes / channels) {
            _ if frame_bytes % channels != 0 || bits > 8 * frame_bytes / channels => None,
            (PCM, 1) => Some(Encoding::U8),
            (PCM, 2) => Some(Encoding::S16),
            (PCM, 3) => Some(Encoding::S24),
            (PCM, 4) => Some(Encoding::S32),
            (PCM, 5) => Some(Encoding::S40),
            (PCM, 6) => Some(Encoding::S48),
            (PCM, 7) => Some(Encoding::S56),
            (PCM, 8) => Some(Encoding::S64),
            (FLOAT, 4) => Some(Encoding::F32),
            (FLOAT, 8) => Some(Encoding::F64),
            _ => None,
        };
        let encoding = encoding.ok_or_else(|| {
            invalid(format!(
                "its header is inconsistent: {channels} channels of {bits} bits in {frame_bytes} bytes"
            ))
        })?;
        self.claims.format = Some(Format { encoding, complex: false, big_endian: self.big_endian });
        self.claims.channels = Some(channels as usize);
        self.claims.rate = Rate::from_hz(sample_rate as f64);
        Ok(())
    }

    /// Whether a chunk, a tag that players append, or the end of the file is at `position`.
    fn is_boundary(&self, file: &mut (impl Read + Seek), position: u64, length: u64) -> io::Result<bool> {
        file.seek(SeekFrom::Start(position.min(length)))?;
        let plausible = |(id, size): ([u8; 4], u64)| {
            let named = id.iter().all(|&c| c.is_ascii_alphanumeric() || b" _".contains(&c));
            (named && (size <= length - position - 8 || [b"data", b"kiwi", b"LIST"].contains(&&id)))
                || id.starts_with(b"ID3")
                || id.starts_with(b"TAG")
        };
        Ok(position >= length || self.chunk(file).is_some_and(plausible))
    }

    fn finish(self, mut header: Header, found_data: bool) -> io::Result<Header> {
        match (self.claims.format, found_data) {
            (None, _) => Err(invalid("it has no `fmt` chunk")),
            (_, false) => Err(invalid("it has no `data` chunk")),
            _ => {
                // In demodulated audio, `auxi` has the oscillator's frequency and not the station's.
                let frequency = self.claims.frequency.filter(|_| self.claims.channels != Some(1));
                header.claims = Claims { frequency, ..self.claims };
                Ok(header)
            }
        }
    }
}

/// Walks every chunk of a file of `length` bytes.
pub fn read_file(file: &mut (impl Read + Seek), length: u64) -> io::Result<Header> {
    let mut parser = Parser::start(file)?;
    let mut header = Header::default();
    while let Some((id, size)) = parser.chunk(file) {
        let start = file.stream_position()?;
        let end = start.saturating_add(size).min(length);
        // An odd size is padded, except by writers that forget to.
        let padded = size % 2 == 1
            && (parser.is_boundary(file, end + 1, length)? || !parser.is_boundary(file, end, length)?);
        let next = if padded { end + 1 } else { end };
        if &id != b"data" {
            file.seek(SeekFrom::Start(start))?;
            parser.describe(&id, size, file)?;
        } else if parser.is_boundary(file, next, length)? {
            if end - start < size {
                header.warnings.push(format!(
                    "the header promises {size} bytes of samples, but the file has {}",
                    end - start
                ));
            }
            header.extents.push(start..end);
        } else {
            header.warnings.push(format!(
                "the header states {size} bytes of samples, but {} follow; reading them all",
                length - start
            ));
            header.extents.push(start..length);
            break;
        }
        file.seek(SeekFrom::Start(next))?;
    }
    let found_data = !header.extents.is_empty();
    parser.finish(header, found_data)
}

/// Reads a pipe up to its first sample. Its writer could not know the size, so samples run to the end.
pub fn read_pipe(pipe: &mut impl Read) -> io::Result<Header> {
    let mut parser = Parser::start(pipe)?;
    while let Some((id, size)) = parser.chunk(pipe) {
        if &id == b"data" {
            return parser.finish(Header::default(), true);
        }
        let read = parser.describe(&id, size, pipe)?;
        io::copy(&mut pipe.take(size + size % 2 - read), &mut io::sink())?;
    }
    parser.finish(Header::default(), false)
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use rand::{RngExt, SeedableRng};

    use super::*;

    /// 100 stereo frames of 16 bits after a header of 44 bytes, from another implementation.
    fn sample() -> Vec<u8> {
        let spec = hound::WavSpec {
            channels: 2,
            sample_rate: 8000,
            bits_per_sample: 16,
            sample_format: hound::SampleFormat::Int,
        };
        let mut file = Cursor::new(Vec::new());
        let mut writer = hound::WavWriter::new(&mut file, spec).unwrap();
        for n in 0..200 {
            writer.write_sample(n * 97i16).unwrap();
        }
        writer.finalize().unwrap();
        file.into_inner()
    }

    fn read(bytes: &[u8]) -> io::Result<Header> {
        read_file(&mut Cursor::new(bytes), bytes.len() as u64)
    }

    #[test]
    fn wrong_sizes_lose_no_sample_and_are_reported() {
        for size in [400, 0, 200, u32::MAX] {
            let mut bytes = sample();
            bytes[40..44].copy_from_slice(&size.to_le_bytes());
            let header = read(&bytes).unwrap();
            assert_eq!(
                (header.extents.len(), &header.extents[0], header.warnings.is_empty()),
                (1, &(44..444), size == 400)
            );
        }
    }

    #[test]
    fn chunks_between_and_after_the_samples_are_not_samples() {
        let bytes = [&sample()[..], b"kiwi\x01\0\0\0x\0data\x04\0\0\0abcdLIST\x04\0\0\0INFO"].concat();
        assert_eq!(read(&bytes).unwrap().extents, [44..444, 462..466]);
    }

    #[test]
    fn damaged_headers_never_point_outside_the_file() {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0);
        for _ in 0..20_000 {
            let mut bytes = sample();
            for _ in 0..3 {
                bytes[random.random_range(0..48)] = random.random();
            }
            bytes.truncate(random.random_range(0..900));
            let extents = read(&bytes).map(|header| header.extents).unwrap_or_default();
            assert!(
                extents.iter().all(|extent| extent.start <= extent.end && extent.end <= bytes.len() as u64)
            );
            assert!(read_pipe(&mut &bytes[..]).is_err() || bytes.len() >= 44);
        }
    }
}
