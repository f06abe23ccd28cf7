//! The native half of the Python package. The half in `python/wavegraph` gives it its face.
//!
//! No call here holds the GIL while it works, and none keeps Ctrl-C waiting: a call either returns within a
//! [`TURN`](waiting::TURN), or goes through [`interruptible`](waiting::interruptible). Records cross as JSON.

mod analysis;
mod command;
mod errors;
mod functions;
mod graph;
mod outputs;
mod run;
mod signals;
mod waiting;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::analysis::{decompose, design, esprit, inspect, measure_tone, methods, reconstruct, recover};
    #[pymodule_export]
    use crate::command::main;
    #[pymodule_export]
    use crate::errors::{GraphError, RunError};
    #[pymodule_export]
    use crate::graph::{Graph, Plan, blocks, format_numbers};
    #[pymodule_export]
    use crate::run::Run;
    #[pymodule_export]
    use crate::signals::silence_on;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
