//! Why a command failed, which decides its exit status.

use std::io;

use crate::{GraphError, RunError};

/// Why a command failed.
pub enum Fault {
    /// A wrong graph or command line.
    Usage(String),
    /// A failure while opening or running.
    Failure(String),
}

impl From<GraphError> for Fault {
    fn from(error: GraphError) -> Self {
        if error.is_input_failure() {
            Self::Failure(error.to_string())
        } else {
            Self::Usage(error.to_string())
        }
    }
}

impl From<RunError> for Fault {
    fn from(error: RunError) -> Self {
        Self::Failure(error.to_string())
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::Failure(error.to_string())
    }
}
