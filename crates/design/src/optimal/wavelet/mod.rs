//! The filter from samples to scaling coefficients that is best between the samples too
//! (Ogura, Nagahara and Yamamoto).

mod lifting;
mod scaling;

use nalgebra::{DMatrix, DVector};
use wavegraph_units::require;

use super::socp::{self, MeanSquare};
use crate::{Coefficients, Design, Error, Finding, Model, response};
use lifting::{Lifted, Slice};

pub use scaling::Scaling;

/// The most rows of the square error matrix. The cost at each frequency grows with the cube of their number.
const MAX_SIZE: usize = 64;

const MAX_UNKNOWNS: usize = 128;

/// The mean-square error, integrated over `angles` by the trapezoidal rule.
fn mean_square(angles: &[f64], slices: &[Slice], period: usize, unknowns: usize) -> MeanSquare {
    let mut gram = DMatrix::zeros(unknowns, unknowns);
    let mut moment = DVector::zeros(unknowns);
    for (index, slice) in slices.iter().enumerate() {
        // A change of the taps changes the error by a matrix of rank `period` and twice the norm at most.
        let width = angles[(index + 1).min(angles.len() - 1)] - angles[index.saturating_sub(1)];
        let weight = width / std::f64::consts::TAU / (4 * period) as f64;
        let terms = slice.terms(unknowns);
        let overlaps = slice.shapes.ad_mul(&slice.shapes);
        let projections = slice.shapes.ad_mul(&slice.wanted);
        for (row, (phase, sample)) in terms.iter().enumerate() {
            moment[row] += weight * sample.dotc(&projections.row(*phase)).re;
            for (column, (other_phase, other_sample)) in terms.iter().enumerate() {
                gram[(row, column)] +=
                    weight * (overlaps[(*phase, *other_phase)] * sample.dotc(other_sample)).re;
            }
        }
    }
    MeanSquare { gram, moment }
}

/// The FIR filter K that minimises the worst ratio of the energy of f(t − `delay`) − Σ c\[k\]·φ(t − k) to that
/// of w, where f is w through the signal model and c is K on the samples of f. That norm, with time in
/// `density` steps per sample, is the error.
///
/// Several `models` take turns, each for one sample, and hand their state on; K then has that period.
///
/// The findings are for taking the samples as coefficients, the "wavelet crime": `crime_error` with one
/// sample of delay, and `best_crime_error` at `best_crime_delay`.
pub fn wavelet_prefilter(
    scaling: Scaling,
    models: &[Model],
    delay: usize,
    taps: usize,
    density: usize,
) -> Result<Design, Error> {
    let period = models.len();
    require!(
        period > 0 && density >= 2 && density <= MAX_SIZE / period,
        "the oversampling is out of range",
        "use 2 or more, and at most {MAX_SIZE} over the period"
    );
    require!(
        taps > 0 && taps <= MAX_UNKNOWNS / period,
        "the count of taps is out of range",
        "use 1 or more, and at most {MAX_UNKNOWNS} over the period"
    );
    require!(delay <= 64, "a delay of {delay} is out of range", "use 64 samples or less");
    let lifted = Lifted::new(models, scaling, delay, density)?;
    let unknowns = period * taps;
    let count = (128 + 16 * taps.max(delay).max(scaling.support())) / period;
    let angles = lifted.grid(count);
    let slices: Vec<Slice> = angles.iter().map(|&angle| lifted.slice(angle)).collect();
    let worst = |x: &DVector<f64>| {
        let gains: Vec<f64> = slices.iter().map(|slice| slice.gain(x.as_slice())).collect();
        let high = 0.9 * response::largest(gains.iter().copied());
        socp::peaks(&gains, 2 * taps + 8)
            .filter(|&index| gains[index] >= high)
            .flat_map(|index| slices[index].cuts(x.as_slice()))
            .collect()
    };
    require!(
        slices.iter().all(|slice| slice.wanted.norm() < 1e50),
        "the signal model's gain is out of range",
        "bring it closer to 1"
    );
    let best = socp::minimax(&mean_square(&angles, &slices, period, unknowns).subspace(&[])?, true, &worst)?;

    // The wavelet crime's filter is a pure delay of `lag` samples in every phase.
    let crime = |lag: usize| {
        let tap = |index: usize| if index % (lag + 1) == lag { 1.0 } else { 0.0 };
        (0..period * (lag + 1)).map(tap).collect::<Vec<f64>>()
    };
    let coarse_error =
        |lag: usize| response::largest(slices.iter().step_by(4).map(|slice| slice.gain(&crime(lag))));
    let lags = (delay.saturating_sub(scaling.support())..=delay).map(|lag| (lag, coarse_error(lag)));
    let best_lag = lags.min_by(|(_, a), (_, b)| a.total_cmp(b)).map_or(0, |(lag, _)| lag);
    let filter = |taps: &[f64]| Coefficients { period, ..Coefficients::fir(taps) };
    let measure = move |filter: &Coefficients| {
        response::largest(
            lifted.grid(3 * count).into_iter().map(|angle| lifted.slice(angle).gain(&filter.real())),
        )
    };
    let design = Design::measured(filter(best.as_slice()), Vec::new(), measure)?;
    let mut design = design
        .beside("crime_error", &filter(&crime(1)))
        .beside("best_crime_error", &filter(&crime(best_lag)));
    design.findings.push(("best_crime_delay", Finding::Count(best_lag as u32)));
    Ok(design)
}
