//! Reads a recording at any place, so that several threads can each take a time slice of it.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, PoisonError};

use wavegraph_dsp::Isa;
use wavegraph_dsp::aligned::{Aligned, PAGE};
use wavegraph_dsp::pcm::SampleLayout;
use wavegraph_io::format::access::Access;
use wavegraph_io::format::header::{Layer, MarkKind};
use wavegraph_io::format::pcm::{Format, swap_bytes};
use wavegraph_io::format::recording::Recording;
use wavegraph_io::while_doing;

use super::marks::Marks;
use super::overload::Overload;
use crate::engine::api::{Context, Error, Kind, Output, Seekable, SliceReader, SliceReaders, Stream};

/// The most marks of a recording that is read in slices. All their tags are made at the start.
const MAX_MARKS: usize = 4096;

/// The count of bytes that are read at once, if the samples asked for are fewer.
const READ_BYTES: usize = 64 << 10;

/// The way to read `span` of a recording in slices. There is one if the samples lie in one piece of a file,
/// and the recording stays on one frequency.
pub fn seekable(
    recording: &Recording,
    format: Format,
    stream: &Stream,
    span: &Range<u64>,
) -> Option<Seekable> {
    let Access::Random(extents) = &recording.access else { return None };
    let [extent] = &extents[..] else { return None };
    let frame_bytes = stream.planes() * format.encoding.bytes();
    let moves = |kind: &MarkKind| matches!(kind, MarkKind::Capture { frequency, .. } if frequency.is_some() && *frequency != stream.tuned_to);
    let is_plain = recording.layer == Layer::Plain
        && (extent.end - extent.start).is_multiple_of(frame_bytes as u64)
        && recording.marks.len() <= MAX_MARKS
        && (stream.tuned_to.is_none() || !recording.marks.iter().any(|mark| moves(&mark.kind)));
    if !is_plain {
        return None;
    }
    let span = span.start..span.end.min(recording.frames()?);
    let len = span.end.checked_sub(span.start)?;
    let first_byte = extent.start + span.start * frame_bytes as u64;
    let sample_rate = stream.rate.hz();
    let is_iq = stream.kind == Kind::Complex;
    let recording = recording.clone();
    let open = move |context: &Context, count: usize, longest_read: usize| {
        context.notify(recording.summary());
        let overload = || Overload::of_recording(format.encoding).filter(|_| is_iq);
        let shared = Arc::new(Shared { overload: Mutex::new(overload()), context: context.clone() });
        let capacity = longest_read.max(READ_BYTES / frame_bytes) * frame_bytes;
        let reader = |_| -> Result<Box<dyn SliceReader>, Error> {
            let file =
                File::open(&recording.path).map_err(|error| while_doing("read", &recording.path, &error))?;
            Ok(Box::new(FileReader {
                file,
                name: recording.path.as_path().into(),
                format,
                frame_bytes,
                first_byte,
                len,
                bytes: Aligned::zeros(capacity),
                capacity: (capacity / frame_bytes) as u64,
                held: 0..0,
                overload: overload(),
                shared: shared.clone(),
            }))
        };
        let tags = Marks::new(recording.marks.clone(), span.clone(), false, sample_rate).into_tags();
        Ok(SliceReaders { readers: (0..count).map(reader).collect::<Result<_, _>>()?, tags })
    };
    Some(Seekable { len, open: Arc::new(open) })
}

/// What the readers of one recording have in common. It reports when the last of them is gone.
struct Shared {
    overload: Mutex<Option<Overload>>,
    context: Context,
}

impl Drop for Shared {
    fn drop(&mut self) {
        if let Some(overload) = self.overload.get_mut().unwrap_or_else(PoisonError::into_inner) {
            overload.report(&self.context);
        }
    }
}

struct FileReader {
    file: File,
    name: Box<std::path::Path>,
    format: Format,
    frame_bytes: usize,
    /// Where in the file the stream's first sample is.
    first_byte: u64,
    /// The count of samples in the stream.
    len: u64,
    bytes: Aligned<u8, PAGE>,
    /// The count of samples that `bytes` has room for.
    capacity: u64,
    /// The samples that are in `bytes`.
    held: Range<u64>,
    overload: Option<Overload>,
    shared: Arc<Shared>,
}

impl FileReader {
    /// Reads from sample `start` on, as far as there is room.
    fn fetch(&mut self, start: u64) -> std::io::Result<()> {
        self.held = start..self.len.min(start + self.capacity);
        let bytes = &mut self.bytes[..(self.held.end - start) as usize * self.frame_bytes];
        self.file.seek(SeekFrom::Start(self.first_byte + start * self.frame_bytes as u64))?;
        self.file.read_exact(bytes)?;
        if self.format.big_endian {
            swap_bytes(bytes, self.format.encoding.bytes());
        }
        Ok(())
    }
}

impl SliceReader for FileReader {
    fn read(&mut self, output: &mut Output<'_>, is_counted: bool) -> Result<(), Error> {
        let Output { position, room: count, .. } = *output;
        if position < self.held.start || position + count as u64 > self.held.end {
            self.fetch(position).map_err(|error| while_doing("read", &self.name, &error))?;
        }
        let bytes = &self.bytes[(position - self.held.start) as usize * self.frame_bytes..]
            [..count * self.frame_bytes];
        let layout = SampleLayout { count: output.planes, stride: output.stride };
        let non_finite = self.format.encoding.decode(Isa::current(), bytes, output.data, layout);
        if is_counted {
            if non_finite > 0 {
                self.shared.context.counters.non_finite.fetch_add(non_finite, Ordering::Relaxed);
            }
            if let Some(overload) = &mut self.overload {
                overload.watch(output, count, &self.shared.context);
            }
        }
        Ok(())
    }
}

impl Drop for FileReader {
    fn drop(&mut self) {
        let mut total = self.shared.overload.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((total, own)) = total.as_mut().zip(self.overload.as_ref()) {
            total.include(own);
        }
    }
}
