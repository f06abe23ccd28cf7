//! Reads a span of a recording's samples, wherever in the file they lie.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use num_complex::Complex64;
use wavegraph_dsp::Isa;
use wavegraph_dsp::pcm::SampleLayout;

use super::flac::Flac;
use super::header::Claims;
use super::pcm::swap_bytes;
use super::recording::Recording;
use crate::paths::invalid;
use crate::while_doing;

trait Bytes: Read + Seek + Send {}

impl<T: Read + Seek + Send> Bytes for T {}

/// The bytes of some extents of a file, as one stream.
pub struct Extents {
    file: Box<dyn Bytes>,
    extents: Vec<Range<u64>>,
    repeat: bool,
    next: usize,
    left: u64,
}

impl Extents {
    /// Keeps the bytes in `span`, counted along the extents.
    pub fn open(recording: &Recording, span: Range<u64>, repeat: bool) -> io::Result<Self> {
        let mut before = 0;
        let cut = |extent: &Range<u64>| {
            let place =
                |offset: u64| extent.start + offset.saturating_sub(before).min(extent.end - extent.start);
            let kept = place(span.start)..place(span.end);
            before += extent.end - extent.start;
            (!kept.is_empty()).then_some(kept)
        };
        let file = File::open(&recording.path)?;
        Ok(Self {
            extents: recording.extents.iter().flatten().filter_map(cut).collect(),
            file: if recording.is_flac { Box::new(Flac::open(Arc::new(file))?) } else { Box::new(file) },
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
        let count = (&mut self.file).take(self.left).read(buffer)?;
        self.left -= count as u64;
        if count == 0 && !buffer.is_empty() {
            Err(invalid("the file shrank while it was being read"))
        } else {
            Ok(count)
        }
    }
}

/// Reads a whole file of at most `limit` samples: one channel, or I and Q.
/// Returns `None` if neither its name nor a header says that it holds samples.
pub fn read_waveform(path: &Path, limit: usize) -> io::Result<Option<(Recording, Vec<Complex64>)>> {
    let recording = Recording::probe(path, Claims::default(), false)?;
    let (Some(format), Some(frames)) = (recording.format, recording.frames()) else {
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
        Extents::open(&recording, 0..u64::MAX, false)?.read_to_end(&mut bytes)?;
        if format.value.big_endian {
            swap_bytes(&mut bytes, encoding.bytes());
        }
        if bytes.len() != frames * count * encoding.bytes() {
            return Err(invalid(format!("it does not hold a whole number of {} samples", format.value)));
        }
        if encoding.decode(Isa::Plain, &bytes, &mut planes, SampleLayout { count, stride: frames }) > 0 {
            return Err(invalid("it holds values that are not finite"));
        }
        Ok((0..frames).map(|n| Complex64::new(planes[n].into(), planes[frames + n].into())).collect())
    };
    let samples = read().map_err(|error| while_doing("use", path, &error))?;
    Ok(Some((recording, samples)))
}
