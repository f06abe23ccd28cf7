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

trait ReadSeek: Read + Seek + Send {}

impl<T: Read + Seek + Send> ReadSeek for T {}

/// The bytes of some extents of a file, as one stream.
pub struct Extents {
    file: Box<dyn ReadSeek>,
    extents: Vec<Range<u64>>,
    repeat: bool,
    next_extent: usize,
    remaining_bytes: u64,
}

impl Extents {
    /// Opens the bytes in `span`, whose offsets count along the extents as if they were joined end to end.
    pub fn open(recording: &Recording, span: Range<u64>, repeat: bool) -> io::Result<Self> {
        let mut extent_offset = 0;
        let cut = |extent: &Range<u64>| {
            let file_position = |offset: u64| {
                extent.start + offset.saturating_sub(extent_offset).min(extent.end - extent.start)
            };
            let kept = file_position(span.start)..file_position(span.end);
            extent_offset += extent.end - extent.start;
            (!kept.is_empty()).then_some(kept)
        };
        let file = File::open(&recording.path)?;
        Ok(Self {
            extents: recording.extents.iter().flatten().filter_map(cut).collect(),
            file: if recording.is_flac { Box::new(Flac::open(Arc::new(file))?) } else { Box::new(file) },
            repeat,
            next_extent: 0,
            remaining_bytes: 0,
        })
    }
}

impl Read for Extents {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.remaining_bytes == 0 {
            if self.repeat && self.next_extent == self.extents.len() {
                self.next_extent = 0;
            }
            let Some(extent) = self.extents.get(self.next_extent) else { return Ok(0) };
            self.file.seek(SeekFrom::Start(extent.start))?;
            self.remaining_bytes = extent.end - extent.start;
            self.next_extent += 1;
        }
        let count = (&mut self.file).take(self.remaining_bytes).read(buffer)?;
        self.remaining_bytes -= count as u64;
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
    let encoding = format.value.encoding;
    let frames = frames as usize;
    let read = || {
        let count = recording.channels.value * format.value.bytes() / encoding.bytes();
        if count > 2 || frames > limit {
            return Err(invalid(format!(
                "it must have one channel, or I and Q, and at most {limit} samples"
            )));
        }
        let mut bytes = Vec::new();
        let mut planes = vec![0.0; 2 * frames];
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
