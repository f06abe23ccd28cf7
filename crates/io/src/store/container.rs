//! Opens the store for a kind of file.

use std::io;
use std::path::Path;

use super::{FileStore, FlacLayout, Store, flac};
use crate::format::wav::WavLayout;

#[derive(Clone, Copy, Debug)]
pub enum Container {
    Raw,
    Wav(WavLayout),
    Flac(FlacLayout),
}

/// Opens a store, which checks that the file can be written. With no path, it writes to standard output.
pub fn open(path: Option<&Path>, container: Container) -> io::Result<Box<dyn Store>> {
    Ok(match (container, path) {
        (Container::Flac(layout), Some(path)) => Box::new(flac::FlacStore::open(path, layout)?),
        (Container::Wav(layout), _) => Box::new(FileStore::open(path, Some(layout))?),
        _ => Box::new(FileStore::open(path, None)?),
    })
}
