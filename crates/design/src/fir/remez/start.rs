//! The first reference of the exchange.
//!
//! The extrema of a long optimal filter spread over the bands as charge spreads over conductors: with the
//! density |q(x)| / √|Π (x − edge)| in x = cos ω, where the polynomial q integrates to zero over each gap.
//! From this start the exchange needs only a few iterations. From evenly spaced points, the first error
//! levels are lost in rounding.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};

use super::Point;

/// The number of quadrature nodes in each band or gap.
const NODES: usize = 400;

/// The first reference: `count` points spread over the bands, whose edges are in radians per sample.
pub fn reference(bands: &[(f64, f64)], count: usize) -> Option<Vec<Point>> {
    let edges: Vec<f64> = bands.iter().flat_map(|&(from, to)| [from.cos(), to.cos()]).collect();
    let chebyshev = |degree: usize, x: f64| (degree as f64 * x.clamp(-1.0, 1.0).acos()).cos();
    let gaps = bands.len().checked_sub(1)?;
    let moments = DMatrix::from_fn(gaps, gaps + 1, |gap, degree| {
        quadrature(&edges, 2 * gap + 1).map(|(x, weight)| weight * chebyshev(degree, x)).sum::<f64>()
    });
    let lower_coefficients = if gaps == 0 {
        DVector::zeros(0)
    } else {
        moments.columns(0, gaps).lu().solve(&-moments.column(gaps))?
    };
    let q = |x: f64| {
        chebyshev(gaps, x)
            + lower_coefficients.iter().enumerate().map(|(degree, c)| c * chebyshev(degree, x)).sum::<f64>()
    };
    let cumulative = |band: usize| {
        let mut sum = 0.0;
        let sums = quadrature(&edges, 2 * band).map(|(x, weight)| {
            sum += weight * q(x).abs();
            sum
        });
        [0.0].into_iter().chain(sums).collect::<Vec<f64>>()
    };
    let charges: Vec<Vec<f64>> = (0..bands.len()).map(cumulative).collect();

    // Each band first gets one point. Each further point goes to the band with the most charge per point.
    let mut counts = vec![0; bands.len()];
    for _ in 0..count {
        let need = |band: usize| match counts[band] {
            0 => f64::INFINITY,
            _ if bands[band].0 == bands[band].1 => 0.0,
            points => charges[band][NODES] / (points as f64 - 0.5),
        };
        let band = (0..bands.len()).max_by(|&a, &b| need(a).total_cmp(&need(b)))?;
        counts[band] += 1;
    }

    let mut points = Vec::with_capacity(count);
    for (band, (charge, &(from, to))) in charges.iter().zip(bands).enumerate() {
        for k in 0..counts[band] {
            let share = if counts[band] == 1 { 0.5 } else { k as f64 / (counts[band] - 1) as f64 };
            let wanted = share * charge[NODES];
            let cell = charge.partition_point(|&sum| sum < wanted).clamp(1, NODES) - 1;
            let place = cell as f64 + (wanted - charge[cell]) / (charge[cell + 1] - charge[cell]);
            let inside = along(&edges, 2 * band, place).clamp(-1.0, 1.0).acos().clamp(from, to);
            let angle = if share == 0.0 || from == to {
                from
            } else if share == 1.0 {
                to
            } else {
                inside
            };
            points.push(Point { band, angle, error: 0.0 });
        }
    }
    Some(points)
}

/// The point `place` / `NODES` of the way, by angle, from edge `first` to the next.
fn along(edges: &[f64], first: usize, place: f64) -> f64 {
    let (from, to) = (edges[first], edges[first + 1]);
    (from + to) / 2.0 + (from - to) / 2.0 * (PI * place / NODES as f64).cos()
}

/// Gauss–Chebyshev nodes and weights for ∫ · dx / √|Π (x − edge)| from edge `first` to the next.
fn quadrature(edges: &[f64], first: usize) -> impl Iterator<Item = (f64, f64)> {
    (0..NODES).map(move |node| {
        let x = along(edges, first, node as f64 + 0.5);
        let others = edges[..first].iter().chain(&edges[first + 2..]);
        (x, others.map(|edge| 2.0 * (x - edge).abs().max(1e-300)).product::<f64>().sqrt().recip())
    })
}
