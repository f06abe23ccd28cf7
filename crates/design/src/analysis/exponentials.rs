//! Sums of damped exponentials, by ESPRIT.

use std::cell::RefCell;
use std::f64::consts::TAU;

use nalgebra::DVector;
use num_complex::Complex64;
use rustfft::FftPlanner;

use super::hankel::{Hankel, Matrix};
use super::{AnalysisError, Cancelled, ensure, ensure_finite};
use crate::algebra;

/// The most terms that a fit can have.
pub const MAX_ORDER: usize = 64;

/// The number of singular vectors computed beyond those that are wanted. They speed up the iteration.
const SPARE_VECTORS: usize = 4;

/// A singular value below this fraction of the largest is rounding noise.
const RANK_TOLERANCE: f64 = 1e-13;

/// How many terms to fit. It is at most 64, and at most half the samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    /// This many terms, or fewer if fewer fit exactly.
    Given(usize),
    /// One term for each singular value that is at least this fraction of the largest.
    Tolerance(f64),
}

/// weight · exp((j2π · frequency − damping) · n)
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Term {
    /// In cycles per sample, from −0.5 to 0.5.
    pub frequency: f64,
    /// The decay in nepers per sample, which is negative if the term grows.
    pub damping: f64,
    /// The term's value at the first sample.
    pub weight: Complex64,
}

/// A sum of damped exponentials that was fitted to samples.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExponentialSum {
    /// The terms, in order of rising frequency.
    pub terms: Vec<Term>,
    /// The largest distance between the sum and a sample.
    pub max_error: f64,
}

/// Solves by QR. A slight ridge regularisation keeps the problem solvable when two columns are alike.
fn least_squares(matrix: Matrix, targets: Matrix) -> Option<Matrix> {
    let (rows, unknowns) = matrix.shape();
    let ridge = RANK_TOLERANCE * matrix.norm().max(1.0);
    let [mut matrix, mut targets] =
        [matrix, targets].map(|part| part.resize_vertically(rows + unknowns, Complex64::ZERO));
    matrix.rows_mut(rows, unknowns).fill_diagonal(ridge.into());
    let factors = matrix.qr();
    factors.q_tr_mul(&mut targets);
    factors.r().solve_upper_triangular(&targets.rows(0, unknowns))
}

/// A basis of the signal subspace: the leading left singular vectors, as many as `order` asks for. The number
/// of vectors computed doubles until it covers the rank.
fn signal_space(hankel: &Hankel, order: Order, is_cancelled: Cancelled<'_>) -> Matrix {
    let (limit, mut count, threshold) = match order {
        Order::Given(order) => (order, order + SPARE_VECTORS, RANK_TOLERANCE),
        Order::Tolerance(tolerance) => {
            (MAX_ORDER.min(hankel.rows - 1), 4 * SPARE_VECTORS, tolerance.max(RANK_TOLERANCE))
        }
    };
    let rank = |values: &[f64]| {
        values.iter().take(limit).take_while(|&&value| value >= threshold * values[0]).count()
    };
    let most = hankel.columns.min(limit + SPARE_VECTORS);
    loop {
        count = count.min(most);
        let is_too_few = |values: &[f64]| count < most && rank(values) + SPARE_VECTORS > count;
        // The first singular value under the threshold decides the order. If it is close to the threshold, it
        // must settle too.
        let is_close = |values: &[f64]| {
            rank(values) < limit
                && values.get(rank(values)).is_some_and(|&next| next > 0.5 * threshold * values[0])
        };
        let wanted = |values: &[f64]| {
            if is_too_few(values) {
                0
            } else if is_close(values) {
                rank(values) + 1
            } else {
                rank(values)
            }
        };
        let (values, vectors) = hankel.leading(count, wanted, is_cancelled);
        if !is_too_few(&values) || is_cancelled() {
            return vectors.columns(0, rank(&values)).into();
        }
        count *= 2;
    }
}

fn fit(x: &[Complex64], order: Order, is_cancelled: Cancelled<'_>) -> Option<ExponentialSum> {
    thread_local! {
        static PLANNER: RefCell<FftPlanner<f64>> = FftPlanner::new().into();
    }
    let space =
        signal_space(&PLANNER.with_borrow_mut(|planner| Hankel::new(x, planner)), order, is_cancelled);
    if is_cancelled() {
        return None;
    }
    // Shifting the space by one sample multiplies each exponential by its node.
    let rows = space.nrows() - 1;
    let shift = least_squares(space.rows(0, rows).into(), space.rows(1, rows).into())?;
    let nodes =
        if shift.len() == 1 { shift.diagonal() } else { algebra::schur(&shift)?.unpack().1.diagonal() };
    let exponents: Vec<Complex64> =
        nodes.iter().map(|node| Complex64::new(node.norm().max(1e-30).ln(), node.arg())).collect();

    // A growing term is taken from the last sample, so that no column overflows.
    let anchor = |exponent: Complex64| if exponent.re > 0.0 { (x.len() - 1) as f64 } else { 0.0 };
    let powers = Matrix::from_fn(x.len(), exponents.len(), |n, k| {
        (exponents[k] * (n as f64 - anchor(exponents[k]))).exp()
    });
    let weights = least_squares(powers.clone(), Matrix::from_column_slice(x.len(), 1, x))?;
    let max_error = (powers * &weights - DVector::from_column_slice(x))
        .iter()
        .map(|miss| miss.norm())
        .fold(0.0, f64::max);
    let term = |(&exponent, weight): (&Complex64, &Complex64)| Term {
        frequency: exponent.im / TAU,
        damping: -exponent.re,
        weight: weight * (-exponent * anchor(exponent)).exp(),
    };
    let mut terms: Vec<Term> = exponents.iter().zip(&weights).map(term).collect();
    terms.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
    Some(ExponentialSum { terms, max_error })
}

/// Fits damped exponentials to `x`. A real tone takes two terms, and silence none.
pub fn esprit(x: &[Complex64], order: Order) -> Result<ExponentialSum, AnalysisError> {
    esprit_until(x, order, &|| false)
}

/// As [`esprit`], for a caller who may stop waiting.
pub fn esprit_until(
    x: &[Complex64],
    order: Order,
    is_cancelled: Cancelled<'_>,
) -> Result<ExponentialSum, AnalysisError> {
    ensure(x.len() >= 2, "the window is too short", "give 2 samples or more")?;
    ensure_finite(x.iter().map(|value| value.l1_norm()))?;
    match order {
        Order::Given(order) => ensure(
            (1..=MAX_ORDER.min(x.len() / 2)).contains(&order),
            "the order is out of range",
            "give 1 to 64, and at most half the window",
        ),
        Order::Tolerance(share) => ensure(
            share > 0.0 && share < 1.0,
            "the tolerance is out of range",
            "give a share between 0 and 1, such as 1e-3",
        ),
    }?;
    let peak = x.iter().map(|value| value.l1_norm()).fold(0.0, f64::max);
    if peak < 1e-100 {
        return Ok(ExponentialSum { terms: Vec::new(), max_error: peak });
    }
    // If no eigenvalues are found, the result has no terms, and `max_error` shows that the fit failed.
    Ok(fit(x, order, is_cancelled).unwrap_or(ExponentialSum { terms: Vec::new(), max_error: peak }))
}
