//! The classic recursive filters. The error of each is the largest deviation of the sections' magnitude
//! from its formula, which shows what rounding has done.

use std::f64::consts::{FRAC_PI_2, PI};

use num_complex::Complex64;
use wavegraph_units::{db_to_amplitude, db_to_power, require};

use super::biquads::{self, Shape};
use super::pairing;
use crate::outcome::Goal;
use crate::{Coefficients, Design, Error};

/// What a filter passes, with its edges.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Passband {
    /// Passes all frequencies below the edge.
    Low(f64),
    /// Passes all frequencies above the edge.
    High(f64),
    /// Passes all frequencies between the edges. The order doubles.
    Between(f64, f64),
    /// Passes all frequencies outside the edges. The order doubles.
    Outside(f64, f64),
}

/// The analogue frequency that the bilinear transform maps to `frequency`.
fn warp(frequency: f64) -> f64 {
    (PI * frequency).tan()
}

impl Passband {
    fn edges(self) -> (f64, f64) {
        match self {
            Self::Low(edge) | Self::High(edge) => (edge, edge),
            Self::Between(low, high) | Self::Outside(low, high) => (low, high),
        }
    }

    fn warped_edges(self) -> (f64, f64) {
        let (low, high) = self.edges();
        (warp(low), warp(high))
    }

    /// The frequency of the lowpass prototype that `frequency` maps to.
    fn prototype(self, frequency: f64) -> f64 {
        let omega = warp(frequency);
        let (low, high) = self.warped_edges();
        match self {
            Self::Low(_) => omega / low,
            Self::High(_) => low / omega,
            Self::Between(..) => (omega * omega - low * high).abs() / (omega * (high - low)),
            Self::Outside(..) => omega * (high - low) / (omega * omega - low * high).abs(),
        }
    }

    /// The roots in z that one root of the prototype maps to. `inverse` is 1/root, so 0 stands for infinity.
    fn images(self, inverse: Complex64) -> Vec<Complex64> {
        let (low, high) = self.warped_edges();
        let to_z = |s: Complex64| (1.0 + s) / (1.0 - s);
        let split = |half: Complex64| {
            [1.0, -1.0].map(|sign| to_z(half + sign * (half * half - low * high).sqrt())).to_vec()
        };
        match self {
            Self::Low(_) => vec![(inverse + low) / (inverse - low)],
            Self::High(_) => vec![to_z(low * inverse)],
            Self::Between(..) if inverse == Complex64::ZERO => vec![Complex64::ONE, -Complex64::ONE],
            Self::Between(..) => split((high - low) / (2.0 * inverse)),
            Self::Outside(..) => split((high - low) / 2.0 * inverse),
        }
    }

    /// The passbands if `passing`, and otherwise the stopbands.
    fn bands(self, passing: bool) -> Vec<(f64, f64)> {
        let (low, high) = self.edges();
        match (self, passing) {
            (Self::Low(_), true) | (Self::High(_), false) => vec![(0.0, low)],
            (Self::Low(_) | Self::High(_), _) => vec![(low, 0.5)],
            (Self::Between(..), true) | (Self::Outside(..), false) => vec![(low, high)],
            _ => vec![(0.0, low), (high, 0.5)],
        }
    }
}

/// Transforms an analogue lowpass prototype to `band`, and then to z.
///
/// `inverse_roots` gives 1/zero and 1/pole of the prototype for an angle, and `magnitude` its gain.
/// `edges_pass` says whether the edges bound the passbands or the stopbands.
fn from_prototype(
    order: usize,
    band: Passband,
    edges_pass: bool,
    inverse_roots: impl Fn(f64) -> (Complex64, Complex64),
    magnitude: impl Fn(f64) -> f64 + Send + Sync + 'static,
) -> Result<Design, Error> {
    require!((1..=32).contains(&order), "an order of {order} is out of range", "give 1 to 32");
    let (low, high) = band.edges();
    let is_ordered =
        low > 0.0 && high < 0.5 && (low < high || matches!(band, Passband::Low(_) | Passband::High(_)));
    require!(
        is_ordered,
        "the edges do not rise between 0 and the Nyquist frequency",
        "check them, and the rate"
    );
    let angles = (0..order).map(|k| FRAC_PI_2 * (2.0 * k as f64 + 1.0 - order as f64) / order as f64);
    let (zeros, poles): (Vec<_>, Vec<_>) =
        angles.map(inverse_roots).map(|(zero, pole)| (band.images(zero), band.images(pole))).unzip();
    let sections =
        |gain: f64| Coefficients::of_sections(pairing::from_roots(&zeros.concat(), 0, &poles.concat(), gain));
    let centre = match band {
        Passband::High(_) => 0.5,
        Passband::Between(..) => (warp(low) * warp(high)).sqrt().atan() / PI,
        _ => 0.0,
    };
    let filter = sections(magnitude(0.0) / sections(1.0).response(centre).re);
    let goals = band
        .bands(edges_pass)
        .into_iter()
        .map(|(from, to)| Goal::new(from, to, move |_| if edges_pass { 1.0 } else { 0.0 }))
        .collect();
    let design = Design::measured(filter, goals, move |filter| {
        let deviation = |f: f64, h: Complex64| (h.norm() - magnitude(band.prototype(f).min(1e9))).abs();
        [(0.0, low), (low, high), (high, 0.5)]
            .map(|(from, to)| filter.worst(from, to, deviation))
            .into_iter()
            .fold(0.0, f64::max)
    })?;
    require!(
        design.error < 1e-4 && design.coefficients.is_stable(),
        "rounding spoils a filter this narrow",
        "lower the rate or the order"
    );
    Ok(design)
}

