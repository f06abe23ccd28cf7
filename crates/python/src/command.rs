//! The `wavegraph` command.

use std::ffi::OsString;
use std::io::Write;

use pyo3::prelude::*;

/// Runs the command line, and returns its exit status.
#[pyfunction]
pub fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| {
        let status = wavegraph::cli::run(&arguments);
        // Python ends the process, and does not know of Rust's buffer.
        let _ = std::io::stdout().flush();
        status
    })
}
