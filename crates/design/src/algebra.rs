//! Eigenvalues and roots, with a limit on the effort.

use nalgebra::linalg::balancing::balance_parlett_reinsch;
use nalgebra::{ComplexField, DMatrix, DVector, Dyn, Schur};
use num_complex::Complex64;

/// The Schur decomposition of a matrix similar to `matrix`, or `None` if eight attempts fail.
///
/// The QR iteration can cycle for ever on a symmetric pattern, such as the roots of unity. Each retry breaks
/// the pattern by changing the basis with a Householder reflection.
pub fn schur<T: ComplexField<RealField = f64>>(matrix: &DMatrix<T>) -> Option<Schur<T, Dyn>> {
    let size = matrix.nrows();
    let attempt = |attempt: usize| {
        let normal =
            DVector::from_fn(size, |row, _| T::from_real((((row + 1) * (row + 2) * attempt) as f64).sin()));
        let scale = T::from_real(2.0 / normal.norm_squared().max(f64::MIN_POSITIVE));
        let reflection = DMatrix::identity(size, size) - &normal * normal.transpose() * scale;
        // Each attempt also loosens the tolerance by a factor of four.
        Schur::try_new(
            &reflection * matrix * &reflection,
            f64::EPSILON * 4f64.powi(attempt as i32),
            60 * size,
        )
    };
    if !matrix.iter().all(|value| value.is_finite()) {
        return None;
    }
    (0..8).find_map(attempt)
}

/// The roots of a real polynomial in falling powers, whose first coefficient is not zero.
/// Complex roots come in exact conjugate pairs.
pub fn roots(polynomial: &[f64]) -> Option<Vec<Complex64>> {
    let degree = polynomial.iter().rposition(|&coefficient| coefficient != 0.0)?;
    let mut found = vec![Complex64::ZERO; polynomial.len() - 1 - degree];
    if degree > 0 {
        let entry = |row: usize, column: usize| {
            if row == 0 {
                -polynomial[column + 1] / polynomial[0]
            } else if row == column + 1 {
                1.0
            } else {
                0.0
            }
        };
        let mut companion = DMatrix::from_fn(degree, degree, entry);
        if !companion.iter().all(|value| value.abs() < 1e150) {
            return None;
        }
        balance_parlett_reinsch(&mut companion);
        found.extend(schur(&companion)?.complex_eigenvalues().iter());
    }
    found.iter().all(|root| root.is_finite()).then_some(found)
}

/// The coefficients of Π (1 − root · z⁻¹), for roots that are real or in conjugate pairs.
pub fn from_roots(roots: &[Complex64]) -> Vec<f64> {
    let mut product = vec![Complex64::ONE];
    for root in roots {
        product.push(Complex64::ZERO);
        for k in (1..product.len()).rev() {
            product[k] = product[k] - root * product[k - 1];
        }
    }
    product.iter().map(|coefficient| coefficient.re).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_roots_of_unity_are_found() {
        for degree in 1..=24 {
            let polynomial = [vec![1.0], vec![0.0; degree - 1], vec![-1.0]].concat();
            let again = from_roots(&roots(&polynomial).unwrap());
            assert!(again.iter().zip(&polynomial).all(|(a, b)| (a - b).abs() < 1e-9), "{degree}");
        }
    }
}
