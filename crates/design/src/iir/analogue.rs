//! Discrete forms of an analogue system. The error of each is the largest deviation of its magnitude from
//! the analogue one, up to `pass`.

use std::f64::consts::{PI, TAU};

use nalgebra::DMatrix;
use num_complex::Complex64;
use wavegraph_units::require;

use super::pairing;
use crate::outcome::Goal;
use crate::{Coefficients, Design, Error, Model, algebra, response};

fn rounding_error() -> Error {
    Error::new(
        "rounding spoils this H(s) at this rate",
        "lower the rate, or split it into systems of lower order",
    )
}

/// Measures `filter` against the magnitude of the analogue `model`, up to `pass`.
fn compare(filter: Coefficients, model: &Model, pass: f64) -> Result<Design, Error> {
    require!(
        pass > 0.0 && pass <= 0.5,
        "the passband's edge is out of range",
        "put it between 0 and the Nyquist frequency"
    );
    // An integrator has no gain at 0 Hz to compare.
    let from = 1e-5 * pass;
    let goal_model = model.clone();
    let model = model.clone();
    let goals = vec![Goal::new(from, pass, move |frequency| goal_model.response(frequency).norm())];
    Design::measured(filter, goals, move |filter| {
        filter.worst(from, pass, |f, h| (h.norm() - model.response(f).norm()).abs())
    })
}

/// The bilinear transform, which is exact at DC and at `matched`, if that is given.
pub fn bilinear(model: &Model, matched: Option<f64>, pass: f64) -> Result<Design, Error> {
    require!(
        matched.is_none_or(|f| f > 0.0 && f < 0.5),
        "the matched frequency is out of range",
        "put it between 0 and the Nyquist frequency"
    );
    let scale = matched.map_or(2.0, |frequency| TAU * frequency / (PI * frequency).tan());
    let zeros = algebra::roots(model.numerator()).ok_or_else(rounding_error)?;
    // Each s − root becomes (scale − root) − (scale + root)·z⁻¹, over 1 + z⁻¹. A zero at s = scale
    // therefore becomes a pure delay.
    let (delays, zeros): (Vec<Complex64>, Vec<_>) =
        zeros.into_iter().partition(|zero| (scale - zero).norm() < 1e-12);
    let lead = |roots: &[Complex64]| roots.iter().map(|root| scale - root).product::<Complex64>().re;
    let gain =
        model.numerator()[0] * lead(&zeros) * (-2.0 * scale).powi(delays.len() as i32) / lead(&model.poles);
    let map =
        |roots: &[Complex64]| roots.iter().map(|root| (scale + root) / (scale - root)).collect::<Vec<_>>();
    let mut zeros = map(&zeros);
    zeros.resize(model.poles.len() - delays.len(), -Complex64::ONE);
    compare(
        Coefficients::of_sections(pairing::from_roots(&zeros, delays.len(), &map(&model.poles), gain)),
        model,
        pass,
    )
}

/// The filter whose step response is the analogue one, sampled.
pub fn zero_order_hold(model: &Model, pass: f64) -> Result<Design, Error> {
    let system = model.stepped(1.0);
    let order = model.poles.len();
    let poles: Vec<Complex64> = model.poles.iter().map(|pole| pole.exp()).collect();
    let states = std::iter::successors(Some(system.b.clone()), |state| Some(&system.a * state));
    let impulse: Vec<f64> =
        [system.d].into_iter().chain(states.map(|state| system.c.tr_dot(&state))).take(order + 1).collect();
    let numerator = &response::convolve(&impulse, &algebra::from_roots(&poles))[..=order];
    let delays = numerator.iter().position(|&value| value != 0.0).ok_or_else(rounding_error)?;
    let zeros = algebra::roots(&numerator[delays..]).ok_or_else(rounding_error)?;
    let filter = Coefficients::of_sections(pairing::from_roots(&zeros, delays, &poles, numerator[delays]));

    // Roots that crowd near z = 1 lose digits, so the sections' response is checked against that of the
    // state-space system.
    let exact = |frequency: f64| {
        let resolvent =
            DMatrix::identity(order, order) * Complex64::cis(TAU * frequency) - system.a.clone().cast();
        let state = if order == 0 {
            Some(system.b.clone().cast())
        } else {
            resolvent.lu().solve(&system.b.clone().cast::<Complex64>())
        };
        state.map_or(f64::NAN.into(), |state| system.c.clone().cast::<Complex64>().tr_dot(&state) + system.d)
    };
    let probes = || (0..64).map(|k| 0.49 * 0.83f64.powi(k));
    let worst = response::largest(probes().map(|f| (filter.response(f) - exact(f)).norm()));
    if worst > 1e-4 * response::largest(probes().map(|f| exact(f).norm())) {
        Err(rounding_error())
    } else {
        compare(filter, model, pass)
    }
}
