//! Recursive filters, as second-order sections.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::response;

/// `[b0, b1, b2, a0, a1, a2]`, as in scipy.
pub type Section = [f64; 6];

/// The usual audio biquads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// Falls by 12 dB per octave above the design frequency.
    Lowpass,
    /// Falls by 12 dB per octave below the design frequency.
    Highpass,
    /// Has a gain of 1 at the design frequency.
    Bandpass,
    /// Has a null at the design frequency.
    Notch,
    /// Shifts the phase by 180° at the design frequency.
    Allpass,
    /// Has the given gain at the design frequency, and a gain of 1 far from it.
    Peak,
    /// Has the given gain below the design frequency.
    LowShelf,
    /// Has the given gain above the design frequency.
    HighShelf,
}

/// Maps an analogue section to z so that s = j falls on `frequency`. Both sides are in rising powers of s.
pub fn bilinear(numerator: [f64; 3], denominator: [f64; 3], frequency: f64) -> Section {
    let k = (PI * frequency).tan();
    let map = |[c0, c1, c2]: [f64; 3]| {
        [c0 * k * k + c1 * k + c2, 2.0 * (c0 * k * k - c2), c0 * k * k - c1 * k + c2]
    };
    let [b0, b1, b2] = map(numerator);
    let [a0, a1, a2] = map(denominator);
    [b0, b1, b2, a0, a1, a2].map(|coefficient| coefficient / a0)
}

/// The analogue numerator and denominator. `gain` is an amplitude, and counts for peaks and shelves only.
pub fn prototype(shape: Shape, q: f64, gain: f64) -> ([f64; 3], [f64; 3]) {
    let resonance = [1.0, 1.0 / q, 1.0];
    let root = gain.sqrt();
    let slope = root.sqrt() / q;
    match shape {
        Shape::Lowpass => ([1.0, 0.0, 0.0], resonance),
        Shape::Highpass => ([0.0, 0.0, 1.0], resonance),
        Shape::Bandpass => ([0.0, 1.0 / q, 0.0], resonance),
        Shape::Notch => ([1.0, 0.0, 1.0], resonance),
        Shape::Allpass => ([1.0, -1.0 / q, 1.0], resonance),
        Shape::Peak => ([1.0, root / q, 1.0], [1.0, 1.0 / (root * q), 1.0]),
        Shape::LowShelf => ([gain, root * slope, root], [1.0, slope, root]),
        Shape::HighShelf => ([root, root * slope, gain], [root, slope, 1.0]),
    }
}

/// A first-order highpass that is 3 dB down at `cutoff`.
pub fn dc_blocker(cutoff: f64) -> Section {
    let k = (PI * cutoff).tan();
    [1.0, -1.0, 0.0, 1.0 + k, k - 1.0, 0.0]
}

/// A section with the magnitude of 1 / (1 + s·tau), to within 0.1 dB up to a third of the sample rate. `tau`
/// is in samples.
///
/// The bilinear transform would put a zero at the Nyquist frequency and lose 3 dB at 15 kHz of 48 kHz.
pub fn deemphasis(tau: f64) -> Section {
    // With u = sin²(ω/2), a first-order factor has the power 1 + c·u. And ω² ≈ 4u / (1 + warp·u), exactly
    // so at DC and at the matched frequency.
    const MATCHED: f64 = 0.3;
    let u = (PI * MATCHED).sin().powi(2);
    let warp = 4.0 / (TAU * MATCHED).powi(2) - 1.0 / u;
    let factor = |c: f64| [1.0 + (1.0 + c).sqrt(), 1.0 - (1.0 + c).sqrt()];
    let [b0, b1] = factor(warp);
    let [a0, a1] = factor(warp + 4.0 * tau * tau);
    [b0, b1, 0.0, a0, a1, 0.0]
}

/// Swaps poles and zeros.
pub fn inverse([b0, b1, b2, a0, a1, a2]: Section) -> Section {
    [a0, a1, a2, b0, b1, b2]
}

/// Whether both poles lie inside the unit circle.
pub fn is_stable(&[.., a0, a1, a2]: &Section) -> bool {
    (a2 / a0).abs() < 1.0 && (a1 / a0).abs() < 1.0 + a2 / a0
}

pub fn response(sections: &[Section], frequency: f64) -> Complex64 {
    sections
        .iter()
        .map(|section| response::at(&section[..3], frequency) / response::at(&section[3..], frequency))
        .product()
}

/// The group delay in samples, averaged over frequency and weighted by the power gain.
pub fn delay(sections: &[Section]) -> f64 {
    // The grid crowds towards DC, where narrow filters usually are.
    const CELLS: u32 = 16_384;
    let at = |k: u32| 0.5 * (f64::from(k) / f64::from(CELLS)).powi(3);
    let mut weighted_phase = 0.0;
    let mut power = 0.0;
    let mut previous = response(sections, 0.0);
    for k in 1..=CELLS {
        let next = response(sections, at(k));
        let step = previous * next.conj();
        weighted_phase += step.norm() * step.arg();
        power += step.norm() * TAU * (at(k) - at(k - 1));
        previous = next;
    }
    (weighted_phase / power).max(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn biquad(shape: Shape, frequency: f64, q: f64, gain: f64) -> Section {
        let (numerator, denominator) = prototype(shape, q, gain);
        bilinear(numerator, denominator, frequency)
    }

    fn db(section: Section, frequency: f64) -> f64 {
        20.0 * response(&[section], frequency).norm().log10()
    }

    #[test]
    fn deemphasis_follows_the_analogue_network() {
        for (rate, tau) in [(48e3, 75e-6), (48e3, 50e-6), (240e3, 75e-6), (48e3, 750e-6)] {
            for hertz in (0..=160).map(|k| f64::from(k) * 100.0) {
                let want = -10.0 * (1.0 + (TAU * hertz * tau).powi(2)).log10();
                assert!((db(deemphasis(tau * rate), hertz / rate) - want).abs() < 0.1, "{hertz} Hz");
            }
            assert!(is_stable(&deemphasis(tau * rate)) && is_stable(&inverse(deemphasis(tau * rate))));
        }
    }

    #[test]
    fn biquads_have_their_gains_at_dc_corner_and_nyquist() {
        let half = 0.5f64.sqrt();
        let cases = [
            (Shape::Lowpass, [1.0, half, 0.0]),
            (Shape::Highpass, [0.0, half, 1.0]),
            (Shape::Bandpass, [0.0, 1.0, 0.0]),
            (Shape::Notch, [1.0, 0.0, 1.0]),
            (Shape::Allpass, [1.0, 1.0, 1.0]),
            (Shape::Peak, [1.0, 4.0, 1.0]),
            (Shape::LowShelf, [4.0, 2.0, 1.0]),
            (Shape::HighShelf, [1.0, 2.0, 4.0]),
        ];
        for (shape, gains) in cases {
            for (frequency, gain) in [0.0, 0.1, 0.5].into_iter().zip(gains) {
                assert!(
                    (response(&[biquad(shape, 0.1, half, 4.0)], frequency).norm() - gain).abs() < 1e-9,
                    "{shape:?}"
                );
            }
        }
        assert!((db(dc_blocker(0.001), 0.001) + 3.0103).abs() < 1e-4);
    }

    #[test]
    fn delay_is_the_centre_of_the_impulse_response() {
        let section = biquad(Shape::Lowpass, 0.001, 0.7, 1.0);
        let centre = response::delay(&response::impulse(&section[..3], &section[3..], 100_000));
        assert!((delay(&[section]) / centre - 1.0).abs() < 1e-3);
    }
}
