//! An output file or pipe, with the header or description that belongs to it.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::sigmf::{Description, Note};
use super::wav::WavLayout;
use super::while_doing;

pub const STANDARD_OUTPUT: &str = "standard output";

#[derive(Clone, Debug)]
pub enum Container {
    Raw,
    Wav(WavLayout),
    Sigmf(Description),
}

enum Target {
    File(File),
    /// A pipe or a device. Opening one may block, so that waits for [`Store::begin`].
    Unopened,
    Stream(Box<dyn Write + Send>),
}

pub struct Store {
    path: PathBuf,
    target: Target,
    container: Container,
    written: u64,
}

impl Store {
    /// Checks that the file can be written, but leaves what it holds until [`begin`](Self::begin).
    /// No path means standard output.
    pub fn open(path: Option<&Path>, container: Container) -> io::Result<Self> {
        let target = match path {
            None => Target::Stream(Box::new(io::stdout())),
            Some(path) if fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir()) => {
                Target::Unopened
            }
            Some(path) => {
                let file = File::options().write(true).create(true).truncate(false).open(path);
                Target::File(file.map_err(|error| while_doing("write", path, &error))?)
            }
        };
        Ok(Self {
            path: path.unwrap_or(Path::new(STANDARD_OUTPUT)).to_owned(),
            target,
            container,
            written: 0,
        })
    }

    /// Whether a write may block for as long as another program likes.
    pub fn is_stream(&self) -> bool {
        !matches!(self.target, Target::File(_))
    }

    fn attempt(&mut self, action: impl FnOnce(&mut Self) -> io::Result<()>) -> io::Result<()> {
        action(self).map_err(|error| while_doing("write", &self.path, &error))
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.target {
            Target::File(file) => file.write_all(bytes),
            Target::Stream(stream) => stream.write_all(bytes).and_then(|()| stream.flush()),
            Target::Unopened => Err(io::ErrorKind::NotConnected.into()),
        }
    }

    pub fn begin(&mut self) -> io::Result<()> {
        self.attempt(|store| {
            match &store.target {
                Target::File(file) => file.set_len(0)?,
                Target::Unopened => {
                    store.target = Target::Stream(Box::new(File::options().write(true).open(&store.path)?))
                }
                Target::Stream(_) => {}
            }
            match &store.container {
                Container::Raw => Ok(()),
                Container::Wav(layout) => store.put(&layout.header((!store.is_stream()).then_some(0))),
                Container::Sigmf(description) => description.save(),
            }
        })
    }

    /// Appends whole frames, and brings the header up to date: a killed run leaves a valid file.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.attempt(|store| {
            store.put(bytes)?;
            store.written += bytes.len() as u64;
            if let (Container::Wav(layout), Target::File(file)) = (&store.container, &mut store.target) {
                file.rewind()?;
                file.write_all(&layout.header(Some(store.written)))?;
                file.seek(SeekFrom::End(0))?;
            }
            Ok(())
        })
    }

    /// Adds notes to the description, if there is one.
    pub fn note(&mut self, notes: impl Iterator<Item = (u64, Note)>) -> io::Result<()> {
        let mut changed = false;
        for (sample, note) in notes {
            if let Container::Sigmf(description) = &mut self.container {
                description.note(sample, note);
                changed = true;
            }
        }
        match &self.container {
            Container::Sigmf(description) if changed => description.save(),
            _ => Ok(()),
        }
    }

    pub fn finish(&mut self) -> io::Result<()> {
        let needs_padding =
            matches!(self.container, Container::Wav(_)) && self.written % 2 == 1 && !self.is_stream();
        self.attempt(|store| if needs_padding { store.put(&[0]) } else { Ok(()) })
    }
}
