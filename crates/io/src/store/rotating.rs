//! A recording in numbered parts of one length.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::{Container, Note, Store};
use crate::{utc, while_doing};

const PART: &str = "{part}";

/// The names of the parts.
#[derive(Clone, Debug)]
pub struct Series {
    pattern: PathBuf,
    first: u64,
}

impl Series {
    /// Returns `path`, with the placeholder `{part}` added to its file name if it has none.
    pub fn pattern(path: &Path) -> PathBuf {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let extension = path.extension().map_or(String::new(), |text| format!(".{}", text.display()));
        if stem.contains(PART) {
            path.into()
        } else {
            path.with_file_name(format!("{stem}-{PART}{extension}"))
        }
    }

    /// Continues the numbering after the parts that exist, whatever their extension.
    pub fn after_existing(pattern: &Path) -> io::Result<Self> {
        let stem = pattern.file_stem().unwrap_or_default().to_string_lossy();
        let (prefix, suffix) = stem.split_once(PART).unwrap_or_default();
        let number = |name: PathBuf| -> Option<u32> {
            name.file_stem()?.to_str()?.strip_prefix(prefix)?.strip_suffix(suffix)?.parse().ok()
        };
        let folder = Path::new(".").join(pattern.parent().unwrap_or(Path::new("")));
        let names = fs::read_dir(folder).map_err(|error| while_doing("write", pattern, &error))?;
        let last = names.flatten().filter_map(|entry| number(entry.path())).max().unwrap_or(0);
        Ok(Self { pattern: pattern.to_owned(), first: u64::from(last) + 1 })
    }

    /// `index` counts the parts of this run, from 0.
    pub fn path(&self, index: u64) -> PathBuf {
        let name = self.pattern.file_name().unwrap_or_default().to_string_lossy();
        self.pattern.with_file_name(name.replacen(PART, &format!("{:04}", self.first + index), 1))
    }
}

/// Opens the parts of a series, each with the frequency and the time of its first sample.
pub(super) struct Parts {
    series: Series,
    container: Container,
    /// What a WAV header needs: the latest frequency, and the time of the first sample as if none had been lost.
    known: Note,
}

impl Parts {
    pub fn new(series: Series, container: Container) -> Self {
        Self { series, container, known: Note::default() }
    }

    /// Creates the part with this `index`, which starts `offset` bytes into the stream.
    pub fn open(&self, index: u64, offset: u64) -> io::Result<Box<dyn Store>> {
        let path = self.series.path(index);
        File::create_new(&path).map_err(|error| while_doing("write", &path, &error))?;
        let mut part = super::open(Some(&path), self.container)?;
        if let Container::Wav(layout) = self.container {
            let time = self.known.time.and_then(|first| utc::offset(first, layout.seconds(offset)));
            part.note(0, Note { time, ..self.known });
        }
        part.begin().map(|()| part)
    }

    pub fn note(&mut self, sample: u64, note: Note) {
        let Container::Wav(layout) = self.container else { return };
        let seconds = layout.seconds(sample * u64::from(layout.frame_bytes()));
        self.known.frequency = note.frequency.or(self.known.frequency);
        self.known.time = match note.time {
            Some(time) => utc::offset(time, -seconds),
            None => self.known.time.and_then(|first| utc::offset(first, note.lost)),
        };
    }
}

pub struct Rotating {
    parts: Parts,
    part_bytes: u64,
    written: u64,
    current: Option<Box<dyn Store>>,
}

impl Rotating {
    /// `part_bytes` must be whole frames.
    pub fn new(series: Series, container: Container, part_bytes: u64) -> Self {
        Self { parts: Parts::new(series, container), part_bytes, written: 0, current: None }
    }

    /// Returns the store of the current part, and creates its file if none is open.
    fn part(&mut self) -> io::Result<&mut Box<dyn Store>> {
        let open = || self.parts.open(self.written / self.part_bytes, self.written);
        let part = self.current.take().map_or_else(open, Ok)?;
        Ok(self.current.insert(part))
    }
}

impl Store for Rotating {
    fn begin(&mut self) -> io::Result<()> {
        self.part().map(drop)
    }

    fn write(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            let room = self.part_bytes - self.written % self.part_bytes;
            let (head, rest) = bytes.split_at(room.min(bytes.len() as u64) as usize);
            self.part()?.write(head)?;
            self.written += head.len() as u64;
            bytes = rest;
            if head.len() as u64 == room {
                self.finish()?;
            }
        }
        Ok(())
    }

    fn note(&mut self, sample: u64, note: Note) {
        self.parts.note(sample, note);
        if let Some(part) = self.current.as_mut().filter(|_| self.written < self.part_bytes) {
            part.note(sample, note);
        }
    }

    fn finish(&mut self) -> io::Result<()> {
        self.current.take().map_or(Ok(()), |mut part| part.finish())
    }
}
