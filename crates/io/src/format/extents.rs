//! Reads a span of a recording's samples, wherever in the file they lie.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::paths::invalid;

/// The bytes of some extents of a file, as one stream.
pub struct Extents<R> {
    file: R,
    extents: Vec<Range<u64>>,
    repeat: bool,
    next_extent: usize,
    remaining_bytes: u64,
}

impl<R> Extents<R> {
    /// The bytes in `span`, whose offsets count along the extents as if they were joined end to end.
    pub fn new(file: R, extents: &[Range<u64>], span: Range<u64>, repeat: bool) -> Self {
        let mut extent_offset = 0;
        let cut = |extent: &Range<u64>| {
            let file_position = |offset: u64| {
                extent.start + offset.saturating_sub(extent_offset).min(extent.end - extent.start)
            };
            let kept = file_position(span.start)..file_position(span.end);
            extent_offset += extent.end - extent.start;
            (!kept.is_empty()).then_some(kept)
        };
        Self {
            file,
            extents: extents.iter().filter_map(cut).collect(),
            repeat,
            next_extent: 0,
            remaining_bytes: 0,
        }
    }
}

impl<R: Read + Seek> Read for Extents<R> {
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
