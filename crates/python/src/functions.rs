//! Python functions as blocks.

use std::sync::{Arc, Mutex, PoisonError};

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use wavegraph::Registry;
use wavegraph::plugin::{Function, Signature};

/// The type of the blocks that call Python.
pub const TYPE: &str = "function";

/// The first exception that a plan's functions have raised. The run only learns its text.
#[derive(Clone, Default)]
pub struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    fn keep(&self, error: PyErr) -> String {
        let text = error.to_string();
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
        text
    }

    pub fn take(&self) -> Option<PyErr> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}

/// Adds the block type. `open` takes a block's name, and the kind and the channels of its input and of its output.
/// It returns a function that takes the flat values of a piece and the count of values that are due, and gives those.
pub fn register(registry: &mut Registry, open: Py<PyAny>) -> Raised {
    let raised = Raised::default();
    let kept = raised.clone();
    registry.register_function(TYPE, move |Signature { block, takes, gives, .. }| {
        let arguments = (block, takes.0.to_string(), takes.1, gives.0.to_string(), gives.1);
        let function = Python::attach(|py| open.call1(py, arguments).map_err(|error| kept.keep(error)))?;
        Ok(caller(function, kept.clone()))
    });
    raised
}

fn caller(function: Py<PyAny>, raised: Raised) -> Function {
    Box::new(move |x, y| {
        Python::attach(|py| call(function.bind(py), x, y).map_err(|error| raised.keep(error)))
    })
}

fn call(function: &Bound<'_, PyAny>, x: &[f32], y: &mut [f32]) -> PyResult<()> {
    // The function gets a copy, because it may keep its argument.
    let result = function.call1((PyArray1::from_slice(function.py(), x), y.len()))?;
    y.copy_from_slice(result.extract::<PyReadonlyArray1<'_, f32>>()?.as_slice()?);
    Ok(())
}
