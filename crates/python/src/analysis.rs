//! Designs, and the methods that work on whole arrays.

use std::sync::atomic::Ordering;

use numpy::{Complex64, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use serde_json::json;
use wavegraph::analysis::{self, Experiment, Order};
use wavegraph::{InspectError, design as designs};

use crate::errors::{graph_error, run_error, value_error};
use crate::waiting::interruptible;

type Reals<'py> = Bound<'py, PyArray1<f64>>;

/// The reference of every design method, as JSON.
#[pyfunction]
pub fn methods() -> String {
    json!(designs::methods()).to_string()
}

/// Returns the JSON text of the coefficient file, and the warnings.
#[pyfunction]
pub fn design(
    py: Python<'_>,
    method: String,
    parameters: Vec<(String, String)>,
    bits: Option<u32>,
) -> PyResult<(String, Vec<String>)> {
    let designed = interruptible(py, move |_| designs::by_name(&method, &parameters, bits))?;
    let (design, record) = designed.map_err(graph_error)?;
    Ok((record, design.warnings))
}

/// The frequency, the damping and the weight of a term, with the sample as the unit of time.
type Term = (f64, f64, Complex64);

/// Returns the terms and the largest error.
#[pyfunction]
pub fn esprit(
    py: Python<'_>,
    x: PyReadonlyArray1<'_, Complex64>,
    order: Option<usize>,
    tolerance: Option<f64>,
) -> PyResult<(Vec<Term>, f64)> {
    let order = match (order, tolerance) {
        (Some(order), None) => Order::Given(order),
        (None, Some(tolerance)) => Order::Tolerance(tolerance),
        _ => return Err(value_error("give either `order` or `tolerance`")),
    };
    let x = x.to_vec()?;
    let fit =
        interruptible(py, move |flag| analysis::esprit_until(&x, order, &|| flag.load(Ordering::Relaxed)))?;
    let fit = fit.map_err(value_error)?;
    Ok((fit.terms.iter().map(|term| (term.frequency, term.damping, term.weight)).collect(), fit.max_error))
}

/// Returns the signal, λ, the residual, the count of iterations, and whether they converged.
#[pyfunction]
pub fn recover<'py>(
    measured: PyReadonlyArray1<'py, f64>,
    codes: PyReadonlyArray1<'py, f64>,
    step: PyReadonlyArray1<'py, f64>,
    length: usize,
    continuous: bool,
    penalty: Option<f64>,
) -> PyResult<(Reals<'py>, f64, f64, usize, bool)> {
    let py = measured.py();
    let (measured, codes, step) = (measured.to_vec()?, codes.to_vec()?, step.to_vec()?);
    let found = interruptible(py, move |flag| {
        let mut experiment = Experiment::new(&step, &codes, length);
        experiment.continuous = continuous;
        analysis::recover_until(&experiment, &measured, penalty, &|| flag.load(Ordering::Relaxed))
    })?
    .map_err(value_error)?;
    Ok((
        PyArray1::from_vec(py, found.signal),
        found.lambda,
        found.residual,
        found.iterations,
        found.converged,
    ))
}

/// Returns the frequency in cycles per sample, the amplitude, the SNR, SINAD and SFDR in dB, and the ENOB.
#[pyfunction]
pub fn measure_tone(py: Python<'_>, x: PyReadonlyArray1<'_, Complex64>) -> PyResult<[f64; 6]> {
    let x = x.to_vec()?;
    let tone = interruptible(py, move |_| analysis::measure_tone(&x))?.map_err(value_error)?;
    Ok([tone.frequency, tone.amplitude, tone.snr, tone.sinad, tone.sfdr, tone.enob()])
}

/// Returns the findings as JSON, and the warnings.
#[pyfunction]
pub fn inspect(
    py: Python<'_>,
    path: String,
    settings: Vec<(String, String)>,
    keeps_faint: bool,
) -> PyResult<(String, Vec<String>)> {
    match interruptible(py, move |flag| wavegraph::inspect_recording(&path, &settings, keeps_faint, flag))? {
        Ok(findings) => Ok((findings.json.to_string(), findings.warnings)),
        Err(InspectError::Graph(error)) => Err(graph_error(error)),
        Err(InspectError::Run(error)) => Err(run_error(error)),
        Err(other) => Err(value_error(other)),
    }
}

fn scaling(wavelet: &str) -> PyResult<designs::Scaling> {
    wavelet.parse().map_err(|cause| value_error(format!("{cause}; give haar, or db2 to db10")))
}

/// Returns the approximation, and the details with the finest first.
#[pyfunction]
pub fn decompose<'py>(
    x: PyReadonlyArray1<'py, f64>,
    wavelet: &str,
    levels: usize,
) -> PyResult<(Reals<'py>, Vec<Reals<'py>>)> {
    let (py, x, wavelet) = (x.py(), x.to_vec()?, scaling(wavelet)?);
    let pyramid =
        interruptible(py, move |_| analysis::decompose(&x, wavelet, levels))?.map_err(value_error)?;
    let details = pyramid.details.into_iter().map(|detail| PyArray1::from_vec(py, detail)).collect();
    Ok((PyArray1::from_vec(py, pyramid.approximation), details))
}

/// Returns the `length` samples that [`decompose`] has made these bands from.
#[pyfunction]
pub fn reconstruct<'py>(
    approximation: PyReadonlyArray1<'py, f64>,
    details: Vec<PyReadonlyArray1<'py, f64>>,
    wavelet: &str,
    length: usize,
) -> PyResult<Reals<'py>> {
    let py = approximation.py();
    // A pyramid of no levels has the wavelet's filters and the length, and takes the bands.
    let mut pyramid = analysis::decompose(&vec![0.0; length], scaling(wavelet)?, 0).map_err(value_error)?;
    pyramid.approximation = approximation.to_vec()?;
    pyramid.details = details.iter().map(|detail| detail.to_vec()).collect::<Result<_, _>>()?;
    Ok(PyArray1::from_vec(py, interruptible(py, move |_| pyramid.reconstruct())?))
}
