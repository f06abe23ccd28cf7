//! Finds how much of an MP4 file's sound is the encoder's lead-in, which Symphonia does not tell.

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

/// The time at which the edit list of the first sound track starts to play it, in that track's ticks.
pub fn lead_in(file: &mut (impl Read + Seek)) -> Option<u64> {
    let mut movie = find(file, 0..u64::MAX, b"moov")?;
    let track = loop {
        let track = find(file, movie.clone(), b"trak")?;
        let handler = descend(file, track.clone(), &[b"mdia", b"hdlr"])?;
        if &bytes_at(file, handler.start + 8)? == b"soun" {
            break track;
        }
        movie.start = track.end;
    };
    // The list has a version, flags and a count. Each entry then has a duration and a start time.
    let list = descend(file, track, &[b"edts", b"elst"])?.start;
    match bytes_at(file, list)? {
        [0] => i32::from_be_bytes(bytes_at(file, list + 12)?).try_into().ok(),
        _ => i64::from_be_bytes(bytes_at(file, list + 16)?).try_into().ok(),
    }
}
