//! Equiripple linear-phase filters by the Remez exchange.
//!
//! The amplitude is Q(ω)·P(cos ω), where Q holds the zeros that the symmetry forces. The exchange moves a
//! reference of one point more than P has coefficients, until the error on it is the largest anywhere.

mod barycentric;
mod grid;
mod start;

pub use grid::Target;
use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::{Error, response};
use barycentric::Interpolant;
use grid::Point;

/// The longest filter that the Remez exchange designs.
pub const MAX_TAPS: usize = 8191;

const MAX_EXCHANGES: usize = 80;

/// The number of grid points between two neighbouring points of the reference.
const DENSITY: usize = 6;

/// The symmetry of the taps about their centre.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symmetry {
    /// The response is A(f), delayed.
    Even,
    /// The response is j·A(f), delayed.
    Odd,
}

impl Symmetry {
    /// The constant factor on the amplitude A(f): 1 or j.
    pub(crate) fn phasor(self) -> Complex64 {
        if self == Self::Odd { Complex64::I } else { Complex64::ONE }
    }
}

struct Problem<'a> {
    taps: usize,
    symmetry: Symmetry,
    /// The band edges in radians per sample, moved clear of the zeros of Q.
    bands: Vec<(f64, f64)>,
    target: &'a dyn Fn(usize, f64) -> Target,
}

/// The `taps` that minimise the largest weighted deviation from `target(band, frequency)`.
///
/// `bands` must rise from 0 to 0.5 without touching, and weights must be positive.
pub fn remez(
    taps: usize,
    symmetry: Symmetry,
    bands: &[(f64, f64)],
    target: &dyn Fn(usize, f64) -> Target,
) -> Result<Vec<f64>, Error> {
    let odd_length = taps % 2 == 1;
    let terms = if symmetry == Symmetry::Even { taps.div_ceil(2) } else { taps / 2 };
    if terms == 0 || taps > MAX_TAPS {
        return Err(Error::new(format!("Remez cannot design {taps} taps"), format!("use 2 to {MAX_TAPS}")));
    }
    let clearance = 0.02 / terms as f64;
    let low = if symmetry == Symmetry::Odd { clearance } else { 0.0 };
    let high = if odd_length == (symmetry == Symmetry::Even) { PI } else { PI - clearance };
    let bands = bands
        .iter()
        .map(|&(from, to)| ((TAU * from).clamp(low, high), (TAU * to).clamp(low, high)))
        .collect();
    let problem = Problem { taps, symmetry, bands, target };
    let failure = || {
        Error::new(
            "the Remez exchange did not converge",
            "its error may be below rounding: use fewer taps, or narrower gaps between the bands",
        )
    };
    // On a band that is symmetric about its middle, a symmetric reference can have a level of zero, from which the
    // exchange gets nowhere. Spreading one point more and dropping it breaks the symmetry.
    let solution = problem.solve(terms, 0).or_else(|| problem.solve(terms, 1));
    let taps = problem.taps(&solution.ok_or_else(failure)?);
    if taps.iter().all(|tap| tap.is_finite()) { Ok(taps) } else { Err(failure()) }
}

