//! Any response as the sum of linear-phase parts, each found by the Remez exchange.
//!
//! Once the taps' mean delay is taken out, the real parts of the taps give the response's Hermitian part, and
//! the imaginary parts give the rest. Within each of the two, taps of even symmetry give the real part of the
//! response, and taps of odd symmetry give the imaginary part.

use num_complex::Complex64;

use super::point::Point;
use super::remez::{self, Symmetry, Target};
use crate::{Error, response};

/// A table as a function of frequency.
pub struct Curve {
    /// The table's points, in order of rising frequency.
    pub points: Vec<Point>,
    /// The frequency ranges that points of positive weight cover.
    pub bands: Vec<(f64, f64)>,
    /// The taps' mean delay, in samples.
    centre: f64,
}

impl Curve {
    pub fn new(points: &[Point], taps: usize) -> Self {
        let mut points = points.to_vec();
        points.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
        let step = |k: usize| points.get(k + 1).map_or(0.0, |next| next.frequency - points[k].frequency);
        let mut bands: Vec<(f64, f64)> = Vec::new();
        for (k, point) in points.iter().enumerate().filter(|(_, point)| point.weight > 0.0) {
            // A step much longer than its neighbours is a gap that was left on purpose.
            let follows = k > 0
                && points[k - 1].weight > 0.0
                && step(k - 1) <= 3.0 * step(k).max(if k > 1 { step(k - 2) } else { 0.0 });
            match bands.last_mut().filter(|_| follows) {
                Some(band) => band.1 = point.frequency,
                None => bands.push((point.frequency, point.frequency)),
            }
        }
        Self { points, bands, centre: (taps as f64 - 1.0) / 2.0 }
    }

    /// The points on either side of `frequency`, and its position between them, from 0 to 1.
    fn around(&self, frequency: f64) -> (Point, Point, f64) {
        let next = self.points.partition_point(|point| point.frequency < frequency);
        let a = self.points[next.saturating_sub(1)];
        let b = self.points[next.min(self.points.len() - 1)];
        let fraction = if b.frequency > a.frequency {
            (frequency - a.frequency) / (b.frequency - a.frequency)
        } else {
            0.0
        };
        (a, b, fraction)
    }

    pub fn magnitude(&self, frequency: f64) -> f64 {
        let (a, b, fraction) = self.around(frequency);
        a.response.norm() * (1.0 - fraction) + b.response.norm() * fraction
    }

    /// The response without the mean delay, and the weight; `None` outside the bands.
    fn at(&self, frequency: f64) -> Option<(Complex64, f64)> {
        let band = self.bands.iter().find(|(from, to)| (from - 1e-9..=to + 1e-9).contains(&frequency))?;
        let (a, b, fraction) = self.around(frequency.clamp(band.0, band.1));
        let (a, b) = (a.delayed(-self.centre), b.delayed(-self.centre));
        Some((
            a.response * (1.0 - fraction) + b.response * fraction,
            a.weight * (1.0 - fraction) + b.weight * fraction,
        ))
    }

    /// The bands folded onto positive frequencies, and merged where they overlap.
    fn folded(&self) -> Vec<(f64, f64)> {
        let fold = |&(from, to): &(f64, f64)| {
            (if from * to <= 0.0 { 0.0 } else { from.abs().min(to.abs()) }, from.abs().max(to.abs()))
        };
        let mut bands: Vec<(f64, f64)> = self.bands.iter().map(fold).collect();
        bands.sort_by(|a, b| a.0.total_cmp(&b.0));
        bands.dedup_by(|later, earlier| {
            let overlaps = later.0 <= earlier.1 + 1e-9;
            if overlaps {
                earlier.1 = earlier.1.max(later.1);
            }
            overlaps
        });
        bands
    }

    /// As [`at`](Self::at), with gaps bridged by straight lines of no weight.
    fn bridged(&self, frequency: f64) -> (Complex64, f64) {
        self.at(frequency).unwrap_or_else(|| {
            let below = self.bands.iter().map(|band| band.1).rfind(|&edge| edge < frequency);
            let above = self.bands.iter().map(|band| band.0).find(|&edge| edge > frequency);
            let value = |edge: Option<f64>| edge.and_then(|edge| self.at(edge)).unwrap_or_default().0;
            let fraction = match (below, above) {
                (Some(below), Some(above)) => (frequency - below) / (above - below),
                (Some(_), None) => 0.0,
                (None, _) => 1.0,
            };
            (value(below) * (1.0 - fraction) + value(above) * fraction, 0.0)
        })
    }
}

/// Designs each linear-phase part that the curve needs, and returns the sum of their taps.
pub fn fit(curve: &Curve, taps: usize, complex: bool) -> Result<Vec<Complex64>, Error> {
    let bands = curve.folded();
    let parts = |frequency: f64| {
        let (mut upper, upper_weight) = curve.bridged(frequency);
        let (mut lower, lower_weight) = curve.bridged(-frequency);
        // Real taps need only one side of the table.
        match (complex, upper_weight > 0.0, lower_weight > 0.0) {
            (false, true, false) => lower = upper.conj(),
            (false, false, true) => upper = lower.conj(),
            _ => {}
        }
        (
            [(upper + lower.conj()) / 2.0, (upper - lower.conj()) / (2.0 * Complex64::I)],
            upper_weight.max(lower_weight),
        )
    };
    let negligible = 1e-9 * response::largest(curve.points.iter().map(|point| point.response.norm()));
    let mut sum = vec![Complex64::ZERO; taps];
    let sides = if complex { 2 } else { 1 };
    for (side, unit) in [Complex64::ONE, Complex64::I].into_iter().enumerate().take(sides) {
        for symmetry in [Symmetry::Even, Symmetry::Odd] {
            let target = |_, frequency: f64| {
                let (parts, weight) = parts(frequency);
                Target { gain: (parts[side] / symmetry.phasor()).re, weight }
            };
            let is_wanted = curve
                .points
                .iter()
                .any(|point| point.weight > 0.0 && target(0, point.frequency.abs()).gain.abs() > negligible);
            if is_wanted && (taps > 1 || symmetry == Symmetry::Even) {
                let advise = |error: Error| {
                    Error::new(error.cause, "use fewer taps, a smoother table, or the norm `minimax`")
                };
                let part = remez::remez(taps, symmetry, &bands, &target).map_err(advise)?;
                for (sum, tap) in sum.iter_mut().zip(part) {
                    *sum += unit * tap;
                }
            }
        }
    }
    Ok(sum)
}
