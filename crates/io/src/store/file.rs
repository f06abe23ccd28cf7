//! A raw or WAV file, or a pipe.

use std::fs::{self, File};
use std::io::{self, PipeWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::{Store, standard_output};
use crate::format::wav::WavLayout;
use crate::{STANDARD_OUTPUT, while_doing};

enum Target {
    File(File),
    /// A pipe or a device. Opening one may block, so it is not opened until [`Store::begin`].
    Unopened,
    Stream(Box<dyn Write + Send>),
}

pub struct FileStore {
    path: PathBuf,
    target: Target,
    is_standard_output: bool,
    wav: Option<WavLayout>,
    written: u64,
}

/// Opens a regular file for writing, without truncating it. Returns `None` for a pipe or a device.
pub(super) fn reserve(path: &Path) -> io::Result<Option<File>> {
    if fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        return Ok(None);
    }
    let file = File::options().write(true).create(true).truncate(false).open(path);
    file.map(Some).map_err(|error| while_doing("write", path, &error))
}

impl FileStore {
    pub fn open(path: Option<&Path>, wav: Option<WavLayout>) -> io::Result<Self> {
        let target = match path {
            None => Target::Stream(standard_output::open()?),
            Some(path) => reserve(path)?.map_or(Target::Unopened, Target::File),
        };
        Ok(Self {
            path: path.unwrap_or(Path::new(STANDARD_OUTPUT)).to_owned(),
            target,
            is_standard_output: path.is_none(),
            wav,
            written: 0,
        })
    }

    pub fn pipe(pipe: PipeWriter) -> Self {
        Self {
            path: "app:".into(),
            target: Target::Stream(Box::new(pipe)),
            is_standard_output: false,
            wav: None,
            written: 0,
        }
    }

    /// Runs `action`, and adds the file's path to its error.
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
}

impl Store for FileStore {
    fn is_stream(&self) -> bool {
        !matches!(self.target, Target::File(_))
    }

    fn begin(&mut self) -> io::Result<()> {
        self.attempt(|store| {
            match &store.target {
                Target::File(file) => file.set_len(0)?,
                Target::Unopened => {
                    store.target = Target::Stream(Box::new(File::options().write(true).open(&store.path)?))
                }
                Target::Stream(_) => {}
            }
            let Some(layout) = store.wav else { return Ok(()) };
            // A stream's header cannot be rewritten later, so it states no length.
            let data_bytes = if store.is_stream() { None } else { Some(0) };
            store.put(&layout.header(data_bytes))
        })
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.attempt(|store| {
            store.put(bytes)?;
            store.written += bytes.len() as u64;
            // The header is updated after each write, so that the file is valid even if the run is killed.
            if let (Some(layout), Target::File(file)) = (&store.wav, &mut store.target) {
                file.rewind()?;
                file.write_all(&layout.header(Some(store.written)))?;
                file.seek(SeekFrom::End(0))?;
            }
            Ok(())
        })
    }

    fn finish(&mut self) -> io::Result<()> {
        let needs_padding = self.wav.is_some() && self.written % 2 == 1 && !self.is_stream();
        if needs_padding {
            self.attempt(|store| store.put(&[0]))?;
        }
        if self.is_standard_output {
            self.attempt(|_| standard_output::finish())?;
        }
        Ok(())
    }
}
