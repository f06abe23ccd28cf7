//! Minimises ½‖A·x − y‖² + λ‖DFT x‖₁, where the DFT is unitary.
//!
//! The slow system makes low frequencies hundreds of times stiffer than high ones. The penalty acts on each
//! bin alone, so each bin can have a step size of its own, which takes that stiffness out.

use std::sync::Arc;

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::operator::Operator;
use crate::analysis::Cancelled;
use crate::response;

const MAX_ITERATIONS: usize = 2000;

pub struct Fista<'a> {
    is_cancelled: Cancelled<'a>,
    operator: Operator,
    measured: Vec<f32>,
    /// Which repeats count.
    pub used: Vec<bool>,
    /// The inverse of each bin's step size.
    stiffness: Vec<f64>,
    transforms: [Arc<dyn Fft<f64>>; 2],
    residual: Vec<f32>,
}

impl<'a> Fista<'a> {
    pub fn new(operator: Operator, impulse: &[f64], measured: Vec<f32>, is_cancelled: Cancelled<'a>) -> Self {
        let (length, codes) = (operator.length, &operator.codes);
        let (count, repeats) = (codes.len() as f64, codes.len() / length);
        let mean = codes.iter().map(|&code| f64::from(code)).sum::<f64>() / count;
        let variance = codes.iter().map(|&code| (f64::from(code) - mean).powi(2)).sum::<f64>() / count;
        // A bin passes through the code's mean directly, and through the rest of the code spread evenly.
        let spread = (variance + 1e-3 * mean * mean) * impulse.iter().map(|value| value * value).sum::<f64>();
        let stiffness = response::spectrum(impulse, length)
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
            stiffness,
            transforms,
        };
        let safe = 1.1 * fista.largest_eigenvalue();
        fista.stiffness.iter_mut().for_each(|stiffness| *stiffness *= safe);
        fista
    }

    /// Of AᵀA over the stiffness, by power iteration from a chirp.
    fn largest_eigenvalue(&mut self) -> f64 {
        let mut vector =
            self.transform((0..self.operator.length).map(|n| ((n * n) as f64).sin().into()).collect(), 0);
        (0..15).fold(1.0, |_, _| {
            let image = self.gradient(&vector, 0.0);
            let size = |vector: &[Complex64], stiffness: &[f64]| {
                vector
                    .iter()
                    .zip(stiffness)
                    .map(|(bin, stiffness)| bin.norm_sqr() * stiffness)
                    .sum::<f64>()
                    .sqrt()
            };
            let before = size(&vector, &self.stiffness);
            vector = image
                .iter()
                .zip(&self.stiffness)
                .map(|(bin, stiffness)| bin / (stiffness * before))
                .collect();
            size(&vector, &self.stiffness)
        })
    }

    fn transform(&self, mut values: Vec<Complex64>, direction: usize) -> Vec<Complex64> {
        self.transforms[direction].process(&mut values);
        let scale = (values.len() as f64).sqrt();
        values.iter().map(|value| value / scale).collect()
    }

    pub fn signal(&self, bins: &[Complex64]) -> Vec<f64> {
        self.transform(bins.to_vec(), 1).iter().map(|value| value.re).collect()
    }

    fn predict(&mut self, bins: &[Complex64], data: f32) -> Vec<f32> {
        let x: Vec<f32> = self.signal(bins).iter().map(|&value| value as f32).collect();
        self.operator.apply(&x, &mut self.residual);
        self.residual
            .iter_mut()
            .zip(&self.measured)
            .for_each(|(residual, measured)| *residual -= data * measured);
        x
    }

    /// Of the squared error over the repeats in use, with the measurement scaled by `data`.
    fn gradient(&mut self, bins: &[Complex64], data: f32) -> Vec<Complex64> {
        let mut x = self.predict(bins, data);
        self.residual
            .chunks_mut(x.len())
            .zip(&self.used)
            .filter(|(_, used)| !**used)
            .for_each(|(repeat, _)| repeat.fill(0.0));
        self.operator.adjoint(&self.residual, &mut x);
        self.transform(x.iter().map(|&value| f64::from(value).into()).collect(), 0)
    }

    /// The squared error of each repeat.
    pub fn errors(&mut self, bins: &[Complex64]) -> Vec<f64> {
        self.predict(bins, 1.0);
        self.residual
            .chunks(bins.len())
            .map(|repeat| repeat.iter().map(|&miss| f64::from(miss).powi(2)).sum())
            .collect()
    }

    /// The least λ at which all is zero.
    pub fn largest_lambda(&mut self) -> f64 {
        response::largest(
            self.gradient(&vec![Complex64::ZERO; self.operator.length], 1.0).iter().map(|bin| bin.norm()),
        )
    }

    /// Improves `bins` until a step is under `tolerance` of their varying part.
    /// Returns the count of steps, and whether that was reached.
    pub fn solve(&mut self, bins: &mut Vec<Complex64>, lambda: f64, tolerance: f64) -> (usize, bool) {
        let (mut ahead, mut momentum) = (bins.clone(), 1f64);
        for iteration in 1..=MAX_ITERATIONS {
            if (self.is_cancelled)() {
                break;
            }
            let shrink = |((bin, slope), stiffness): ((&Complex64, Complex64), &f64)| {
                let moved = bin - slope / stiffness;
                moved * (1.0 - lambda / (stiffness * moved.norm())).max(0.0)
            };
            let gradient = self.gradient(&ahead, 1.0);
            let next: Vec<Complex64> = ahead.iter().zip(gradient).zip(&self.stiffness).map(shrink).collect();
            let changes = || next.iter().zip(&*bins).map(|(next, last)| next - last);
            let pull: f64 = next.iter().zip(&ahead).map(|(next, ahead)| (next - ahead).norm_sqr()).sum();
            // Momentum that points uphill is dropped.
            let uphill: f64 = changes()
                .zip(next.iter().zip(&ahead))
                .zip(&self.stiffness)
                .map(|((change, (next, ahead)), stiffness)| stiffness * (change.conj() * (ahead - next)).re)
                .sum();
            momentum = if uphill > 0.0 { 1.0 } else { momentum };
            let following = 0.5 + (0.25 + momentum * momentum).sqrt();
            ahead = changes()
                .zip(&next)
                .map(|(change, next)| next + change * (momentum - 1.0) / following)
                .collect();
            (*bins, momentum) = (next, following);
            let varying = bins[1..].iter().map(Complex64::norm_sqr).sum::<f64>() + 1e-3 * bins[0].norm_sqr();
            if pull <= tolerance * tolerance * varying {
                return (iteration, true);
            }
        }
        (MAX_ITERATIONS, false)
    }
}