impl Problem<'_> {
    /// Q(ω), the factor of the amplitude that the symmetry and the length force.
    fn forced_zeros(&self, angle: f64) -> f64 {
        match (self.symmetry, self.taps % 2) {
            (Symmetry::Even, 1) => 1.0,
            (Symmetry::Even, _) => (angle / 2.0).cos(),
            (Symmetry::Odd, 1) => angle.sin(),
            (Symmetry::Odd, _) => (angle / 2.0).sin(),
        }
    }

    /// The target for P alone.
    fn reduced(&self, band: usize, angle: f64) -> Target {
        let Target { gain, weight } = (self.target)(band, angle / TAU);
        let q = self.forced_zeros(angle);
        Target { gain: gain / q, weight: weight * q }
    }

    /// Runs the exchange for a P of `terms` coefficients. The first reference is spread with `spare` points
    /// more, which are dropped. Returns `None` if it does not converge.
    fn solve(&self, terms: usize, spare: usize) -> Option<Interpolant> {
        let mut reference = start::reference(&self.bands, terms + 1 + spare)?;
        reference.truncate(terms + 1);
        // The lowest peak error so far, with its level and its polynomial.
        let mut best: Option<(f64, f64, Interpolant)> = None;
        for _ in 0..MAX_EXCHANGES {
            let targets: Vec<_> =
                reference.iter().map(|point| self.reduced(point.band, point.angle)).collect();
            let (polynomial, level) =
                Interpolant::levelled(reference.iter().map(|point| point.angle.cos()).collect(), &targets);
            let extrema = self.extrema(&reference, &polynomial);
            let peak = response::largest(extrema.iter().map(|point| point.error.abs()));
            let rounding =
                1e-14 * response::largest(targets.iter().map(|target| (target.gain * target.weight).abs()));
            if peak <= level * (1.0 + 1e-4) + rounding {
                return Some(polynomial);
            }
            if best.as_ref().is_none_or(|(lowest, ..)| peak < *lowest) {
                best = Some((peak, level, polynomial));
            }
            reference = alternation(extrema, terms + 1);
            if reference.len() <= terms {
                break;
            }
        }
        // The level bounds the optimum from below, so an accepted result is within 1 % of the optimum.
        best.filter(|(peak, level, _)| *peak <= 1.01 * level).map(|(.., polynomial)| polynomial)
    }

    /// The local extrema of the weighted error, found on a grid and refined by parabolic interpolation.
    fn extrema(&self, reference: &[Point], polynomial: &Interpolant) -> Vec<Point> {
        let mut extrema = Vec::new();
        for (band, &(from, to)) in self.bands.iter().enumerate() {
            let probe = |angle: f64| {
                let Target { gain, weight } = self.reduced(band, angle);
                Point { band, angle, error: weight * (gain - polynomial.at(angle.cos())) }
            };
            let inner = reference.iter().filter(|point| point.band == band).map(|point| point.angle);
            let mut knots: Vec<f64> = [from].into_iter().chain(inner).chain([to]).collect();
            knots.dedup();
            let between = knots.windows(2).flat_map(|ends| {
                (0..DENSITY).map(|k| ends[0] + (ends[1] - ends[0]) * k as f64 / DENSITY as f64)
            });
            let grid: Vec<Point> = between.chain([to]).map(probe).collect();
            for (k, &point) in grid.iter().enumerate() {
                let before = grid[k.saturating_sub(1)];
                let after = grid[(k + 1).min(grid.len() - 1)];
                let height = |other: Point| other.error * point.error.signum();
                if point.error.is_nan() || height(point) >= height(before).max(height(after)) {
                    let refined = vertex(before, point, after).map_or(point, probe);
                    extrema.push(if height(refined) > height(point) { refined } else { point });
                }
            }
        }
        extrema
    }

    /// Samples the response all around the unit circle, and gets the taps by an inverse DFT.
    fn taps(&self, polynomial: &Interpolant) -> Vec<f64> {
        let conjugate_response = |k: usize| {
            let angle = TAU * k as f64 / self.taps as f64;
            let amplitude = self.forced_zeros(angle) * polynomial.at(angle.cos());
            (self.symmetry.phasor() * Complex64::from_polar(amplitude, -angle * (self.taps - 1) as f64 / 2.0))
                .conj()
        };
        let taps = response::spectrum(&(0..self.taps).map(conjugate_response).collect::<Vec<_>>(), self.taps);
        let mirror = if self.symmetry == Symmetry::Odd { -1.0 } else { 1.0 };
        taps.iter()
            .zip(taps.iter().rev())
            .map(|(a, b)| (a.re + mirror * b.re) / (2 * self.taps) as f64)
            .collect()
    }
}

/// The angle at the vertex of the parabola through three points, if it lies between the outer two.
fn vertex(a: Point, b: Point, c: Point) -> Option<f64> {
    let left = b.angle - a.angle;
    let right = c.angle - b.angle;
    let rise = b.error - a.error;
    let fall = b.error - c.error;
    let angle = b.angle + 0.5 * (right * right * rise - left * left * fall) / (right * rise + left * fall);
    (a.angle < angle && angle < c.angle).then_some(angle)
}

