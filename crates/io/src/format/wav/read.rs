//! Finds the samples in a WAV file, also where a crash or a careless writer left its sizes wrong.

use std::io::{self, Read, Seek, SeekFrom};

use super::chunks::Parser;
use crate::format::header::Header;
use crate::format::tags;

/// Whether a chunk or a tag starts at `position`, or the chunks have ended by then at `end`.
fn is_boundary(parser: &Parser, file: &mut (impl Read + Seek), position: u64, end: u64) -> io::Result<bool> {
    if position >= end {
        return Ok(true);
    }
    let mut heading = Vec::new();
    file.seek(SeekFrom::Start(position))?;
    file.take(parser.heading_bytes() as u64).read_to_end(&mut heading)?;
    let room = (end - position).saturating_sub(heading.len() as u64);
    Ok(tags::is_start(&heading)
        || parser.chunk(&mut &heading[..]).is_some_and(|chunk| chunk.is_plausible(room)))
}

/// Walks every chunk of a file of `length` bytes, from where it stands.
pub fn read_file(file: &mut (impl Read + Seek), length: u64) -> io::Result<Header> {
    let mut parser = Parser::start(file)?;
    let first_chunk = file.stream_position()?;
    let untagged = tags::trailing_start(file, length)?;
    file.seek(SeekFrom::Start(first_chunk))?;
    let mut extents = Vec::new();
    let mut warnings = Vec::new();
    while let Some(chunk) = parser.chunk(file) {
        let size = chunk.size;
        let start = file.stream_position()?;
        // A tag can only be what lies past the stated samples, or ends a file that lacks some of them.
        let end = start.checked_add(size).filter(|&end| end <= length).unwrap_or(untagged.max(start));
        // A body is padded, except by writers that forget to.
        let padded = end + parser.padding(size);
        let lacks_padding =
            !is_boundary(&parser, file, padded, untagged)? && is_boundary(&parser, file, end, untagged)?;
        let next = if lacks_padding { end } else { padded };
        if !chunk.is(b"data") {
            file.seek(SeekFrom::Start(start))?;
            parser.describe(chunk, file)?;
        } else if is_boundary(&parser, file, next, untagged)? {
            if end - start < size {
                warnings.push(format!(
                    "the header promises {size} bytes of samples, but the file has {}",
                    end - start
                ));
            }
            extents.push(start..end);
        } else {
            let following = untagged - start;
            warnings.push(format!(
                "the header states {size} bytes of samples, but {following} follow; reading them all"
            ));
            extents.push(start..untagged);
            break;
        }
        file.seek(SeekFrom::Start(next))?;
    }
    let header = parser.header(!extents.is_empty())?;
    Ok(Header { extents, warnings, ..header })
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
        }
    }
}
