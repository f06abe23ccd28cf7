//! Whether two paths lead to one file.

use std::fs;
use std::path::{Path, PathBuf};

/// Identifies a file. It is equal for every path and link to that file, whether or not the file exists yet.
#[derive(Debug, PartialEq, Eq)]
pub enum Identity {
    #[cfg(unix)]
    Inode(u64, u64),
    Path(PathBuf),
}

impl Identity {
    /// Returns `None` for a device or a pipe, which writing does not destroy.
    pub fn of(path: &Path) -> Option<Self> {
        match fs::metadata(path) {
            Ok(metadata) if !metadata.is_file() => None,
            #[cfg(unix)]
            Ok(metadata) => {
                use std::os::unix::fs::MetadataExt;
                Some(Self::Inode(metadata.dev(), metadata.ino()))
            }
            _ => {
                // Writing to a dangling link creates its target. The operating system follows at most 40
                // links.
                let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
                let target = std::iter::successors(std::path::absolute(path).ok(), follow).take(40).last()?;
                Some(Self::Path(target.parent()?.canonicalize().ok()?.join(target.file_name()?)))
            }
        }
    }
}