/// The largest extrema that alternate in sign, at most `count` of them.
fn alternation(extrema: Vec<Point>, count: usize) -> Vec<Point> {
    let size = |point: &Point| point.error.abs();
    let mut kept: Vec<Point> = Vec::with_capacity(extrema.len());
    for point in extrema {
        match kept.last_mut() {
            Some(last) if (last.error > 0.0) == (point.error > 0.0) => {
                if size(&point) > size(last) {
                    *last = point;
                }
            }
            _ => kept.push(point),
        }
    }
    while kept.len() > count {
        let last = kept.len() - 1;
        let smallest = (0..=last).min_by(|&a, &b| size(&kept[a]).total_cmp(&size(&kept[b]))).unwrap_or(0);
        if last == count || smallest == 0 || smallest == last {
            kept.remove(if size(&kept[0]) < size(&kept[last]) { 0 } else { last });
        } else {
            // Without the smallest extremum its neighbours have the same sign, so the smaller goes too.
            let first =
                if size(&kept[smallest - 1]) < size(&kept[smallest + 1]) { smallest - 1 } else { smallest };
            kept.drain(first..first + 2);
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lowpass_error(taps: usize, pass: f64, stop: f64, weight: f64) -> f64 {
        let bands = [(0.0, pass), (stop, 0.5)];
        let target = |band, _| [Target { gain: 1.0, weight: 1.0 }, Target { gain: 0.0, weight }][band];
        let taps = remez(taps, Symmetry::Even, &bands, &target).unwrap();
        response::worst(&taps, &bands, |band, f, h| {
            target(band, f).weight * (h.norm() - target(band, f).gain).abs()
        })
    }

    #[test]
    fn reaches_the_optimum_that_another_solver_finds() {
        // From the pm-remez crate, version 0.4.1.
        let cases = [
            (51, 0.1, 0.17, 57.0, 5.1030e-3),
            (201, 0.0625, 0.079, 57.0, 7.0783e-3),
            (301, 0.225, 0.25, 1000.0, 2.2833e-5),
            (1001, 0.2, 0.205, 10.0, 1.6488e-4),
            (2001, 0.01, 0.012, 57.0, 2.0469e-3),
        ];
        for (taps, pass, stop, weight, want) in cases {
            let error = lowpass_error(taps, pass, stop, weight);
            assert!((error / want - 1.0).abs() < 3e-3, "{taps} taps: {error}");
        }
    }

    #[test]
    fn long_filters_converge() {
        // A quarter of the gap with four times the taps leaves the error about the same.
        assert!((lowpass_error(4001, 0.2, 0.201_25, 10.0) / 1.65e-4 - 1.0).abs() < 0.05);
        assert!((lowpass_error(1000, 0.2, 0.205, 10.0) / 1.65e-4 - 1.0).abs() < 0.05);
    }

    #[test]
    fn odd_symmetry_gives_a_hilbert_transformer() {
        for (length, top) in [(61, 0.45), (60, 0.5)] {
            let taps =
                remez(length, Symmetry::Odd, &[(0.05, top)], &|_, _| Target { gain: -1.0, weight: 1.0 })
                    .unwrap();
            let ideal = |f: f64| -Complex64::I * Complex64::cis(-PI * f * (length - 1) as f64);
            assert!(response::worst(&taps, &[(0.05, top)], |_, f, h| (h - ideal(f)).norm()) < 1e-4);
        }
    }

    #[test]
    fn every_length_converges_on_a_symmetric_band() {
        for (length, edge) in (3..60).flat_map(|length| [(length, 1.0 / 24.0), (length, 0.02)]) {
            let target = |_, _| Target { gain: -1.0, weight: 1.0 };
            assert!(remez(length, Symmetry::Odd, &[(edge, 0.5 - edge)], &target).is_ok(), "{length}, {edge}");
        }
    }

    #[test]
    fn an_exact_fit_is_found() {
        let taps =
            remez(5, Symmetry::Even, &[(0.0, 0.5)], &|_, _| Target { gain: 2.0, weight: 1.0 }).unwrap();
        assert!(taps.iter().zip([0.0, 0.0, 2.0, 0.0, 0.0]).all(|(got, want)| (got - want).abs() < 1e-12));
    }
}
