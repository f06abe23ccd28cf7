//! The response that is wanted at one frequency.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use crate::optimal::socp::Cut;
use crate::response;

/// The response that is wanted at one frequency.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Point {
    /// In cycles per sample, from −0.5 to 0.5.
    pub frequency: f64,
    /// The wanted response, including the delay that the filter may take.
    pub response: Complex64,
    /// The factor on the deviation. A weight of 0 means that the point does not matter.
    pub weight: f64,
}

impl Point {
    /// A point of a table.
    pub fn new(frequency: f64, response: Complex64, weight: f64) -> Self {
        Self { frequency, response, weight }
    }

    /// The same point, `delay` samples later.
    pub fn delayed(self, delay: f64) -> Self {
        Self { response: self.response * Complex64::cis(-TAU * self.frequency * delay), ..self }
    }

    /// The point for an equaliser of this response. The weight is scaled so that the deviation is that of the
    /// response and the equaliser in cascade from 1. A null in the response therefore gets no weight.
    pub fn inverse(self) -> Self {
        let response = Some(self.response.inv()).filter(|inverse| inverse.is_finite()).unwrap_or_default();
        Self { response, weight: self.weight * self.response.norm(), ..self }
    }

    /// The weighted deviation of the response of `taps` from this point.
    pub(crate) fn weighted_error(&self, taps: &[Complex64]) -> f64 {
        self.weight * (response::at(taps, self.frequency) - self.response).norm()
    }

    /// This point's weighted error, in the form that the cone solver takes. The unknowns are the real parts
    /// of the taps, followed by the imaginary parts if `unknowns` exceeds `taps`.
    pub(crate) fn cut(&self, taps: usize, unknowns: usize) -> Cut {
        let entry = |_, k: usize| {
            Complex64::from_polar(
                self.weight,
                TAU * (0.25 * (k / taps) as f64 - self.frequency * (k % taps) as f64),
            )
        };
        Cut::new(
            &DMatrix::from_fn(1, unknowns, entry),
            &DVector::from_element(1, self.weight * self.response),
            0.0,
        )
    }
}