/// Maximally flat, and 3 dB down at the edges.
pub fn butterworth(order: usize, band: Passband) -> Result<Design, Error> {
    from_prototype(
        order,
        band,
        true,
        |angle| (Complex64::ZERO, -Complex64::cis(angle)),
        move |omega| omega.powi(order as i32).hypot(1.0).recip(),
    )
}

fn chebyshev_polynomial(order: usize, x: f64) -> f64 {
    if x <= 1.0 { (order as f64 * x.acos()).cos() } else { (order as f64 * x.acosh()).cosh() }
}

fn chebyshev_pole(order: usize, epsilon: f64, angle: f64) -> Complex64 {
    -Complex64::new(epsilon.recip().asinh() / order as f64, angle).sinh()
}

/// Chebyshev's type I: `ripple` dB in the passband, up to the edges.
pub fn chebyshev(order: usize, band: Passband, ripple: f64) -> Result<Design, Error> {
    require!(
        (1e-6..=20.0).contains(&ripple),
        "a ripple of {ripple} dB is out of range",
        "give 1e-6 to 20 dB"
    );
    let epsilon = (db_to_power(ripple) - 1.0).sqrt();
    let roots = |angle: f64| (Complex64::ZERO, chebyshev_pole(order, epsilon, angle).inv());
    from_prototype(order, band, true, roots, move |omega| {
        (epsilon * chebyshev_polynomial(order, omega)).hypot(1.0).recip()
    })
}

/// Chebyshev's type II: a flat passband, and `attenuation` dB from the edges on.
pub fn inverse_chebyshev(order: usize, band: Passband, attenuation: f64) -> Result<Design, Error> {
    require!(
        (3.0..=200.0).contains(&attenuation),
        "an attenuation of {attenuation} dB is out of range",
        "give 3 to 200 dB"
    );
    let epsilon = (db_to_power(attenuation) - 1.0).sqrt().recip();
    let roots = |angle: f64| (Complex64::new(0.0, angle.sin()), chebyshev_pole(order, epsilon, angle));
    from_prototype(order, band, false, roots, move |omega| {
        (epsilon * chebyshev_polynomial(order, omega.recip())).recip().hypot(1.0).recip()
    })
}

/// One of the usual audio sections. `gain` is in dB, and counts for peaks and shelves only.
pub fn biquad(shape: Shape, frequency: f64, q: f64, gain: f64) -> Result<Design, Error> {
    require!(
        frequency > 0.0 && frequency < 0.5,
        "the frequency is out of range",
        "put it between 0 and the Nyquist frequency"
    );
    require!((1e-3..=1e6).contains(&q), "a Q of {q} is out of range", "give 0.001 to 1000000");
    require!(gain.abs() <= 120.0, "a gain of {gain} dB is out of range", "give -120 to 120 dB");
    let (numerator, denominator) = biquads::prototype(shape, q, db_to_amplitude(gain));
    let magnitude = move |f: f64| {
        let omega = warp(f) / warp(frequency);
        let size = |[c0, c1, c2]: [f64; 3]| (c0 - c2 * omega * omega).hypot(c1 * omega);
        size(numerator) / size(denominator)
    };
    let filter = Coefficients::of_sections(vec![biquads::bilinear(numerator, denominator, frequency)]);
    require!(filter.is_stable(), "rounding spoils a filter this narrow", "lower the rate or the Q");
    Design::measured(filter, Vec::new(), move |filter| {
        filter.worst(0.0, 0.5, |f, h| (h.norm() - magnitude(f)).abs())
    })
}
