//! Graphs and plans.

use std::fmt::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use serde_json::json;
use wavegraph::{Options, Pipeline, Registry};

use crate::errors::{graph_error, run_error};
use crate::functions::{self, Raised};
use crate::run::Run;
use crate::waiting::interruptible;

/// The reference of every block type, as JSON.
#[pyfunction]
pub fn blocks() -> String {
    let mut registry = Registry::builtin();
    registry.register_function(functions::TYPE, |_| Err("it is only listed".into()));
    json!(registry.blocks()).to_string()
}

/// The values as a list in a graph, or with a `row` length as a list of lists. Python takes ten times as long.
#[pyfunction]
pub fn format_numbers(values: PyReadonlyArray1<'_, f64>, row: Option<NonZeroUsize>) -> PyResult<String> {
    let values = values.as_slice()?;
    let mut text = String::new();
    // Writing to a string cannot fail.
    let _ = match row {
        Some(row) => write!(text, "{:?}", values.chunks(row.get()).collect::<Vec<_>>()),
        None => write!(text, "{values:?}"),
    };
    Ok(text)
}

#[pyclass(module = "wavegraph._native")]
pub struct Graph(wavegraph::Graph);

#[pymethods]
impl Graph {
    #[staticmethod]
    fn parse(name: &str, text: &str) -> PyResult<Self> {
        wavegraph::Graph::parse(name, text).map(Self).map_err(graph_error)
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| wavegraph::Graph::load(path)).map(Self).map_err(graph_error)
    }

    fn set(&mut self, name: &str, value: &str) -> PyResult<()> {
        self.0.set(name, value).map_err(graph_error)
    }

    fn variables(&self) -> Vec<String> {
        self.0.variables(&Registry::builtin()).into_iter().map(|variable| variable.name).collect()
    }

    fn blocks_of_type(&self, type_name: &str) -> Vec<&str> {
        self.0.blocks_of_type(type_name)
    }

    fn parameter(&self, block: &str, param: &str) -> Option<String> {
        self.0.parameter(block, param)
    }

    /// See [`functions::register`] for `open_function`.
    fn plan(&self, py: Python<'_>, open_function: Option<Py<PyAny>>) -> PyResult<Plan> {
        let mut registry = Registry::builtin();
        let raised = open_function.map(|open| functions::register(&mut registry, open)).unwrap_or_default();
        let graph = self.0.clone();
        let plan = interruptible(py, move |_| graph.plan(&registry))?.map_err(graph_error)?;
        Ok(Plan { plan, raised })
    }
}

#[pyclass(frozen, module = "wavegraph._native")]
pub struct Plan {
    plan: wavegraph::Plan,
    raised: Raised,
}

impl Plan {
    fn open(&self, py: Python<'_>, options: Options) -> PyResult<Pipeline> {
        let plan = self.plan.clone();
        interruptible(py, move |_| Pipeline::open(&plan, &options))?.map_err(run_error)
    }
}

#[pymethods]
impl Plan {
    /// All that the plan tells, as JSON.
    fn outline(&self) -> String {
        let plan = &self.plan;
        let outline = json!({
            "blocks": plan.blocks(),
            "latency": plan.latency(),
            "duration": plan.duration(),
            "warnings": plan.warnings(),
            "is_endless": plan.is_endless(),
            "transmits": plan.transmits(),
            "files": plan.files().iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
            "cutting": plan.cutting(),
        });
        outline.to_string()
    }

    /// Starts a run that moves only within calls, on the caller's thread.
    ///
    /// A plan that `is_self_contained` has no file or device to wait for, so it is opened on this thread too.
    fn start_stepped(&self, py: Python<'_>, is_self_contained: bool) -> PyResult<Run> {
        let mut options = Options::default();
        options.threads = Some(NonZeroUsize::MIN);
        let pipeline = match is_self_contained {
            true => py.detach(|| Pipeline::open(&self.plan, &options)).map_err(run_error)?,
            false => self.open(py, options)?,
        };
        Run::stepped(pipeline, self.raised.clone())
    }

    /// Starts a run on threads of its own. If it `is_fixed`, no parameter can change, and it may use more cores.
    fn start_threaded(&self, py: Python<'_>, is_fixed: bool, threads: Option<NonZeroUsize>) -> PyResult<Run> {
        let mut options = Options::default();
        options.is_fixed = is_fixed;
        options.threads = threads;
        Run::threaded(self.open(py, options)?, self.raised.clone())
    }
}
