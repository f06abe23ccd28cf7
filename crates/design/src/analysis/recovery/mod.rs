//! Recovers a repeating signal from beyond the bandwidth of what measured it (Fujisawa, O-oka and Fukatsu).

mod fista;
mod operator;

use num_complex::Complex64;

use super::{AnalysisError, Cancelled, ensure, ensure_finite};
use fista::Fista;
use operator::Operator;

const FOLDS: usize = 5;

/// Trials whose errors differ by less than this fraction are equally good.
const TIE: f64 = 0.002;

/// λ falls by this factor from one trial to the next.
const LAMBDA_RATIO: f64 = 2.5;

/// The most times that λ falls.
const MAX_LAMBDA_STEPS: i32 = 18;

/// The relative step at which FISTA stops in a trial.
const TRIAL_TOLERANCE: f64 = 3e-4;

/// The relative step at which FISTA stops for the result.
const FINAL_TOLERANCE: f64 = 2e-5;

/// How a signal was measured: multiplied by a code, sent through a slow system, and recorded.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Experiment<'a> {
    /// The slow system's step response, which is taken to have settled at its end.
    pub step: &'a [f64],
    /// The code of each repeat, one after the other.
    pub codes: &'a [f64],
    /// Samples in one repeat.
    pub length: usize,
    /// Whether each repeat follows the last with no pause, so that the system's responses overlap.
    /// The first repeat is then used only for its codes.
    pub continuous: bool,
}

impl<'a> Experiment<'a> {
    /// An experiment in which every repeat starts from rest.
    pub fn new(step: &'a [f64], codes: &'a [f64], length: usize) -> Self {
        Self { step, codes, length, continuous: false }
    }

    fn impulse(&self) -> Vec<f64> {
        self.step
            .iter()
            .zip([0.0].iter().chain(self.step))
            .take(self.length)
            .map(|(now, before)| now - before)
            .collect()
    }

    #[doc(hidden)]
    pub fn check(&self, cross_validates: bool) -> Result<(), AnalysisError> {
        ensure(
            self.length >= 2 && !self.codes.is_empty() && self.codes.len().is_multiple_of(self.length),
            "the codes are no whole number of repeats",
            "give `length` values for each",
        )?;
        ensure_finite(self.step.iter().chain(self.codes).copied())?;
        ensure(
            self.impulse().iter().any(|value| value.abs() > 1e-30),
            "the step response is zero",
            "measure it from the moment of the step",
        )?;
        ensure(self.codes.iter().any(|code| code.abs() > 1e-30), "the codes are zero", "use random ones")?;
        let repeats = self.codes.len() / self.length;
        let usable_repeats = if self.continuous { repeats - 1 } else { repeats };
        let needed_repeats = if cross_validates { 2 } else { 1 };
        ensure(usable_repeats >= needed_repeats, "there are too few repeats", "use more, or give `lambda`")
    }
}

/// A recovered signal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recovered {
    /// One repeat of the signal.
    pub signal: Vec<f64>,
    /// The weight of the penalty.
    pub lambda: f64,
    /// The RMS of what the signal does not explain, divided by the RMS of the measurement.
    pub residual: f64,
    /// The number of FISTA iterations in the final solution.
    pub iterations: usize,
    /// Whether the final solution converged within the limit on iterations.
    pub converged: bool,
}

/// A starting point for solving at `lambda`. Lowering λ to it in steps is several times quicker than starting
/// there from zero.
fn warm_start(fista: &mut Fista<'_>, mut bins: Vec<Complex64>, lambda: f64) -> Vec<Complex64> {
    let largest = fista.largest_lambda();
    for larger in (2..=MAX_LAMBDA_STEPS)
        .step_by(2)
        .map(|step| largest / LAMBDA_RATIO.powi(step))
        .take_while(|&larger| larger > 2.0 * lambda)
    {
        fista.solve(&mut bins, larger, 10.0 * TRIAL_TOLERANCE);
    }
    bins
}

