//! The leading singular vectors of a Hankel matrix, which is never formed.

use std::sync::Arc;

use nalgebra::DMatrix;
use num_complex::Complex64;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustfft::{Fft, FftPlanner};

use super::Cancelled;

pub type Matrix = DMatrix<Complex64>;

const MAX_SWEEPS: usize = 8;

/// H[i, j] = x[i + j], about square.
pub struct Hankel {
    pub rows: usize,
    pub columns: usize,
    spectrum: Vec<Complex64>,
    forward: Arc<dyn Fft<f64>>,
    inverse: Arc<dyn Fft<f64>>,
}

impl Hankel {
    pub fn new(x: &[Complex64], planner: &mut FftPlanner<f64>) -> Self {
        let size = x.len().next_power_of_two();
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let mut spectrum: Vec<Complex64> = x.iter().map(|value| value / size as f64).collect();
        spectrum.resize(size, Complex64::ZERO);
        forward.process(&mut spectrum);
        Self { rows: x.len() / 2 + 1, columns: x.len().div_ceil(2), spectrum, forward, inverse }
    }

    /// Σⱼ x[i + j] · conj(v[j]) for each column v and `length` values of i: a correlation.
    fn correlate(&self, vectors: &Matrix, length: usize) -> Matrix {
        let mut padded = vectors.clone().resize_vertically(self.spectrum.len(), Complex64::ZERO);
        self.forward.process(padded.as_mut_slice());
        padded.iter_mut().zip(self.spectrum.iter().cycle()).for_each(|(bin, x)| *bin = x * bin.conj());
        self.inverse.process(padded.as_mut_slice());
        padded.rows(0, length).into()
    }

    /// `count` singular values, largest first, and their left vectors, by subspace iteration.
    /// It stops once the values that `wanted` counts have settled.
    pub fn leading(
        &self,
        count: usize,
        wanted: impl Fn(&[f64]) -> usize,
        is_cancelled: Cancelled<'_>,
    ) -> (Vec<f64>, Matrix) {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut right = Matrix::from_fn(self.columns, count, |_, _| {
            Complex64::new(random.random_range(-1.0..1.0), random.random_range(-1.0..1.0))
        });
        let (mut previous, mut sweeps) = (vec![0.0; count], 0);
        loop {
            // `right` holds conjugates, so one correlation serves for H and for its adjoint.
            let left = self.correlate(&right, self.rows).qr().q();
            let factors = self.correlate(&left, self.columns).qr();
            let (values, vectors) = small_svd(factors.r().transpose());
            let settled = values
                .iter()
                .zip(&previous)
                .take(wanted(&values))
                .all(|(now, before)| (now - before).abs() <= 1e-3 * now);
            sweeps += 1;
            if settled || sweeps == MAX_SWEEPS || is_cancelled() {
                return (values, left * vectors);
            }
            (right, previous) = (factors.q(), values);
        }
    }
}

/// Singular values, largest first, and left vectors, by Jacobi's rotations of pairs of columns.
///
/// nalgebra's SVD can be far off when two values are all but equal, as those of a real tone are.
fn small_svd(mut matrix: Matrix) -> (Vec<f64>, Matrix) {
    let (size, negligible) = (matrix.ncols(), 1e-32 * matrix.norm_squared());
    for _ in 0..30 {
        let mut is_orthogonal = true;
        for (first, second) in (0..size).flat_map(|second| (0..second).map(move |first| (first, second))) {
            let (mut a, mut b) = matrix.columns_range_pair_mut(first, second);
            let (overlap, energies) = (a.dotc(&b), (a.norm_squared(), b.norm_squared()));
            if overlap.norm() <= (1e-14 * energies.0.sqrt() * energies.1.sqrt()).max(negligible) {
                continue;
            }
            let (sine, cosine) = (0.5 * (2.0 * overlap.norm() / (energies.1 - energies.0)).atan()).sin_cos();
            let turn = sine * overlap / overlap.norm();
            a.iter_mut()
                .zip(b.iter_mut())
                .for_each(|(a, b)| (*a, *b) = (cosine * *a - turn.conj() * *b, turn * *a + cosine * *b));
            is_orthogonal = false;
        }
        if is_orthogonal {
            break;
        }
    }
    let mut columns: Vec<_> = matrix
        .column_iter()
        .map(|column| (column.norm(), column.unscale(column.norm().max(f64::MIN_POSITIVE))))
        .collect();
    columns.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (values, vectors): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
    (values, Matrix::from_columns(&vectors))
}
