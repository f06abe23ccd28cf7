//! A recording of bursts alone, each in a numbered file of its own.

use std::collections::VecDeque;
use std::io;

use super::rotating::Parts;
use super::{Container, Note, Series, Store};

pub struct Gated {
    parts: Parts,
    frame_bytes: usize,
    /// The frames so far, whether they were kept or not.
    position: u64,
    /// The frames at which the gate will open or close.
    changes: VecDeque<(u64, bool)>,
    /// The count of files so far, and the one that is open.
    count: u64,
    current: Option<Box<dyn Store>>,
}

impl Gated {
    pub fn new(series: Series, container: Container, frame_bytes: usize) -> Self {
        Self {
            parts: Parts::new(series, container),
            frame_bytes,
            position: 0,
            changes: VecDeque::new(),
            count: 0,
            current: None,
        }
    }

    fn open_next(&mut self) -> io::Result<()> {
        self.current = Some(self.parts.open(self.count, self.position * self.frame_bytes as u64)?);
        self.count += 1;
        Ok(())
    }
}

impl Store for Gated {
    fn begin(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn write(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            while let Some(&(_, is_open)) = self.changes.front().filter(|(frame, _)| *frame <= self.position)
            {
                self.changes.pop_front();
                self.finish()?;
                if is_open {
                    self.open_next()?;
                }
            }
            let until_change = self.changes.front().map_or(u64::MAX, |(frame, _)| frame - self.position);
            let frames = until_change.min((bytes.len() / self.frame_bytes) as u64);
            let (head, rest) = bytes.split_at(frames as usize * self.frame_bytes);
            self.current.as_mut().map_or(Ok(()), |file| file.write(head))?;
            self.position += frames;
            bytes = rest;
        }
        Ok(())
    }

    fn note(&mut self, sample: u64, note: Note) {
        self.parts.note(sample, note);
        self.changes.extend(note.is_gate_open.map(|is_open| (sample, is_open)));
    }

    fn finish(&mut self) -> io::Result<()> {
        self.current.take().map_or(Ok(()), |mut file| file.finish())
    }
}
