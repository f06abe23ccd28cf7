//! Reads a span of a recording's samples, wherever in the file they lie.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use num_complex::Complex64;

use super::recording::{Claims, Recording};
use super::{invalid, while_doing};
use crate::dsp::Isa;
use crate::dsp::pcm::Layout;

/// The bytes of some extents of a file, as one stream.
pub struct Extents {
    file: File,
    extents: Vec<Range<u64>>,
    repeat: bool,
    next: usize,
    left: u64,
}

impl Extents {
    /// Keeps the bytes in `span`, counted along the extents.
    pub fn open(path: &Path, extents: &[Range<u64>], span: Range<u64>, repeat: bool) -> io::Result<Self> {
        let mut before = 0;
        let cut = |extent: &Range<u64>| {
            let place =
                |offset: u64| extent.start + offset.saturating_sub(before).min(extent.end - extent.start);
            let kept = place(span.start)..place(span.end);
            before += extent.end - extent.start;
            (!kept.is_empty()).then_some(kept)
        };
        Ok(Self {
            extents: extents.iter().filter_map(cut).collect(),
            file: File::open(path)?,
            repeat,
            next: 0,
            left: 0,
        })
    }
}

impl Read for Extents {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.left == 0 {
            if self.repeat && self.next == self.extents.len() {
                self.next = 0;
            }
            let Some(extent) = self.extents.get(self.next) else { return Ok(0) };
            self.file.seek(SeekFrom::Start(extent.start))?;
            (self.left, self.next) = (extent.end - extent.start, self.next + 1);
        }
        let count = (&self.file).take(self.left).read(buffer)?;
        self.left -= count as u64;
        if count == 0 && !buffer.is_empty() {
            Err(invalid("the file shrank while it was being read"))
        } else {
            Ok(count)
        }
    }
}

/// Turns big-endian values of `width` bytes into little-endian ones, or back.
pub fn swap_bytes(bytes: &mut [u8], width: usize) {
    bytes.chunks_exact_mut(width).for_each(<[u8]>::reverse);
}

/// Reads a whole file of at most `limit` samples: one channel, or I and Q.
/// Returns `None` if neither its name nor a header says that it holds samples.
pub fn read_waveform(path: &Path, limit: usize) -> io::Result<Option<(Recording, Vec<Complex64>)>> {
    let recording = Recording::probe(path, Claims::default(), false)?;
    let (Some(format), Some(frames), Some(extents)) =
        (recording.format, recording.frames(), &recording.extents)
    else {
        return Ok(None);
    };
    let (encoding, frames) = (format.value.encoding, frames as usize);
    let read = || {
        let count = recording.channels.value * format.value.bytes() / encoding.bytes();
        if count > 2 || frames > limit {
            return Err(invalid(format!(
                "it must have one channel, or I and Q, and at most {limit} samples"
            )));
        }
        let (mut bytes, mut planes) = (Vec::new(), vec![0.0; 2 * frames]);
        Extents::open(&recording.path, extents, 0..u64::MAX, false)?.read_to_end(&mut bytes)?;
        if format.value.big_endian {
            swap_bytes(&mut bytes, encoding.bytes());
        }
        if bytes.len() != frames * count * encoding.bytes() {
            return Err(invalid(format!("it does not hold a whole number of {} samples", format.value)));
        }
        if encoding.decode(Isa::Plain, &bytes, &mut planes, Layout { count, stride: frames }) > 0 {
            return Err(invalid("it holds values that are not finite"));
        }
        Ok((0..frames).map(|n| Complex64::new(planes[n].into(), planes[frames + n].into())).collect())
    };
    let samples = read().map_err(|error| while_doing("use", path, &error))?;
    Ok(Some((recording, samples)))
}
