//! The causal prefilter that turns samples into B-spline coefficients.
//!
//! The exact inverse of the sampled B-spline φ is not causal. The prefilter ψ is the causal, stable filter
//! that minimises ‖z⁻ᵈ − ψφ‖∞ (Nagahara, Wada and Yamamoto). That norm is the error of both methods here.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;
use wavegraph_units::require;

use crate::fir::fit::{self, Norm};
use crate::fir::point::Point;
use crate::outcome::Goal;
use crate::{Coefficients, Design, Error, algebra, response};

const MAX_DELAY: usize = 256;

/// The B-spline's nonzero samples, or an error if no prefilter exists for this degree and delay.
fn sampled(degree: usize, delay: usize) -> Result<Vec<f64>, Error> {
    require!(
        degree % 2 == 1,
        "the samples of a spline of even degree have a zero at z = −1, which no stable filter undoes",
        "use the degree 3, 5, 7 or 9"
    );
    require!((3..=9).contains(&degree), "a degree of {degree} is out of range", "use 3, 5, 7 or 9");
    let least = degree / 2;
    require!(
        (least..=MAX_DELAY).contains(&delay),
        "at degree {degree} a delay of {delay} does not work",
        "use {least} to {MAX_DELAY} samples"
    );
    // De Boor's recurrence at the integers.
    Ok((2..=degree).fold(vec![1.0], |lower, n| {
        let at = |k: usize| k.checked_sub(1).and_then(|k| lower.get(k)).unwrap_or(&0.0);
        (1..=n).map(|k| (k as f64 * at(k) + (n + 1 - k) as f64 * at(k - 1)) / n as f64).collect()
    }))
}

fn measured(filter: Coefficients, phi: Vec<f64>, delay: usize) -> Result<Design, Error> {
    let goal_phi = phi.clone();
    let goals = vec![Goal::new(0.0, 0.5, move |frequency| response::at(&goal_phi, frequency).norm().recip())];
    Design::measured(filter, goals, move |filter| {
        filter.worst(0.0, 0.5, |f, h| {
            (Complex64::cis(-TAU * f * delay as f64) - h * response::at(&phi, f)).norm()
        })
    })
}

/// The optimal prefilter among all causal, stable filters. The finding `truncated_error` is the error of the
/// exact inverse with its non-causal part cut off.
///
/// With λ = z⁻¹, the error must equal λᵈ at the zeros of φ inside the unit circle. The least function that
/// does is γ·q̃(λ)/q(λ), where q̃ is q reversed (Nevanlinna and Pick): an eigenproblem for γ and q.
pub fn spline_iir(degree: usize, delay: usize) -> Result<Design, Error> {
    let phi = sampled(degree, delay)?;
    let failed = || Error::new("the interpolation problem is singular", "change the delay");
    let inner: Vec<Complex64> =
        algebra::roots(&phi).ok_or_else(failed)?.into_iter().filter(|zero| zero.norm() < 1.0).collect();
    let count = inner.len();
    let largest = inner.iter().map(|zero| zero.norm()).fold(0.0, f64::max);
    let reversed =
        DMatrix::from_fn(count, count, |row, power| inner[row].re.powi((count - 1 - power) as i32));
    let delayed = DMatrix::from_fn(count, count, |row, power| {
        (inner[row].re / largest).powi(delay as i32) * inner[row].re.powi(power as i32)
    });
    let pencil = reversed.lu().solve(&delayed).ok_or_else(failed)?;
    // Repeated squaring leaves the eigenvector of the largest γ, whose q is stable.
    let projector = (0..20).fold(pencil.normalize(), |power, _| (&power * &power).normalize());
    let q: DVector<f64> =
        projector.column_iter().max_by(|a, b| a.norm().total_cmp(&b.norm())).ok_or_else(failed)?.normalize();
    let gamma = q.dot(&(&pencil * &q)) * largest.powi(delay as i32);

    // ψ = (λᵈ·q − γ·q̃) / (q·φ), with the inner zeros divided out of both.
    let mut b = [vec![0.0; delay], q.as_slice().to_vec()].concat();
    for (b, q) in b.iter_mut().zip(q.iter().rev()) {
        *b -= gamma * q;
    }
    for zero in &inner {
        for k in (1..b.len()).rev() {
            b[k - 1] += zero.re * b[k];
        }
        b.remove(0);
    }
    let gain = q[0] * phi[0] / inner.iter().map(|zero| -zero.re).product::<f64>();
    let a = response::convolve((&q / q[0]).as_slice(), &algebra::from_roots(&inner));
    let filter = Coefficients { a, ..Coefficients::fir(&b.iter().map(|b| b / gain).collect::<Vec<_>>()) };

    let inverse: Vec<Complex64> =
        response::spectrum(&phi, 1024).iter().map(|bin| bin.inv().conj() / 1024.0).collect();
    let mut truncated = response::spectrum(&inverse, 1024);
    truncated.rotate_right(delay);
    Ok(measured(filter, phi, delay)?.beside("truncated_error", &Coefficients::fir(&truncated[..512])))
}

/// The optimum among filters of `taps` that make no error at the frequencies `exact_at`.
/// The finding `least_squares_error` is the error of the least-squares filter that is exact at DC.
pub fn spline_fir(degree: usize, delay: usize, taps: usize, exact_at: &[f64]) -> Result<Design, Error> {
    let phi = sampled(degree, delay)?;
    require!(
        exact_at.iter().all(|f| (0.0..=0.5).contains(f)),
        "an exact frequency is out of range",
        "give cycles per sample, from 0 to 0.5"
    );
    let needed = delay + 1 - degree / 2;
    require!(
        taps >= needed,
        "{taps} taps cannot reach a delay of {delay}",
        "use {needed} taps or more; about twice that is best"
    );
    let point = |frequency: f64| {
        Point::new(frequency, response::at(&phi, frequency), 1.0).inverse().delayed(delay as f64)
    };
    let count = 2048 + 32 * taps.min(1024);
    let points: Vec<Point> = (0..count).map(|k| point((k as f64 + 0.5) / (2 * count) as f64)).collect();
    let least_squares =
        Coefficients::fir(&fit::solve(&points, &[point(0.0)], taps, false, Norm::LeastSquares)?);
    let points = [vec![point(0.0)], points, vec![point(0.5)]].concat();
    let exact: Vec<Point> = exact_at.iter().map(|&f| point(f)).collect();
    let filter = Coefficients::fir(&fit::solve(&points, &exact, taps, false, Norm::Minimax)?);
    Ok(measured(filter, phi, delay)?.beside("least_squares_error", &least_squares))
}
