//! The causal prefilter that turns samples into B-spline coefficients.
//!
//! The exact inverse of the sampled B-spline φ is not causal. The prefilter ψ is the causal, stable filter
//! that minimises ‖z⁻ᵈ − ψφ‖∞ (Nagahara, Wada and Yamamoto).

/// The numerator and denominator of the optimal ψ for the cubic, whose error is (2 + √3)^−delay throughout.
pub fn cubic_prefilter(delay: usize) -> (Vec<f64>, Vec<f64>) {
    let (outer, inner) = (-2.0 - 3f64.sqrt(), -2.0 + 3f64.sqrt());
    ((0..delay).map(|k| -6.0 * outer.powi(k as i32 - delay as i32)).collect(), vec![1.0, -inner])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_published_coefficients() {
        let (b, _) = cubic_prefilter(3);
        assert!(
            b.iter()
                .zip([0.115_427_3, -0.430_780_6, 1.607_695_2])
                .all(|(got, want)| (got - want).abs() < 1e-7)
        );
    }
}
