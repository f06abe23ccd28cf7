//! Scaling functions.

use std::fmt;
use std::str::FromStr;

use num_complex::Complex64;

use crate::{algebra, response};

/// A Haar, Daubechies or B-spline scaling function, parsed from its name:
/// `haar`, `db1` to `db10`, `bspline1` to `bspline10`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scaling {
    is_spline: bool,
    /// The number of zeros that its filter has at z = −1.
    order: usize,
}

impl FromStr for Scaling {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = text.trim().to_lowercase().replace("haar", "db1");
        let (is_spline, order) = match name.strip_prefix("bspline") {
            Some(order) => (true, Some(order)),
            None => (false, name.strip_prefix("db")),
        };
        let order = order.and_then(|order| order.parse().ok()).filter(|order| (1..=10).contains(order));
        order
            .map(|order| Self { is_spline: is_spline && order > 1, order })
            .ok_or_else(|| format!("`{text}` is not a scaling function"))
    }
}

impl fmt::Display for Scaling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_spline { "bspline" } else { "db" }, self.order)
    }
}

impl Scaling {
    /// Whether its shifts are orthonormal, as the pyramid algorithm needs.
    pub fn is_orthogonal(self) -> bool {
        !self.is_spline
    }

    /// The length of the support in samples: φ is zero outside 0 ≤ t < `support`.
    pub fn support(self) -> usize {
        if self.is_spline { self.order } else { 2 * self.order - 1 }
    }

    /// The lowpass filter h in φ(t) = √2 · Σ h\[k\] · φ(2t − k).
    pub fn filter(self) -> Vec<f64> {
        let mut taps = (0..self.order).fold(vec![1.0], |taps, _| response::convolve(&taps, &[1.0, 1.0]));
        if !self.is_spline {
            // The minimum-phase factor of Σ C(order − 1 + k, k)·yᵏ, where y = (2 − z − 1/z) / 4.
            let mut terms = vec![1.0];
            for k in 1..self.order {
                terms.insert(0, terms[0] * (self.order - 1 + k) as f64 / k as f64);
            }
            let inside = |y: Complex64| {
                let half = 1.0 - 2.0 * y;
                let zero = half + (half * half - 1.0).sqrt();
                if zero.norm() < 1.0 { zero } else { zero.inv() }
            };
            let zeros: Vec<Complex64> =
                algebra::roots(&terms).unwrap_or_default().into_iter().map(inside).collect();
            taps = response::convolve(&taps, &algebra::from_roots(&zeros));
        }
        let scale = 2f64.sqrt() / taps.iter().sum::<f64>();
        taps.iter().map(|tap| tap * scale).collect()
    }

    /// The mean of t, weighted by φ: the delay of slow signals.
    pub fn centre(self) -> f64 {
        self.filter().iter().zip(0..).map(|(tap, k)| tap * f64::from(k)).sum::<f64>() / 2f64.sqrt()
    }

    /// φ(k / `density`) over its support.
    pub fn samples(self, density: usize) -> Vec<f64> {
        // The two-scale relation maps this grid to itself, so iterating the relation from a box function
        // converges to φ on the grid (the cascade algorithm).
        let filter = self.filter();
        let length = self.support() * density;
        let refine = |phi: Vec<f64>, _| {
            let term = |n: usize, k: usize| {
                (2 * n)
                    .checked_sub(k * density)
                    .and_then(|at| phi.get(at))
                    .map_or(0.0, |value| value * filter[k])
            };
            (0..length).map(|n| 2f64.sqrt() * (0..filter.len()).map(|k| term(n, k)).sum::<f64>()).collect()
        };
        (0..100).fold((0..length).map(|n| if n < density { 1.0 } else { 0.0 }).collect(), refine)
    }
}
