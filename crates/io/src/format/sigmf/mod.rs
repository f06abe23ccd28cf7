//! SigMF recordings: samples in one file, their description in another.

mod archive;
mod read;

use std::path::{Path, PathBuf};

pub use archive::{is_archive, read_archive};
pub use read::{Meta, read};

/// The two files of one recording.
#[derive(Clone, Debug)]
pub struct Files {
    pub meta: PathBuf,
    pub data: PathBuf,
}

impl Files {
    /// Derives both paths from the path of either file. Returns `None` for any other extension.
    pub fn of(path: &Path) -> Option<Self> {
        let other = |extension: &str| path.with_extension(extension);
        match crate::extension(path).as_str() {
            "sigmf-meta" => Some(Self { meta: path.to_owned(), data: other("sigmf-data") }),
            "sigmf-data" => Some(Self { meta: other("sigmf-meta"), data: path.to_owned() }),
            _ => None,
        }
    }
}
