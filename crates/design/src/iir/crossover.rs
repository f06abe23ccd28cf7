//! Linkwitz–Riley crossovers, whose bands add up to an allpass.

use std::f64::consts::PI;

use super::biquads::{Section, Shape, bilinear, prototype};

/// The sections of one band of the crossover at `frequency`, or of the allpass that both add up to.
fn split(shape: Shape, order: usize, frequency: f64) -> Vec<Section> {
    let section = |q: f64| {
        let (numerator, denominator) = prototype(shape, q, 1.0);
        bilinear(numerator, denominator, frequency)
    };
    // Each band is a Butterworth filter of half the order, twice. The allpass has its poles once.
    let half = order / 2;
    let repeats = if shape == Shape::Allpass { 1 } else { 2 };
    let q = |pair: usize| 0.5 / (PI * (2 * pair + 1) as f64 / order as f64).sin();
    let mut sections: Vec<Section> = (0..half / 2).flat_map(|pair| vec![section(q(pair)); repeats]).collect();
    if half % 2 == 1 {
        // With a real pole, the bands add up only if the upper one is inverted.
        let numerator = match shape {
            Shape::Lowpass => [1.0, 0.0, 0.0],
            Shape::Highpass => [0.0, 0.0, -1.0],
            _ => [1.0, 0.0, -1.0],
        };
        sections.push(bilinear(numerator, [1.0, 2.0, 1.0], frequency));
    }
    sections
}

/// The sections of each band, the lowest first. `order` is even, and the `frequencies` rise, in cycles per sample.
pub fn linkwitz_riley(order: usize, frequencies: &[f64]) -> Vec<Vec<Section>> {
    let band = |band: usize| {
        // A band gets the phase of the crossovers above it, so that it adds up with the bands that they part.
        let shape = |edge: usize| match edge.cmp(&band) {
            std::cmp::Ordering::Less => Shape::Highpass,
            std::cmp::Ordering::Equal => Shape::Lowpass,
            std::cmp::Ordering::Greater => Shape::Allpass,
        };
        frequencies
            .iter()
            .enumerate()
            .flat_map(|(edge, &frequency)| split(shape(edge), order, frequency))
            .collect()
    };
    (0..=frequencies.len()).map(band).collect()
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;
    use crate::iir::biquads::response;

    #[test]
    fn the_bands_of_every_order_add_up_flat_and_meet_at_half() {
        for order in [2, 4, 6, 8] {
            let bands = linkwitz_riley(order, &[0.002, 0.01, 0.1]);
            for frequency in (1..500).map(|step| 0.5 * (f64::from(step) / 500.0).powi(3)) {
                let sum: Complex64 = bands.iter().map(|band| response(band, frequency)).sum();
                assert!((sum.norm() - 1.0).abs() < 1e-9, "{order} at {frequency}");
            }
            assert!((response(&bands[0], 0.002).norm() - 0.5).abs() < 1e-9);
        }
    }
}
