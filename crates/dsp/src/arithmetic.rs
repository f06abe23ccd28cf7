//! Arithmetic, sample by sample. Each function stops at the end of its shortest slice.

use fearless_simd::prelude::*;

use crate::simd::vectorize;
use crate::{Isa, Pair, PairMut};

/// y = factor · x
pub fn scale(isa: Isa, x: &[f32], factor: f32, y: &mut [f32]) {
    vectorize!(isa, _ => y.iter_mut().zip(x).for_each(|(y, x)| *y = x * factor));
}

/// y += x
pub fn add_to(isa: Isa, x: &[f32], y: &mut [f32]) {
    vectorize!(isa, _ => y.iter_mut().zip(x).for_each(|(y, x)| *y += x));
}

/// y ·= x
pub fn multiply_by(isa: Isa, x: &[f32], y: &mut [f32]) {
    vectorize!(isa, _ => y.iter_mut().zip(x).for_each(|(y, x)| *y *= x));
}

/// y ·= x, both complex
pub fn multiply_by_complex(isa: Isa, x: Pair<'_>, y: PairMut<'_>) {
    vectorize!(isa, _ => for ((re, im), (a, b)) in y.0.iter_mut().zip(y.1).zip(x.0.iter().zip(x.1)) {
        (*re, *im) = (*re * a - *im * b, *re * b + *im * a);
    });
}

/// y = |x|
pub fn magnitude(isa: Isa, x: Pair<'_>, y: &mut [f32]) {
    vectorize!(isa, _ => for (y, (re, im)) in y.iter_mut().zip(x.0.iter().zip(x.1)) {
        *y = (re * re + im * im).sqrt();
    });
}

/// Σ x · y
pub fn dot(isa: Isa, x: &[f32], y: &[f32]) -> f32 {
    let length = x.len().min(y.len());
    vectorize!(isa, simd => dot_vectors(simd, &x[..length], &y[..length]))
}

#[inline(always)]
fn dot_vectors<S: Simd>(simd: S, x: &[f32], y: &[f32]) -> f32 {
    let lanes = S::f32s::LEN;
    // Four sums, so that a multiply-add seldom waits for the one before.
    let mut sums = [S::f32s::splat(simd, 0.0); 4];
    let (x_rows, y_rows) = (x.chunks_exact(4 * lanes), y.chunks_exact(4 * lanes));
    let rest: f32 = x_rows.remainder().iter().zip(y_rows.remainder()).map(|(x, y)| x * y).sum();
    for (x, y) in x_rows.zip(y_rows) {
        for (index, sum) in sums.iter_mut().enumerate() {
            let at = index * lanes..(index + 1) * lanes;
            *sum = S::f32s::from_slice(simd, &x[at.clone()]).mul_add(S::f32s::from_slice(simd, &y[at]), *sum);
        }
    }
    rest + sum(((sums[0] + sums[1]) + (sums[2] + sums[3])).as_slice())
}

/// Σ x
#[inline(always)]
pub fn sum(x: &[f32]) -> f32 {
    let (rows, rest) = x.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for row in rows {
        for (sum, x) in sums.iter_mut().zip(row) {
            *sum += x;
        }
    }
    let [a, b, c, d, e, f, g, h] = sums;
    (((a + e) + (c + g)) + ((b + f) + (d + h))) + rest.iter().sum::<f32>()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::complex;
    use crate::testing::error_db;
    use crate::testing::noise;

    #[test]
    fn sums_take_every_sample() {
        let [x, y] = [0, 1].map(|seed| noise(203, seed));
        let want: f64 = x.iter().zip(&y).map(|(&x, &y)| f64::from(x) * f64::from(y)).sum();
        for isa in Isa::available() {
            assert!((f64::from(dot(isa, &x, &y)) - want).abs() < 1e-5, "{isa:?}");
        }
        assert!((f64::from(sum(&x)) - x.iter().copied().map(f64::from).sum::<f64>()).abs() < 1e-5);
    }

    #[test]
    fn every_level_agrees_with_complex_arithmetic() {
        let [a, b, c, d] = [0, 1, 2, 3].map(|seed| noise(203, seed));
        let (x, y) = (complex(&a, &b), complex(&c, &d));
        let want: Vec<_> =
            x.iter().zip(&y).map(|(x, y)| ((x * y).norm() * x.re * 0.5 + y.im).into()).collect();
        for isa in Isa::available() {
            let (mut re, mut im, mut size, mut got) = (c.clone(), d.clone(), vec![0.0; 203], vec![0.0; 203]);
            multiply_by_complex(isa, (&a, &b), (&mut re, &mut im));
            magnitude(isa, (&re, &im), &mut size);
            multiply_by(isa, &a, &mut size);
            scale(isa, &size, 0.5, &mut got);
            add_to(isa, &d, &mut got);
            assert!(error_db(&complex(&got, &[0.0; 203]), &want) < -135.0, "{isa:?}");
        }
    }
}
