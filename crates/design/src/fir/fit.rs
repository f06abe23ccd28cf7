//! FIR filters that follow a tabulated response.

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;
use wavegraph_units::require;

use super::point::Point;
use super::split_remez::{self, Curve};
use crate::optimal::socp::{self, MAX_UNKNOWNS, MeanSquare};
use crate::outcome::Goal;
use crate::{Coefficients, Design, Error, response};

const MAX_POINTS: usize = 200_000;

/// What a fit minimises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Norm {
    /// The sum of the squared deviations.
    LeastSquares,
    /// The largest deviation of each linear-phase part of the filter: two parts, or four for complex taps.
    /// This norm is quick at any length.
    Remez,
    /// The largest deviation itself.
    Minimax,
}

/// The normal equations of the weighted least-squares fit.
fn mean_square(points: &[Point], taps: usize, unknowns: usize) -> MeanSquare {
    let mut lags = vec![Complex64::ZERO; taps];
    let mut moments = vec![Complex64::ZERO; taps];
    for point in points {
        let phasor = Complex64::cis(TAU * point.frequency);
        let mut term = Complex64::from(point.weight.powi(2) / points.len() as f64);
        for (lag, moment) in lags.iter_mut().zip(&mut moments) {
            *lag += term;
            *moment += term * point.response;
            term *= phasor;
        }
    }
    let part = |k: usize| if k < taps { Complex64::ONE } else { Complex64::I };
    let lag = |row: usize, column: usize| {
        if row >= column { lags[row - column] } else { lags[column - row].conj() }
    };
    MeanSquare {
        gram: DMatrix::from_fn(unknowns, unknowns, |row, column| {
            (part(row).conj() * part(column) * lag(row % taps, column % taps)).re
        }),
        moment: DVector::from_fn(unknowns, |row, _| (part(row).conj() * moments[row % taps]).re),
    }
}

/// The best taps by least squares or minimax, among those that meet the `exact` points.
pub(crate) fn solve(
    points: &[Point],
    exact: &[Point],
    taps: usize,
    complex: bool,
    norm: Norm,
) -> Result<Vec<Complex64>, Error> {
    let unknowns = if complex { taps.saturating_mul(2) } else { taps };
    let limit = if norm == Norm::Minimax { MAX_UNKNOWNS } else { 1024 };
    require!(
        (1..=limit).contains(&unknowns),
        "this method takes 1 to {limit} real taps, or half as many complex ones",
        "use fewer taps"
    );
    let as_taps = |x: &DVector<f64>| {
        (0..taps).map(|k| Complex64::new(x[k], x.get(taps + k).copied().unwrap_or(0.0))).collect::<Vec<_>>()
    };
    let subspace = mean_square(points, taps, unknowns)
        .subspace(&exact.iter().map(|point| point.cut(taps, unknowns)).collect::<Vec<_>>())?;
    if norm != Norm::Minimax {
        return Ok(as_taps(&subspace.centre));
    }
    let worst = |x: &DVector<f64>| {
        let filter = as_taps(x);
        let errors: Vec<f64> = points.iter().map(|point| point.weighted_error(&filter)).collect();
        socp::peaks(&errors, 2 * unknowns + 16).map(|index| points[index].cut(taps, unknowns)).collect()
    };
    socp::minimax(&subspace, false, &worst).map(|x| as_taps(&x))
}

/// Real or complex taps for a table. The error is the largest weighted deviation at its points.
pub fn fit(points: &[Point], taps: usize, complex: bool, norm: Norm) -> Result<Design, Error> {
    require!(points.len() <= MAX_POINTS, "the table has more than {MAX_POINTS} points", "keep every n-th");
    require!(
        points.iter().all(|point| point.frequency.abs() <= 0.5),
        "a frequency is beyond the Nyquist frequency",
        "check the rate; frequencies lie within ± half of it"
    );
    let in_range =
        points.iter().all(|point| point.response.norm() < 1e50 && (0.0..1e50).contains(&point.weight));
    require!(
        in_range,
        "a weight is negative, or a value is out of range",
        "give finite values, and weights of 0 or more"
    );
    let curve = Arc::new(Curve::new(points, taps));
    let points: Vec<Point> = curve.points.iter().copied().filter(|point| point.weight > 0.0).collect();
    let count = points.len();
    let needed = if complex { taps } else { taps.div_ceil(2) };
    require!(
        count >= needed.max(1),
        "{count} point(s) of weight above 0 cannot fix {taps} taps",
        "give more points, or use fewer taps"
    );
    let filter = if norm == Norm::Remez {
        split_remez::fit(&curve, taps, complex)?
    } else {
        solve(&points, &[], taps, complex, norm)?
    };

    let goal = |&(from, to): &(f64, f64)| {
        let curve = curve.clone();
        Goal::new(from, to, move |frequency| curve.magnitude(frequency))
    };
    let goals = curve.bands.iter().map(goal).collect();
    let design = Design::measured(Coefficients::fir(&filter), goals, move |filter| {
        response::largest(points.iter().map(|point| point.weighted_error(&filter.b)))
    })?;
    let mut design = design.check_gaps("add points of small weight there, or use fewer taps")?;
    let peak_response =
        response::largest(curve.points.iter().map(|point| point.weight * point.response.norm()));
    if design.error > 0.5 * peak_response {
        design.warnings.push("the error is over half the response; if the table has no delay in it, add about half the taps' length".into());
    }
    Ok(design)
}

/// Real taps that delay all frequencies up to `pass` by `delay` samples. The error is the largest deviation
/// from the ideal response.
pub fn fractional_delay(taps: usize, delay: f64, pass: f64) -> Result<Design, Error> {
    require!(
        pass > 0.0 && pass < 0.5,
        "the passband's edge is out of range",
        "put it between 0 and the Nyquist frequency"
    );
    require!(
        (0.0..=taps as f64 - 1.0).contains(&delay),
        "{taps} taps cannot delay by {delay} samples",
        "use about twice as many taps as the delay"
    );
    let count = 64 * taps.min(MAX_UNKNOWNS);
    let points: Vec<Point> = (0..=count)
        .map(|k| Point::new(pass * k as f64 / count as f64, Complex64::ONE, 1.0).delayed(delay))
        .collect();
    let filter = Coefficients::fir(&solve(&points, &[], taps, false, Norm::Minimax)?);
    let measure = move |filter: &Coefficients| {
        filter.worst(0.0, pass, |f, h| (h - Complex64::cis(-TAU * f * delay)).norm())
    };
    Design::measured(filter, vec![Goal::new(0.0, pass, |_| 1.0)], measure)?
        .check_gaps("bring the delay nearer to half the taps")
}
