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

/// The nearly square matrix H[i, j] = x[i + j], held as the spectrum of x.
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
        let forward = planner.plan_fft_forward(size);
        let inverse = planner.plan_fft_inverse(size);
        let mut spectrum: Vec<Complex64> = x.iter().map(|value| value / size as f64).collect();
        spectrum.resize(size, Complex64::ZERO);
        forward.process(&mut spectrum);
        Self { rows: x.len() / 2 + 1, columns: x.len().div_ceil(2), spectrum, forward, inverse }
    }

    /// Σⱼ x[i + j] · conj(v[j]) for each column v and `length` values of i: a correlation.
    fn correlate(&self, vectors: &Matrix, length: usize) -> Matrix {
        let mut padded = vectors.clone().resize_vertically(self.spectrum.len(), Complex64::ZERO);
        self.forward.process(padded.as_mut_slice());
        for (bin, x) in padded.iter_mut().zip(self.spectrum.iter().cycle()) {
            *bin = x * bin.conj();
        }
        self.inverse.process(padded.as_mut_slice());
        padded.rows(0, length).into()
    }

    /// `count` singular values, largest first, and their left vectors, by subspace iteration.
    /// The iteration stops once the first `wanted(values)` singular values have settled.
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
        let mut previous = vec![0.0; count];
        let mut sweeps = 0;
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
            right = factors.q();
            previous = values;
        }
    }
}

/// Singular values, largest first, and left vectors, by Jacobi's rotations of pairs of columns.
///
/// nalgebra's SVD can be far off when two values are all but equal, as those of a real tone are.
fn small_svd(mut matrix: Matrix) -> (Vec<f64>, Matrix) {
    let size = matrix.ncols();
    let negligible = 1e-32 * matrix.norm_squared();
    for _ in 0..30 {
        let mut is_orthogonal = true;
        for (first, second) in (0..size).flat_map(|second| (0..second).map(move |first| (first, second))) {
            let (mut a, mut b) = matrix.columns_range_pair_mut(first, second);
            let overlap = a.dotc(&b);
            let energy_a = a.norm_squared();
            let energy_b = b.norm_squared();
            if overlap.norm() <= (1e-14 * energy_a.sqrt() * energy_b.sqrt()).max(negligible) {
                continue;
            }
            let (sine, cosine) = (0.5 * (2.0 * overlap.norm() / (energy_b - energy_a)).atan()).sin_cos();
            let complex_sine = sine * overlap / overlap.norm();
            for (a, b) in a.iter_mut().zip(b.iter_mut()) {
                (*a, *b) = (cosine * *a - complex_sine.conj() * *b, complex_sine * *a + cosine * *b);
            }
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
