//! How likely one window is to match by chance.

use std::f64::consts::FRAC_PI_2;

/// The probability that `samples` complex values of white Gaussian noise score `threshold` or more.
pub fn in_complex_noise(samples: usize, threshold: f64) -> f64 {
    (1.0 - threshold * threshold).powi(samples as i32 - 1)
}

/// The probability that real white Gaussian noise of so many `dimensions` scores `threshold` or more, with
/// either sign.
///
/// The angle θ between the noise and the reference has a density in proportion to sin(θ)^(dimensions − 2).
pub fn in_real_noise(dimensions: usize, threshold: f64) -> f64 {
    const STEPS: u32 = 20_000;
    let integral_to = |widest: f64| {
        let step = widest / f64::from(STEPS);
        (0..STEPS)
            .map(|k| ((f64::from(k) + 0.5) * step).sin().powi(dimensions as i32 - 2) * step)
            .sum::<f64>()
    };
    if dimensions < 2 { 1.0 } else { integral_to(threshold.acos()) / integral_to(FRAC_PI_2) }
}

/// The probability that random bits score `threshold` or more, with either sign. Each wrong bit takes
/// 2/`bits` off the score.
pub fn in_random_bits(bits: usize, threshold: f64) -> f64 {
    let bits = bits as f64;
    let most_wrong = (bits * (1.0 - threshold) / 2.0 + 1e-9) as u32;
    // Each term is 2 · C(bits, wrong) / 2^bits. It is kept as a logarithm, because its factors can overflow.
    let mut log2_term: f64 = 1.0 - bits;
    let mut probability = 0.0;
    for wrong in (0..=most_wrong).map(f64::from) {
        probability += log2_term.exp2();
        log2_term += ((bits - wrong) / (wrong + 1.0)).log2();
    }
    probability
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_cases_are_those_of_geometry_and_counting() {
        // On a sphere, height is uniform; on a circle, angle is.
        assert!(
            (in_real_noise(3, 0.8) - 0.2).abs() < 1e-6 && (in_real_noise(2, 0.5) - 2.0 / 3.0).abs() < 1e-6
        );
        assert!((in_random_bits(8, 0.75) - 2.0 * 9.0 / 256.0).abs() < 1e-12);
    }
}
