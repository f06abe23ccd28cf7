//! What Symphonia does not tell about an MP4 file's sound.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

fn bytes_at<const N: usize>(file: &mut (impl Read + Seek), position: u64) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    file.seek(SeekFrom::Start(position)).ok()?;
    file.read_exact(&mut bytes).ok()?;
    Some(bytes)
}

/// The body of the first box called `name` in `span`.
fn find(file: &mut (impl Read + Seek), mut span: Range<u64>, name: &[u8; 4]) -> Option<Range<u64>> {
    while span.start < span.end {
        let (header_bytes, size) = match u32::from_be_bytes(bytes_at(file, span.start)?) {
            1 => (16, u64::from_be_bytes(bytes_at(file, span.start + 8)?)),
            size => (8, size.into()),
        };
        let end = span.start.checked_add(size).filter(|_| size >= header_bytes)?;
        if bytes_at(file, span.start + 4)? == *name {
            return Some(span.start + header_bytes..end);
        }
        span.start = end;
    }
    None
}

/// The body of the box at the end of a `path` of boxes.
fn descend(file: &mut (impl Read + Seek), span: Range<u64>, path: &[&[u8; 4]]) -> Option<Range<u64>> {
    path.iter().try_fold(span, |span, name| find(file, span, name))
}

fn sound_track(file: &mut (impl Read + Seek)) -> Option<Range<u64>> {
    let mut movie = find(file, 0..u64::MAX, b"moov")?;
    loop {
        let track = find(file, movie.clone(), b"trak")?;
        let handler = descend(file, track.clone(), &[b"mdia", b"hdlr"])?;
        if &bytes_at(file, handler.start + 8)? == b"soun" {
            return Some(track);
        }
        movie.start = track.end;
    }
}

/// Whether the samples are QuickTime's wide ones in big-endian order, which Symphonia takes for little-endian.
pub fn is_wide_big_endian(file: &mut (impl Read + Seek)) -> Option<bool> {
    let track = sound_track(file)?;
    let table = descend(file, track, &[b"mdia", b"minf", b"stbl", b"stsd"])?;
    let is_wide = [b"in24", b"in32", b"fl32", b"fl64"].contains(&&bytes_at(file, table.start + 12)?);
    let mut rest = Vec::new();
    file.by_ref().take((table.end - table.start).min(256)).read_to_end(&mut rest).ok()?;
    Some(is_wide && !rest.windows(6).any(|bytes| bytes == b"enda\0\x01"))
}

/// The time at which the edit list of the first sound track starts to play it, in that track's ticks.
pub fn lead_in(file: &mut (impl Read + Seek)) -> Option<u64> {
    let track = sound_track(file)?;
    // The list has a version, flags and a count. Each entry then has a duration and a start time.
    let list = descend(file, track, &[b"edts", b"elst"])?.start;
    match bytes_at(file, list)? {
        [0] => i32::from_be_bytes(bytes_at(file, list + 12)?).try_into().ok(),
        _ => i64::from_be_bytes(bytes_at(file, list + 16)?).try_into().ok(),
    }
}
