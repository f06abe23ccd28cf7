//! Opens the store for a kind of file.

use std::io;
use std::path::Path;

use super::file::Preamble;
use super::flac::FlacStore;
use super::table::TableStore;
use super::{FileStore, FlacLayout, Store, TableLayout};
use crate::format::npy::NpyLayout;
use crate::format::wav::WavLayout;

#[derive(Clone, Copy, Debug)]
pub enum Container {
    Raw,
    Wav(WavLayout),
    Flac(FlacLayout),
    Npy(NpyLayout),
    Table(TableLayout),
}

impl Container {
    /// The most bytes that a file has besides its samples. For FLAC and tables, that is not known.
    pub fn overhead(&self) -> usize {
        match self {
            // A WAV file needs a byte of padding after data of odd length.
            Self::Wav(layout) => layout.header(None).len() + 1,
            Self::Npy(layout) => layout.header(0).len(),
            Self::Raw | Self::Flac(_) | Self::Table(_) => 0,
        }
    }
}

/// Opens a store, which checks that the file can be written. With no path, it writes to standard output.
pub fn open(path: Option<&Path>, container: Container) -> io::Result<Box<dyn Store>> {
    Ok(match (container, path) {
        (Container::Flac(layout), Some(path)) => Box::new(FlacStore::open(path, layout)?),
        (Container::Wav(layout), _) => Box::new(FileStore::open(path, Some(Preamble::Wav(layout)))?),
        (Container::Npy(layout), _) => Box::new(FileStore::open(path, Some(Preamble::Npy(layout)))?),
        (Container::Table(layout), _) => Box::new(TableStore::new(FileStore::open(path, None)?, layout)),
        _ => Box::new(FileStore::open(path, None)?),
    })
}
