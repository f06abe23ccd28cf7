//! The filter that compensates for the droop of a zero-order hold.

use std::f64::consts::PI;

use wavegraph_units::require;

use crate::outcome::Goal;
use crate::response::sinc;
use crate::{Coefficients, Design, Error};

/// The first terms of the Fourier series of 1 / sinc. The error is the largest deviation of the filter and
/// the hold together from 1, up to `pass`.
pub fn inverse_sinc(taps: usize, pass: f64) -> Result<Design, Error> {
    require!(
        taps % 2 == 1 && taps <= 1001,
        "the series cannot have {taps} taps",
        "use an odd count up to 1001"
    );
    require!(
        pass > 0.0 && pass <= 0.5,
        "the passband's edge is out of range",
        "put it between 0 and the Nyquist frequency"
    );
    // The terms are integrated by Simpson's rule, whose error, (π·lag / CELLS)⁴ / 180, stays under 1e-9.
    const CELLS: usize = 1 << 16;
    let simpson_weight = |k: usize| match k {
        0 | CELLS => 1.0,
        _ if k % 2 == 1 => 4.0,
        _ => 2.0,
    };
    let weighted: Vec<f64> =
        (0..=CELLS).map(|k| simpson_weight(k) / sinc(0.5 * k as f64 / CELLS as f64)).collect();
    let term = |lag: usize| {
        (0..)
            .zip(&weighted)
            .map(|(k, value)| value * (PI * lag as f64 * f64::from(k) / CELLS as f64).cos())
            .sum::<f64>()
            / (3 * CELLS) as f64
    };
    let half: Vec<f64> = (0..=taps / 2).map(term).collect();
    let taps: Vec<f64> = half[1..].iter().rev().chain(&half).copied().collect();
    let goals = vec![Goal::new(0.0, pass, |frequency| sinc(frequency).recip())];
    Design::measured(Coefficients::fir(&taps), goals, move |filter| {
        filter.worst(0.0, pass, |f, h| (h.norm() * sinc(f) - 1.0).abs())
    })
}
