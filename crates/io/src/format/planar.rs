//! Reads channels that lie one after the other as if they were interleaved.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

/// The most bytes that one read gives.
const MAX_BYTES: usize = 1 << 18;

/// Positions count from the file's start, as if the interleaved samples lay where the planes do.
pub struct Planar<R> {
    file: R,
    planes: Range<u64>,
    channels: usize,
    sample_bytes: usize,
    position: u64,
    /// Frames that have been interleaved, and where they start.
    frames: Vec<u8>,
    frames_start: u64,
}

impl<R: Read + Seek> Planar<R> {
    /// `planes` is where all the channels lie in `file`.
    pub fn new(file: R, planes: Range<u64>, channels: usize, sample_bytes: usize) -> Self {
        Self {
            file,
            position: planes.start,
            planes,
            channels,
            sample_bytes,
            frames: Vec::new(),
            frames_start: 0,
        }
    }

    /// Interleaves the frames from the one that holds the position.
    fn fetch(&mut self) -> io::Result<()> {
        let frame_bytes = self.channels * self.sample_bytes;
        let total = (self.planes.end - self.planes.start) / frame_bytes as u64;
        let first = (self.position - self.planes.start) / frame_bytes as u64;
        let count = total.saturating_sub(first).min((MAX_BYTES / frame_bytes) as u64) as usize;
        self.frames.resize(count * frame_bytes, 0);
        self.frames_start = self.planes.start + first * frame_bytes as u64;
        let mut plane = vec![0; count * self.sample_bytes];
        for channel in 0..self.channels {
            let offset = (channel as u64 * total + first) * self.sample_bytes as u64;
            self.file.seek(SeekFrom::Start(self.planes.start + offset))?;
            self.file.read_exact(&mut plane)?;
            let places = self.frames.chunks_exact_mut(self.sample_bytes).skip(channel).step_by(self.channels);
            for (place, sample) in places.zip(plane.chunks_exact(self.sample_bytes)) {
                place.copy_from_slice(sample);
            }
        }
        Ok(())
    }
}

impl<R: Read + Seek> Read for Planar<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !(self.frames_start..self.frames_start + self.frames.len() as u64).contains(&self.position) {
            self.fetch()?;
        }
        let mut rest = self.frames.get((self.position - self.frames_start) as usize..).unwrap_or_default();
        let count = rest.read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl<R> Seek for Planar<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let SeekFrom::Start(position) = to else { return Err(io::ErrorKind::Unsupported.into()) };
        self.position = position;
        Ok(position)
    }
}
