//! Recovers a repeating signal from beyond the bandwidth of what measured it (Fujisawa, O-oka and Fukatsu).

mod fista;
mod operator;

use num_complex::Complex64;

use super::{AnalysisError, Cancelled, ensure, ensure_finite};
use fista::Fista;
use operator::Operator;

const FOLDS: usize = 5;

/// Trials whose errors differ by less than this share are equally good.
const TIE: f64 = 0.002;

/// λ falls by this factor from one trial to the next, at most this many times.
const PATH: (f64, i32) = (2.5, 18);

/// The step at which FISTA stops, for trials and for the result.
const TOLERANCE: (f64, f64) = (3e-4, 2e-5);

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
    /// Whether each repeat follows the last with no pause, so that the system still answers to it.
    /// The first repeat is then used only for its codes.
    pub continuous: bool,
}

impl<'a> Experiment<'a> {
    /// One in which every repeat starts from rest.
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
        let repeats = self.codes.len() / self.length - usize::from(self.continuous);
        ensure(
            repeats > usize::from(cross_validates),
            "there are too few repeats",
            "use more, or give `lambda`",
        )
    }
}

/// A recovered signal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recovered {
    /// One repeat.
    pub signal: Vec<f64>,
    /// The weight of the penalty.
    pub lambda: f64,
    /// The RMS of what the signal does not explain, over that of the measurement.
    pub residual: f64,
    /// Of the last solution.
    pub iterations: usize,
    /// Whether those were enough.
    pub converged: bool,
}

/// A start for `lambda`. Coming down to it in steps is several times quicker than starting there.
fn approach(fista: &mut Fista<'_>, mut bins: Vec<Complex64>, lambda: f64) -> Vec<Complex64> {
    let largest = fista.largest_lambda();
    for larger in (2..=PATH.1)
        .step_by(2)
        .map(|step| largest / PATH.0.powi(step))
        .take_while(|&larger| larger > 2.0 * lambda)
    {
        fista.solve(&mut bins, larger, 10.0 * TOLERANCE.0);
    }
    bins
}

/// Lowers λ for as long as that predicts repeats better that were left out. Returns it, and a solution nearby.
fn cross_validate(fista: &mut Fista<'_>, zeros: Vec<Complex64>) -> (f64, Vec<Complex64>) {
    let (usable, largest) = (fista.used.clone(), fista.largest_lambda());
    let count = usable.iter().filter(|&&used| used).count();
    let (mut solutions, mut best, mut misses) =
        (vec![zeros.clone(); FOLDS.min(count)], (f64::INFINITY, largest, zeros), 0);
    let folds = solutions.len();
    for lambda in (1..=PATH.1).map(|step| largest / PATH.0.powi(step)) {
        let mut error = 0.0;
        for (fold, bins) in solutions.iter_mut().enumerate() {
            fista.used = (0..usable.len()).map(|repeat| usable[repeat] && repeat % folds != fold).collect();
            // Fewer repeats weigh less against the penalty.
            fista.solve(bins, lambda * (1.0 - 1.0 / folds as f64), TOLERANCE.0);
            error += fista
                .errors(bins)
                .iter()
                .enumerate()
                .filter(|&(repeat, _)| usable[repeat] && !fista.used[repeat])
                .map(|(_, error)| error)
                .sum::<f64>();
        }
        // What the slow system hides hardly shows in this error, so a tie goes to the larger λ.
        if error < (1.0 - TIE) * best.0 {
            (best, misses) = ((error, lambda, solutions[0].clone()), 0);
        } else if misses == 1 {
            break;
        } else {
            misses += 1;
        }
    }
    fista.used = usable;
    (best.1, best.2)
}

/// The x that minimises ½·Σ‖H·diag(code)·x − y‖² + λ‖DFT x‖₁, with a unitary DFT, by FISTA.
///
/// `measured` is laid out as the codes are. Without `lambda`, it is chosen by five-fold cross-validation.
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

    // In units that make all three about 1, `f32` cannot overflow.
    let peak = |values: &[f64]| {
        Some(values.iter().fold(0.0, |peak: f64, value| peak.max(value.abs())))
            .filter(|&peak| peak > 0.0)
            .unwrap_or(1.0)
    };
    let single =
        |values: &[f64], unit: f64| values.iter().map(|value| (value / unit) as f32).collect::<Vec<f32>>();
    let (length, impulse) = (experiment.length, experiment.impulse());
    let (system, code, level) = (peak(&impulse), peak(experiment.codes), peak(measured));
    let impulse: Vec<f64> = impulse.iter().map(|value| value / system).collect();
    let mut fista = Fista::new(
        Operator::new(&impulse, single(experiment.codes, code), length, experiment.continuous),
        &impulse,
        single(measured, level),
        is_cancelled,
    );
    fista.used[0] = !experiment.continuous;

    let (unit, zeros) = (level * system * code, vec![Complex64::ZERO; length]);
    let (scaled, mut bins) = match lambda {
        Some(lambda) => (lambda / unit, approach(&mut fista, zeros.clone(), lambda / unit)),
        None => cross_validate(&mut fista, zeros.clone()),
    };
    let (iterations, converged) = fista.solve(&mut bins, scaled, TOLERANCE.1);
    let mut energy =
        |bins: &[Complex64]| fista.errors(bins)[usize::from(experiment.continuous)..].iter().sum::<f64>();
    let residual = (energy(&bins) / energy(&zeros).max(f64::MIN_POSITIVE)).sqrt();
    let signal = fista.signal(&bins).iter().map(|value| value * level / (system * code)).collect();
    Ok(Recovered { signal, lambda: lambda.unwrap_or(scaled * unit), residual, iterations, converged })
}
