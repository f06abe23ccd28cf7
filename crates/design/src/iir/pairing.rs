//! From poles and zeros to second-order sections.

use num_complex::Complex64;

use super::biquads::Section;

/// A factor of degree two or less in z⁻¹, with one of its roots.
type Factor = ([f64; 3], Complex64);

/// Pairs the roots into real factors. Another `delays` roots lie at infinity, each a factor of z⁻¹.
fn factors(roots: &[Complex64], delays: usize) -> Vec<Factor> {
    let is_real = |root: &&Complex64| root.im.abs() <= 1e-12 * root.norm();
    let mut reals: Vec<f64> = roots.iter().filter(is_real).map(|root| root.re).collect();
    reals.sort_by(|a, b| b.total_cmp(a));
    let linear: Vec<([f64; 2], f64)> = reals
        .iter()
        .map(|&root| ([1.0, -root], root))
        .chain(std::iter::repeat_n(([0.0, 1.0], 1e9), delays))
        .collect();
    let pairs = linear.chunks(2).map(|pair| {
        let ([a, b], root) = pair[0];
        let [c, d] = pair.get(1).map_or([1.0, 0.0], |&(coefficients, _)| coefficients);
        ([a * c, a * d + b * c, b * d], root.into())
    });
    let complex = roots.iter().filter(|root| !is_real(root) && root.im > 0.0);
    complex.map(|&root| ([1.0, -2.0 * root.re, root.norm_sqr()], root)).chain(pairs).collect()
}

/// gain · z^−delays · Π (1 − zero·z⁻¹) / Π (1 − pole·z⁻¹)
///
/// The poles nearest the unit circle are paired with their nearest zeros and come last, which keeps the
/// signal levels between sections moderate.
pub fn from_roots(zeros: &[Complex64], delays: usize, poles: &[Complex64], gain: f64) -> Vec<Section> {
    const UNITY: Factor = ([1.0, 0.0, 0.0], Complex64::ZERO);
    let mut zeros = factors(zeros, delays);
    let mut poles = factors(poles, 0);
    let count = zeros.len().max(poles.len()).max(1);
    zeros.resize(count, UNITY);
    poles.resize(count, UNITY);
    poles.sort_by(|(_, a), (_, b)| b.norm().total_cmp(&a.norm()));
    let section_gain = gain.abs().powf(1.0 / count as f64);
    let section = |(index, ([a0, a1, a2], pole)): (usize, Factor)| {
        let distance = |k: usize| {
            let (_, zero) = zeros[k];
            (zero - pole).norm()
        };
        let nearest = (0..zeros.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
        let (numerator, _) = zeros.remove(nearest);
        let sign = if index == 0 { gain.signum() } else { 1.0 };
        let [b0, b1, b2] = numerator.map(|b| b * section_gain * sign);
        // Adding zero turns −0.0 into 0.0.
        [b0, b1, b2, a0, a1, a2].map(|value| value + 0.0)
    };
    let mut sections: Vec<Section> = poles.into_iter().enumerate().map(section).collect();
    sections.reverse();
    sections
}
