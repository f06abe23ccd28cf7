//! The library's errors as exceptions.

use pyo3::create_exception;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

create_exception!(
    wavegraph,
    GraphError,
    PyValueError,
    "A wrong graph, setting or design, or an input that cannot be read.\n\nIts text is what the program prints. \
     `cause` and `mend` hold what is wrong and what to do, each on one line."
);

create_exception!(
    wavegraph,
    RunError,
    PyRuntimeError,
    "A file, a device or a block failed while opening or running."
);

pub fn graph_error(error: wavegraph::GraphError) -> PyErr {
    Python::attach(|py| {
        let exception = GraphError::new_err(error.to_string());
        let mut attributes = [("cause", error.cause()), ("mend", error.mend())].into_iter();
        let set = attributes.try_for_each(|(name, text)| exception.value(py).setattr(name, text));
        set.err().unwrap_or(exception)
    })
}

pub fn run_error(error: wavegraph::RunError) -> PyErr {
    match error {
        wavegraph::RunError::Graph(error) => graph_error(error),
        other => RunError::new_err(other.to_string()),
    }
}

/// The error of a function that was given the wrong numbers.
pub fn value_error(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}
