//! Second-order cone programming (SOCP), for minimax problems that the Remez exchange cannot solve.
//!
//! The error is the largest of very many norms ‖Ax − b‖, called cuts. This is a cutting-plane method: a cone
//! program minimises the largest of a few cuts, and the worst of the others are then added, until no cut
//! exceeds the program's result.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;
use wavegraph_units::require;

use crate::{Error, response};

/// The most real unknowns. The cost of a round grows with the cube of their number.
pub const MAX_UNKNOWNS: usize = 256;

const MAX_ROUNDS: usize = 60;

/// The solver stops when its error is within this fraction of the optimum.
const STOP_TOLERANCE: f64 = 5e-5;

/// The solver fails if its error does not come within this fraction of the optimum.
const ACCEPT_TOLERANCE: f64 = 1e-2;

/// One lower bound on the error of the unknowns x: ‖a·x − b‖.
#[derive(Clone)]
pub struct Cut {
    a: DMatrix<f64>,
    b: DVector<f64>,
}

impl Cut {
    /// A cut for real unknowns, with each complex row split into two real rows. `fixed_error` is a part of
    /// the error that the unknowns cannot change.
    pub fn new(a: &DMatrix<Complex64>, b: &DVector<Complex64>, fixed_error: f64) -> Self {
        let part = |row: usize, value: Complex64| if row.is_multiple_of(2) { value.re } else { value.im };
        let rows = 2 * a.nrows();
        let all_rows = if fixed_error > 0.0 { rows + 1 } else { rows };
        Self {
            a: DMatrix::from_fn(all_rows, a.ncols(), |row, column| {
                if row < rows { part(row, a[(row / 2, column)]) } else { 0.0 }
            }),
            b: DVector::from_fn(
                all_rows,
                |row, _| if row < rows { part(row, b[row / 2]) } else { fixed_error },
            ),
        }
    }

    fn error(&self, x: &DVector<f64>) -> f64 {
        (&self.a * x - &self.b).norm()
    }
}

/// The mean-square error, xᵀ·gram·x − 2·momentᵀ·x plus a constant.
/// It must be scaled so that its rise above its least value never exceeds the square of the largest error.
pub struct MeanSquare {
    pub gram: DMatrix<f64>,
    pub moment: DVector<f64>,
}

/// x = centre + basis · y, where the centre has the least mean-square error and ‖y‖² is the rise above it.
pub struct Subspace {
    pub centre: DVector<f64>,
    basis: DMatrix<f64>,
}

impl MeanSquare {
    /// Finds the least-squares solution and a basis that whitens the Gram matrix. Directions in which the
    /// error does not change are left out.
    fn whiten(&self) -> Option<Subspace> {
        if !self.gram.iter().all(|value| value.is_finite()) {
            return None;
        }
        let eigen = self.gram.clone().try_symmetric_eigen(f64::EPSILON, 100_000)?;
        let significant: Vec<usize> = (0..self.moment.len())
            .filter(|&k| eigen.eigenvalues[k] > 1e-14 * eigen.eigenvalues.max())
            .collect();
        let basis = DMatrix::from_fn(self.moment.len(), significant.len(), |row, k| {
            eigen.eigenvectors[(row, significant[k])] / eigen.eigenvalues[significant[k]].sqrt()
        });
        Some(Subspace { centre: &basis * basis.tr_mul(&self.moment), basis })
    }

    /// The subspace of those x that make every `exact` cut zero.
    pub fn subspace(&self, exact: &[Cut]) -> Result<Subspace, Error> {
        let degenerate = || {
            Error::new("the problem is out of the range of numbers", "bring gains and weights closer to 1")
        };
        let mut subspace = self.whiten().ok_or_else(degenerate)?;
        for (cut, row) in exact.iter().flat_map(|cut| (0..cut.b.len()).map(move |row| (cut, row))) {
            let normal = (cut.a.row(row) * &subspace.basis).transpose();
            if normal.norm() > 1e-9 * cut.a.norm() * subspace.basis.norm() && subspace.basis.ncols() > 0 {
                let shortfall = cut.b[row] - (cut.a.row(row) * &subspace.centre)[0];
                subspace.centre += &subspace.basis * &normal * (shortfall / normal.norm_squared());
                // A Householder reflection turns the normal into the first axis, which is then dropped.
                let mut reflector = normal.normalize();
                reflector[0] += reflector[0].signum();
                subspace.basis = (&subspace.basis
                    - &subspace.basis
                        * &reflector
                        * reflector.transpose()
                        * (2.0 / reflector.norm_squared()))
                .remove_column(0);
            }
        }
        require!(
            exact.iter().all(|cut| cut.error(&subspace.centre) < 1e-8),
            "the taps cannot be exact at all these frequencies",
            "use more taps, or fewer frequencies"
        );
        Ok(subspace)
    }
}

