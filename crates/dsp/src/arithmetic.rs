//! Arithmetic, sample by sample. Each function stops at the end of its shortest slice.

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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::complex;
    use crate::testing::error_db;
    use crate::testing::noise;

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
