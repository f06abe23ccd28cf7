//! Minimises ½‖A·x − y‖² + λ‖DFT x‖₁, where the DFT is unitary.
//!
//! The slow system makes the error's curvature hundreds of times larger at low frequencies than at high ones.
//! The penalty acts on each bin alone, so each bin can have a step size of its own, which evens that out: a
//! diagonal preconditioner.

use std::sync::Arc;

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::operator::Operator;
use crate::analysis::Cancelled;
use crate::response;

const MAX_ITERATIONS: usize = 2000;

const FORWARD: usize = 0;
const INVERSE: usize = 1;

pub struct Fista<'a> {
    is_cancelled: Cancelled<'a>,
    operator: Operator,
    measured: Vec<f32>,
    /// Whether each repeat counts in the squared error.
    pub used: Vec<bool>,
    /// The inverse of each bin's step size.
    curvature: Vec<f64>,
    /// Indexed by `FORWARD` and `INVERSE`.
    transforms: [Arc<dyn Fft<f64>>; 2],
    residual: Vec<f32>,
}

impl<'a> Fista<'a> {
    pub fn new(operator: Operator, impulse: &[f64], measured: Vec<f32>, is_cancelled: Cancelled<'a>) -> Self {
        let length = operator.length;
        let codes = &operator.codes;
        let count = codes.len() as f64;
        let repeats = codes.len() / length;
        let mean = codes.iter().map(|&code| f64::from(code)).sum::<f64>() / count;
        let variance = codes.iter().map(|&code| (f64::from(code) - mean).powi(2)).sum::<f64>() / count;
        // A bin passes through the code's mean directly, and through the rest of the code spread evenly.
        let spread = (variance + 1e-3 * mean * mean) * impulse.iter().map(|value| value * value).sum::<f64>();
        let curvature = response::spectrum(impulse, length)
            .iter()
            .map(|gain| repeats as f64 * (mean * mean * gain.norm_sqr() + spread))
            .collect();
        let mut planner = FftPlanner::new();
        let transforms = [planner.plan_fft_forward(length), planner.plan_fft_inverse(length)];
        let mut fista = Self {
            is_cancelled,
            operator,
            residual: measured.clone(),
            measured,
            used: vec![true; repeats],
            curvature,
            transforms,
        };
        // FISTA converges only if no step is too long, so the curvatures are scaled to a bound with a margin.
        let scale = 1.1 * fista.largest_eigenvalue();
        for curvature in &mut fista.curvature {
            *curvature *= scale;
        }
        fista
    }

    /// The largest eigenvalue of AᵀA divided by the curvature, by power iteration from a chirp.
    fn largest_eigenvalue(&mut self) -> f64 {
        let mut vector = self
            .transform((0..self.operator.length).map(|n| ((n * n) as f64).sin().into()).collect(), FORWARD);
        (0..15).fold(1.0, |_, _| {
            let image = self.gradient(&vector, 0.0);
            let size = |vector: &[Complex64], curvature: &[f64]| {
                vector
                    .iter()
                    .zip(curvature)
                    .map(|(bin, curvature)| bin.norm_sqr() * curvature)
                    .sum::<f64>()
                    .sqrt()
            };
            let before = size(&vector, &self.curvature);
            vector = image
                .iter()
                .zip(&self.curvature)
                .map(|(bin, curvature)| bin / (curvature * before))
                .collect();
            size(&vector, &self.curvature)
        })
    }

    /// The unitary DFT, or its inverse.
    fn transform(&self, mut values: Vec<Complex64>, direction: usize) -> Vec<Complex64> {
        self.transforms[direction].process(&mut values);
        let scale = (values.len() as f64).sqrt();
        values.iter().map(|value| value / scale).collect()
    }

    pub fn signal(&self, bins: &[Complex64]) -> Vec<f64> {
        self.transform(bins.to_vec(), INVERSE).iter().map(|value| value.re).collect()
    }

    /// Sets `residual` to A·x − `data_scale`·y, where x is the signal of `bins`, and returns x.
    fn predict(&mut self, bins: &[Complex64], data_scale: f32) -> Vec<f32> {
        let x: Vec<f32> = self.signal(bins).iter().map(|&value| value as f32).collect();
        self.operator.apply(&x, &mut self.residual);
        for (residual, measured) in self.residual.iter_mut().zip(&self.measured) {
            *residual -= data_scale * measured;
        }
        x
    }

    /// The gradient of the squared error over the repeats in use, with the measurement scaled by
    /// `data_scale`.
    fn gradient(&mut self, bins: &[Complex64], data_scale: f32) -> Vec<Complex64> {
        let mut x = self.predict(bins, data_scale);
        for (repeat, &used) in self.residual.chunks_mut(x.len()).zip(&self.used) {
            if !used {
                repeat.fill(0.0);
            }
        }
        self.operator.adjoint(&self.residual, &mut x);
        self.transform(x.iter().map(|&value| f64::from(value).into()).collect(), FORWARD)
    }

    /// The squared error of each repeat.
    pub fn errors(&mut self, bins: &[Complex64]) -> Vec<f64> {
        self.predict(bins, 1.0);
        self.residual
            .chunks(bins.len())
            .map(|repeat| repeat.iter().map(|&error| f64::from(error).powi(2)).sum())
            .collect()
    }

    /// The least λ at which the solution is zero.
    pub fn largest_lambda(&mut self) -> f64 {
        response::largest(
            self.gradient(&vec![Complex64::ZERO; self.operator.length], 1.0).iter().map(|bin| bin.norm()),
        )
    }

    /// Iterates from `bins` until a step is smaller than `tolerance` times the norm of the bins, in which DC
    /// has little weight. Returns the number of iterations, and whether they converged.
    pub fn solve(&mut self, bins: &mut Vec<Complex64>, lambda: f64, tolerance: f64) -> (usize, bool) {
        let mut extrapolated = bins.clone();
        let mut momentum = 1f64;
        for iteration in 1..=MAX_ITERATIONS {
            if (self.is_cancelled)() {
                break;
            }
            let shrink = |((bin, slope), curvature): ((&Complex64, Complex64), &f64)| {
                let moved = bin - slope / curvature;
                moved * (1.0 - lambda / (curvature * moved.norm())).max(0.0)
            };
            let gradient = self.gradient(&extrapolated, 1.0);
            let next: Vec<Complex64> =
                extrapolated.iter().zip(gradient).zip(&self.curvature).map(shrink).collect();
            let changes = || next.iter().zip(&*bins).map(|(next, last)| next - last);
            let step_energy: f64 = next
                .iter()
                .zip(&extrapolated)
                .map(|(next, extrapolated)| (next - extrapolated).norm_sqr())
                .sum();
            // Momentum that points uphill is dropped.
            let uphill: f64 = changes()
                .zip(next.iter().zip(&extrapolated))
                .zip(&self.curvature)
                .map(|((change, (next, extrapolated)), curvature)| {
                    curvature * (change.conj() * (extrapolated - next)).re
                })
                .sum();
            if uphill > 0.0 {
                momentum = 1.0;
            }
            let next_momentum = 0.5 + (0.25 + momentum * momentum).sqrt();
            extrapolated = changes()
                .zip(&next)
                .map(|(change, next)| next + change * (momentum - 1.0) / next_momentum)
                .collect();
            *bins = next;
            momentum = next_momentum;
            let signal_energy =
                bins[1..].iter().map(Complex64::norm_sqr).sum::<f64>() + 1e-3 * bins[0].norm_sqr();
            if step_energy <= tolerance * tolerance * signal_energy {
                return (iteration, true);
            }
        }
        (MAX_ITERATIONS, false)
    }
}
