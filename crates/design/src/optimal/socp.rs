//! The one solver for minimax problems that the Remez exchange cannot take.
//!
//! The error is the largest of very many norms ‖Ax − b‖. A cone program minimises the largest of a few of
//! them; then the worst of the rest join in, until none is worse.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;
use wavegraph_units::require;

use crate::{Error, response};

/// Each round costs the cube of this.
pub const MAX_UNKNOWNS: usize = 256;

const MAX_ROUNDS: usize = 60;

/// It stops this close to the optimum, and fails if it cannot come within the second share of it.
const TOLERANCE: (f64, f64) = (5e-5, 1e-2);

/// ‖a·x − b‖
#[derive(Clone)]
pub struct Cut {
    a: DMatrix<f64>,
    b: DVector<f64>,
}

impl Cut {
    /// For real unknowns. `rest` is a part of the error that they cannot change.
    pub fn new(a: &DMatrix<Complex64>, b: &DVector<Complex64>, rest: f64) -> Self {
        let part = |row: usize, value: Complex64| if row.is_multiple_of(2) { value.re } else { value.im };
        let (rows, all) = (2 * a.nrows(), 2 * a.nrows() + usize::from(rest > 0.0));
        Self {
            a: DMatrix::from_fn(all, a.ncols(), |row, column| {
                if row < rows { part(row, a[(row / 2, column)]) } else { 0.0 }
            }),
            b: DVector::from_fn(all, |row, _| if row < rows { part(row, b[row / 2]) } else { rest }),
        }
    }

    fn miss(&self, x: &DVector<f64>) -> f64 {
        (&self.a * x - &self.b).norm()
    }
}

/// The mean-square error, xᵀ·gram·x − 2·momentᵀ·x and a constant.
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
    /// Leaves out the directions that the error does not see.
    fn whiten(&self) -> Option<Subspace> {
        let eigen = self
            .gram
            .iter()
            .all(|value| value.is_finite())
            .then(|| self.gram.clone().try_symmetric_eigen(f64::EPSILON, 100_000))??;
        let seen: Vec<usize> = (0..self.moment.len())
            .filter(|&k| eigen.eigenvalues[k] > 1e-14 * eigen.eigenvalues.max())
            .collect();
        let basis = DMatrix::from_fn(self.moment.len(), seen.len(), |row, k| {
            eigen.eigenvectors[(row, seen[k])] / eigen.eigenvalues[seen[k]].sqrt()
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
                // A reflection turns the normal into the first axis, which is then dropped.
                let mut mirror = normal.normalize();
                mirror[0] += mirror[0].signum();
                subspace.basis = (&subspace.basis
                    - &subspace.basis * &mirror * mirror.transpose() * (2.0 / mirror.norm_squared()))
                .remove_column(0);
            }
        }
        require!(
            exact.iter().all(|cut| cut.miss(&subspace.centre) < 1e-8),
            "the taps cannot be exact at all these frequencies",
            "use more taps, or fewer frequencies"
        );
        Ok(subspace)
    }
}

/// Minimises t, with ‖y‖ ≤ t and each cut at most `limit`, or else t. Returns y and t, if it finds them.
#[cfg(feature = "socp")]
fn solve(cuts: &[Cut], unknowns: usize, limit: Option<f64>) -> Result<Option<(DVector<f64>, f64)>, Error> {
    use clarabel::algebra::CscMatrix;
    use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SecondOrderConeT};

    let size = Cut { a: DMatrix::identity(unknowns, unknowns), b: DVector::zeros(unknowns) };
    let (mut rows, mut columns, mut values, mut offsets, mut cones) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (cut, limit) in cuts.iter().map(|cut| (cut, limit)).chain([(&size, None)]) {
        let top = offsets.len();
        let entries = (0..unknowns).flat_map(|column| {
            (0..cut.b.len()).map(move |row| (top + 1 + row, column, cut.a[(row, column)]))
        });
        for (row, column, value) in
            entries.chain([(top, unknowns, -f64::from(limit.is_none()))]).filter(|entry| entry.2 != 0.0)
        {
            rows.push(row);
            columns.push(column);
            values.push(value);
        }
        offsets.push(limit.unwrap_or(0.0));
        offsets.extend(cut.b.iter());
        cones.push(SecondOrderConeT(1 + cut.b.len()));
    }
    let constraints = CscMatrix::new_from_triplets(offsets.len(), unknowns + 1, rows, columns, values);
    let cost: Vec<f64> = (0..=unknowns).map(|k| f64::from(k == unknowns)).collect();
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

