//! Paths, and the errors that name them.

use std::io;
use std::path::{Path, PathBuf};

pub const STANDARD_INPUT: &str = "standard input";

pub const STANDARD_OUTPUT: &str = "standard output";

/// Makes the error for a file whose contents are invalid.
pub fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}

/// Puts what was being done, and to which file, in front of an error.
pub fn while_doing(action: &str, path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot {action} `{}`: {error}", path.display()))
}

/// Returns a path's extension in lower case, or an empty string if it has none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Reads a path that may start with `~` for the home folder. A shell does not expand that in a graph's text.
pub fn expand_home(text: &str) -> PathBuf {
    match (Path::new(text).strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => text.into(),
    }
}