/// Lowers λ for as long as the prediction of the held-out repeats improves. Returns the best λ, and one
/// fold's solution at that λ as a starting point.
fn cross_validate(fista: &mut Fista<'_>, zeros: Vec<Complex64>) -> (f64, Vec<Complex64>) {
    let usable = fista.used.clone();
    let largest = fista.largest_lambda();
    let count = usable.iter().filter(|&&used| used).count();
    let mut solutions = vec![zeros.clone(); FOLDS.min(count)];
    let mut best_error = f64::INFINITY;
    let mut best_lambda = largest;
    let mut best_bins = zeros;
    let mut trials_since_best = 0;
    let folds = solutions.len();
    for lambda in (1..=MAX_LAMBDA_STEPS).map(|step| largest / LAMBDA_RATIO.powi(step)) {
        let mut error = 0.0;
        for (fold, bins) in solutions.iter_mut().enumerate() {
            fista.used = (0..usable.len()).map(|repeat| usable[repeat] && repeat % folds != fold).collect();
            // A fold has fewer repeats in its squared error, so λ shrinks in proportion.
            fista.solve(bins, lambda * (1.0 - 1.0 / folds as f64), TRIAL_TOLERANCE);
            error += fista
                .errors(bins)
                .iter()
                .enumerate()
                .filter(|&(repeat, _)| usable[repeat] && !fista.used[repeat])
                .map(|(_, error)| error)
                .sum::<f64>();
        }
        // What the slow system hides hardly shows in this error, so a tie goes to the larger λ.
        if error < (1.0 - TIE) * best_error {
            best_error = error;
            best_lambda = lambda;
            best_bins = solutions[0].clone();
            trials_since_best = 0;
        } else if trials_since_best == 1 {
            break;
        } else {
            trials_since_best += 1;
        }
    }
    fista.used = usable;
    (best_lambda, best_bins)
}

/// The x that minimises ½·Σ‖H·diag(code)·x − y‖² + λ‖DFT x‖₁, with a unitary DFT, by FISTA.
///
/// `measured` is laid out as the codes are. Without `lambda`, λ is chosen by five-fold cross-validation.
pub fn recover(
    experiment: &Experiment<'_>,
    measured: &[f64],
    lambda: Option<f64>,
) -> Result<Recovered, AnalysisError> {
    recover_until(experiment, measured, lambda, &|| false)
}

/// As [`recover`], for a caller who may stop waiting.
pub fn recover_until(
    experiment: &Experiment<'_>,
    measured: &[f64],
    lambda: Option<f64>,
    is_cancelled: Cancelled<'_>,
) -> Result<Recovered, AnalysisError> {
    experiment.check(lambda.is_none())?;
    ensure(
        measured.len() == experiment.codes.len(),
        "the measurement and the codes differ in length",
        "give one code value for each sample",
    )?;
    ensure(
        lambda.is_none_or(|lambda| lambda.is_finite() && lambda >= 0.0),
        "`lambda` is out of range",
        "give 0 or more",
    )?;
    ensure_finite(measured.iter().copied())?;

    // The impulse response, the codes and the measurement are scaled to a peak of 1, so `f32` cannot
    // overflow.
    let peak = |values: &[f64]| {
        let peak = values.iter().fold(0.0, |peak: f64, value| peak.max(value.abs()));
        if peak > 0.0 { peak } else { 1.0 }
    };
    let to_f32 =
        |values: &[f64], unit: f64| values.iter().map(|value| (value / unit) as f32).collect::<Vec<f32>>();
    let length = experiment.length;
    let impulse = experiment.impulse();
    let impulse_peak = peak(&impulse);
    let code_peak = peak(experiment.codes);
    let measured_peak = peak(measured);
    let impulse: Vec<f64> = impulse.iter().map(|value| value / impulse_peak).collect();
    let mut fista = Fista::new(
        Operator::new(&impulse, to_f32(experiment.codes, code_peak), length, experiment.continuous),
        &impulse,
        to_f32(measured, measured_peak),
        is_cancelled,
    );
    fista.used[0] = !experiment.continuous;

    let unit = measured_peak * impulse_peak * code_peak;
    let zeros = vec![Complex64::ZERO; length];
    let (scaled, mut bins) = match lambda {
        Some(lambda) => (lambda / unit, warm_start(&mut fista, zeros.clone(), lambda / unit)),
        None => cross_validate(&mut fista, zeros.clone()),
    };
    let (iterations, converged) = fista.solve(&mut bins, scaled, FINAL_TOLERANCE);
    let first_used: usize = if experiment.continuous { 1 } else { 0 };
    let mut energy = |bins: &[Complex64]| fista.errors(bins)[first_used..].iter().sum::<f64>();
    let residual = (energy(&bins) / energy(&zeros).max(f64::MIN_POSITIVE)).sqrt();
    let signal =
        fista.signal(&bins).iter().map(|value| value * measured_peak / (impulse_peak * code_peak)).collect();
    Ok(Recovered { signal, lambda: lambda.unwrap_or(scaled * unit), residual, iterations, converged })
}