/// The x with the least largest error. `worst(x)` gives the cuts at which the error peaks.
///
/// With `break_ties`, it is the one with the least mean-square error among those that are as good.
pub fn minimax(
    subspace: &Subspace,
    break_ties: bool,
    worst: &dyn Fn(&DVector<f64>) -> Vec<Cut>,
) -> Result<DVector<f64>, Error> {
    let (scale, unknowns) = (
        response::largest(worst(&subspace.centre).iter().map(|cut| cut.miss(&subspace.centre))),
        subspace.basis.ncols(),
    );
    require!(scale.is_finite(), "the error is not finite", "bring gains and weights closer to 1");
    if unknowns == 0 || scale < 1e-13 {
        return Ok(subspace.centre.clone());
    }
    // In these units the solver sees numbers near 1, however small the error is.
    let point = |y: &DVector<f64>| &subspace.centre + &subspace.basis * y * scale;
    let mut cuts: Vec<Cut> = Vec::new();
    let mut descend = |limit: Option<f64>| {
        let (mut y, mut bound) = (DVector::zeros(unknowns), limit.unwrap_or(0.0));
        let mut best = (f64::INFINITY, y.clone());
        for _ in 0..MAX_ROUNDS {
            let in_subspace = |cut: Cut| Cut {
                a: &cut.a * &subspace.basis,
                b: (cut.b - &cut.a * &subspace.centre) / scale,
            };
            let fresh: Vec<Cut> = worst(&point(&y)).into_iter().map(in_subspace).collect();
            let peak = response::largest(fresh.iter().map(|cut| cut.miss(&y)));
            if peak < best.0 {
                best = (peak, y.clone());
            }
            if best.0 <= bound * (1.0 + TOLERANCE.0) + 1e-13 / scale {
                break;
            }
            if cuts.len() > 4 * unknowns + 200 {
                cuts.retain(|cut| cut.miss(&y) > 0.98 * bound);
            }
            cuts.extend(fresh.into_iter().filter(|cut| cut.miss(&y) > bound));
            let Some((next, level)) = solve(&cuts, unknowns, limit)? else { break };
            (y, bound) = (next, limit.unwrap_or(level));
        }
        Ok::<_, Error>((best.0 <= bound * (1.0 + TOLERANCE.1) + 1e-12 / scale).then_some(best))
    };
    let (least, y) =
        descend(None)?.ok_or_else(|| Error::new("the cone program did not converge", "use fewer taps"))?;
    let allowed = least * (1.0 + 2.0 * TOLERANCE.0);
    let calmer = if break_ties { descend(Some(allowed))? } else { None };
    let calmer = calmer.filter(|(peak, _)| *peak <= allowed * (1.0 + 10.0 * TOLERANCE.0));
    Ok(point(&calmer.map_or(y, |(_, y)| y)))
}

/// The index of the largest error in each of `count` stretches.
pub fn peaks(errors: &[f64], count: usize) -> impl Iterator<Item = usize> {
    let width = errors.len().div_ceil(count).max(1);
    (0..errors.len()).step_by(width).filter_map(move |start| {
        (start..errors.len().min(start + width)).max_by(|&a, &b| errors[a].total_cmp(&errors[b]))
    })
}
