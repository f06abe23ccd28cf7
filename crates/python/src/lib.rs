//! The native half of the Python package. The half in `python/wavegraph` gives it its face.
//!
//! No call here holds the GIL while it works, and none keeps Ctrl-C waiting: a call either returns within a
//! [`TURN`](waiting::TURN), or goes through [`interruptible`](waiting::interruptible). Records cross as JSON.

mod analysis;
mod errors;
mod functions;
mod graph;
mod outputs;
mod run;
mod waiting;

use std::ffi::OsString;
use std::io::Write;

use pyo3::prelude::*;

/// Runs the command line, and returns its exit status.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| {
        let status = wavegraph::cli::run(&arguments);
        // Python ends the process, and does not know of Rust's buffer.
        let _ = std::io::stdout().flush();
        status
    })
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::analysis::{Pyramid, design, esprit, inspect, measure_tone, methods, recover};
    #[pymodule_export]
    use super::errors::{GraphError, RunError};
    #[pymodule_export]
    use super::graph::{Graph, Plan, blocks, format_numbers};
    #[pymodule_export]
    use super::main;
    #[pymodule_export]
    use super::run::Run;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
