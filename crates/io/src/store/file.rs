//! A file or a pipe of plain bytes, which may follow a header.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::{Note, Store, standard_output};
use crate::format::header_bytes::HeaderBytes;
use crate::format::npy::NpyLayout;
use crate::format::wav::WavLayout;
use crate::{STANDARD_OUTPUT, while_doing};

/// A header of one size that states how many bytes follow it.
#[derive(Clone, Copy)]
pub enum Preamble {
    Wav(WavLayout),
    Npy(NpyLayout),
}

impl Preamble {
    /// `data_bytes` is `None` for a pipe.
    fn bytes(&self, data_bytes: Option<u64>) -> io::Result<HeaderBytes> {
        match (self, data_bytes) {
            (Self::Wav(layout), _) => Ok(layout.header(data_bytes)),
            (Self::Npy(layout), Some(data_bytes)) => Ok(layout.header(data_bytes)),
            (Self::Npy(_), None) => Err(io::Error::other("`.npy` needs a regular file")),
        }
    }
}

enum Target {
    /// A regular file, and where in it the output starts.
    File(File, u64),
    /// A pipe or a device. Opening one may block, so it is not opened until [`Store::begin`].
    Unopened,
    Stream(Box<dyn Write + Send>),
}

pub struct FileStore {
    path: PathBuf,
    target: Target,
    is_standard_output: bool,
    /// Whether the file's old contents go when the output begins.
    truncates: bool,
    preamble: Option<Preamble>,
    written: u64,
}

fn is_special(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Opens a regular file for writing, without truncating it. Returns `None` for a pipe or a device.
pub(super) fn reserve(path: &Path, appends: bool) -> io::Result<Option<File>> {
    if is_special(path) {
        return Ok(None);
    }
    let file = File::options().write(true).append(appends).create(true).truncate(false).open(path);
    file.map(Some).map_err(|error| while_doing("write", path, &error))
}

impl FileStore {
    fn new(path: &Path, target: Target) -> Self {
        Self {
            path: path.into(),
            target,
            is_standard_output: false,
            truncates: false,
            preamble: None,
            written: 0,
        }
    }

    fn at(path: &Path, appends: bool) -> io::Result<Self> {
        let target = reserve(path, appends)?.map_or(Target::Unopened, |file| Target::File(file, 0));
        Ok(Self { truncates: !appends, ..Self::new(path, target) })
    }

    /// With no path, it writes to standard output.
    pub fn open(path: Option<&Path>, preamble: Option<Preamble>) -> io::Result<Self> {
        let Some(path) = path else {
            let target = match preamble.and_then(|_| standard_output::as_rewritable_file()) {
                Some((file, start)) => Target::File(file, start),
                None => Target::Stream(standard_output::open()?),
            };
            return Ok(Self {
                is_standard_output: true,
                preamble,
                ..Self::new(Path::new(STANDARD_OUTPUT), target)
            });
        };
        Ok(Self { preamble, ..Self::at(path, false)? })
    }

    /// Writes after what the file already has.
    pub fn appending(path: &Path) -> io::Result<Self> {
        Self::at(path, true)
    }

    #[cfg(test)]
    pub fn pipe(pipe: io::PipeWriter) -> Self {
        Self::new(Path::new("a pipe"), Target::Stream(Box::new(pipe)))
    }

    /// Runs `action`, and adds the file's path to its error.
    fn attempt(&mut self, action: impl FnOnce(&mut Self) -> io::Result<()>) -> io::Result<()> {
        action(self).map_err(|error| while_doing("write", &self.path, &error))
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.target {
            Target::File(file, _) => file.write_all(bytes),
            Target::Stream(stream) => stream.write_all(bytes).and_then(|()| stream.flush()),
            Target::Unopened => Err(io::ErrorKind::NotConnected.into()),
        }
    }
}

impl Store for FileStore {
    fn is_stream(&self) -> bool {
        !matches!(self.target, Target::File(..))
    }

    fn begin(&mut self) -> io::Result<()> {
        self.attempt(|store| {
            // A stream's header cannot be rewritten later, so it states no length.
            let data_bytes = if store.is_stream() { None } else { Some(0) };
            let header = store.preamble.map(|preamble| preamble.bytes(data_bytes)).transpose()?;
            match &store.target {
                Target::File(file, _) if store.truncates => file.set_len(0)?,
                Target::Unopened => {
                    store.target = Target::Stream(Box::new(File::options().write(true).open(&store.path)?))
                }
                Target::File(..) | Target::Stream(_) => {}
            }
            store.put(&header.unwrap_or_default())
        })
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.attempt(|store| {
            store.put(bytes)?;
            store.written += bytes.len() as u64;
            // The header is updated after each write, so that the file is valid even if the run is killed.
            if let (Some(preamble), Target::File(file, start)) = (&store.preamble, &mut store.target) {
                file.seek(SeekFrom::Start(*start))?;
                file.write_all(&preamble.bytes(Some(store.written))?)?;
                file.seek(SeekFrom::Current(store.written as i64))?;
            }
            Ok(())
        })
    }

    fn note(&mut self, sample: u64, note: Note) {
        if let (0, Some(Preamble::Wav(layout))) = (sample, &mut self.preamble) {
            layout.start = note.time.or(layout.start);
            layout.centre =
                layout.centre.map(|centre| note.frequency.and_then(WavLayout::centre_of).unwrap_or(centre));
        }
    }

    fn finish(&mut self) -> io::Result<()> {
        let needs_padding =
            matches!(self.preamble, Some(Preamble::Wav(_))) && self.written % 2 == 1 && !self.is_stream();
        if needs_padding {
            self.attempt(|store| store.put(&[0]))?;
        }
        if self.is_standard_output {
            self.attempt(|_| standard_output::finish())?;
        }
        Ok(())
    }
}