/// Minimises t subject to ‖y‖ ≤ t and to each cut being at most `limit`, or at most t if there is no limit.
/// Returns y and t, or `None` if the solver fails.
#[cfg(feature = "socp")]
fn solve(cuts: &[Cut], unknowns: usize, limit: Option<f64>) -> Result<Option<(DVector<f64>, f64)>, Error> {
    use clarabel::algebra::CscMatrix;
    use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SecondOrderConeT};

    let norm_of_y = Cut { a: DMatrix::identity(unknowns, unknowns), b: DVector::zeros(unknowns) };
    // The first three vectors hold the sparse constraint matrix, as triplets.
    let mut rows = Vec::new();
    let mut columns = Vec::new();
    let mut values = Vec::new();
    let mut offsets = Vec::new();
    let mut cones = Vec::new();
    for (cut, limit) in cuts.iter().map(|cut| (cut, limit)).chain([(&norm_of_y, None)]) {
        let top = offsets.len();
        let entries = (0..unknowns).flat_map(|column| {
            (0..cut.b.len()).map(move |row| (top + 1 + row, column, cut.a[(row, column)]))
        });
        // The last unknown is t, which bounds a cut that has no fixed limit.
        let t_entry = (top, unknowns, if limit.is_none() { -1.0 } else { 0.0 });
        for (row, column, value) in entries.chain([t_entry]).filter(|&(_, _, value)| value != 0.0) {
            rows.push(row);
            columns.push(column);
            values.push(value);
        }
        offsets.push(limit.unwrap_or(0.0));
        offsets.extend(cut.b.iter());
        cones.push(SecondOrderConeT(1 + cut.b.len()));
    }
    let constraints = CscMatrix::new_from_triplets(offsets.len(), unknowns + 1, rows, columns, values);
    let cost: Vec<f64> = (0..=unknowns).map(|k| if k == unknowns { 1.0 } else { 0.0 }).collect();
    let settings = DefaultSettings {
        verbose: false,
        max_iter: 60,
        tol_gap_abs: 1e-7,
        tol_gap_rel: 1e-7,
        ..DefaultSettings::default()
    };
    let Ok(mut solver) = DefaultSolver::new(
        &CscMatrix::zeros((unknowns + 1, unknowns + 1)),
        &cost,
        &constraints,
        &offsets,
        &cones,
        settings,
    ) else {
        return Ok(None);
    };
    solver.solve();
    let x = &solver.solution.x;
    let is_finite = x.iter().all(|value| value.is_finite());
    Ok(is_finite.then(|| (DVector::from_column_slice(&x[..unknowns]), x[unknowns])))
}

#[cfg(not(feature = "socp"))]
fn solve(_: &[Cut], _: usize, _: Option<f64>) -> Result<Option<(DVector<f64>, f64)>, Error> {
    Err(Error::new(
        "this design needs the cone solver, which this build lacks",
        "build with the feature `socp`",
    ))
}

/// The x that minimises the largest error. `worst(x)` gives the cuts at which the error peaks.
///
/// With `break_ties`, the result has the least mean-square error among the x whose largest error is as low.
pub fn minimax(
    subspace: &Subspace,
    break_ties: bool,
    worst: &dyn Fn(&DVector<f64>) -> Vec<Cut>,
) -> Result<DVector<f64>, Error> {
    let scale = response::largest(worst(&subspace.centre).iter().map(|cut| cut.error(&subspace.centre)));
    let unknowns = subspace.basis.ncols();
    require!(scale.is_finite(), "the error is not finite", "bring gains and weights closer to 1");
    if unknowns == 0 || scale < 1e-13 {
        return Ok(subspace.centre.clone());
    }
    // In these units the solver sees numbers near 1, however small the error is.
    let point = |y: &DVector<f64>| &subspace.centre + &subspace.basis * y * scale;
    let mut cuts: Vec<Cut> = Vec::new();
    // Adds cuts until the peak error meets the cone program's bound. Returns the peak error and its y.
    let mut descend = |limit: Option<f64>| {
        let mut y = DVector::zeros(unknowns);
        let mut bound = limit.unwrap_or(0.0);
        let mut best_peak = f64::INFINITY;
        let mut best_y = y.clone();
        for _ in 0..MAX_ROUNDS {
            let in_subspace = |cut: Cut| Cut {
                a: &cut.a * &subspace.basis,
                b: (cut.b - &cut.a * &subspace.centre) / scale,
            };
            let fresh: Vec<Cut> = worst(&point(&y)).into_iter().map(in_subspace).collect();
            let peak = response::largest(fresh.iter().map(|cut| cut.error(&y)));
            if peak < best_peak {
                best_peak = peak;
                best_y = y.clone();
            }
            if best_peak <= bound * (1.0 + STOP_TOLERANCE) + 1e-13 / scale {
                break;
            }
            if cuts.len() > 4 * unknowns + 200 {
                cuts.retain(|cut| cut.error(&y) > 0.98 * bound);
            }
            cuts.extend(fresh.into_iter().filter(|cut| cut.error(&y) > bound));
            let Some((next, level)) = solve(&cuts, unknowns, limit)? else { break };
            y = next;
            bound = limit.unwrap_or(level);
        }
        let converged = best_peak <= bound * (1.0 + ACCEPT_TOLERANCE) + 1e-12 / scale;
        Ok::<_, Error>(converged.then_some((best_peak, best_y)))
    };
    let (least, y) =
        descend(None)?.ok_or_else(|| Error::new("the cone program did not converge", "use fewer taps"))?;
    let allowed = least * (1.0 + 2.0 * STOP_TOLERANCE);
    let tie_broken = if break_ties { descend(Some(allowed))? } else { None };
    let tie_broken = tie_broken.filter(|(peak, _)| *peak <= allowed * (1.0 + 10.0 * STOP_TOLERANCE));
    Ok(point(&tie_broken.map_or(y, |(_, y)| y)))
}

/// The index of the largest error in each of at most `count` equal segments of `errors`.
pub fn peaks(errors: &[f64], count: usize) -> impl Iterator<Item = usize> {
    let width = errors.len().div_ceil(count).max(1);
    (0..errors.len()).step_by(width).filter_map(move |start| {
        (start..errors.len().min(start + width)).max_by(|&a, &b| errors[a].total_cmp(&errors[b]))
    })
}
