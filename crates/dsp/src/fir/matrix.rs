//! Filtering at any ratio, as a product of matrices.
//!
//! The lanes hold consecutive outputs, so each sample multiplies a vector of taps and nothing is summed
//! across lanes. Outputs that lie a period of the ratio apart have the same taps, and share their loads.

use std::array;
use std::sync::Arc;

use fearless_simd::prelude::*;
use num_integer::Integer;

use crate::Isa;
use crate::aligned::Aligned;
use crate::history::History;
use crate::simd::{MAX_LANES, vectorize};

/// The number of periods in a *tile*, which are computed together. No output is given until all are due.
const PERIODS: usize = 8;

/// The most input samples of a tile that stay in the L1 cache.
const MAX_TILE: usize = 4096;

/// The most taps that stay in the L2 cache.
const MAX_TABLE: usize = 1 << 16;

/// Returns the counts of outputs and of inputs in a period. The outputs fill whole vectors if that takes at
/// most 128 of them. Otherwise they fill at least four of the widest vectors.
fn period(up: usize, down: usize) -> (usize, usize) {
    let repeats =
        if up.lcm(&MAX_LANES) <= 128 { up.lcm(&MAX_LANES) / up } else { (4 * MAX_LANES).div_ceil(up) };
    (repeats * up, repeats.saturating_mul(down))
}

/// The count of input samples in a tile.
pub fn holdback(up: usize, down: usize) -> usize {
    let (_, inputs) = period(up, down);
    inputs.saturating_mul(PERIODS)
}

/// Rough processor cycles per output.
pub fn cost(taps: usize, up: usize, down: usize) -> f64 {
    if holdback(up, down) > MAX_TILE || up > MAX_TILE {
        return f64::INFINITY;
    }
    let width = (taps + 7 * down).div_ceil(up);
    let (outputs, _) = period(up, down);
    let padding = outputs.next_multiple_of(8) as f64 / outputs as f64;
    if width * outputs > MAX_TABLE { f64::INFINITY } else { padding * (0.4 + 0.075 * width as f64) }
}

struct Table {
    /// For each vector of outputs in a period, for each sample of its window: a vector of taps.
    taps: Aligned,
    /// Samples in the window of one vector of outputs.
    width: usize,
    /// For each vector: its first output, and the first sample of its window.
    starts: Vec<(usize, usize)>,
    /// Output samples per period.
    outputs: usize,
    /// Input samples per period.
    inputs: usize,
}

#[derive(Clone)]
pub struct Matrix {
    isa: Isa,
    table: Arc<Table>,
    history: History,
    /// The input sample that completes the next tile, counted from the next sample to arrive.
    next: usize,
}

impl Matrix {
    pub fn new(isa: Isa, taps: &[f64], up: usize, down: usize) -> Self {
        let lanes = isa.lanes();
        let (outputs, inputs) = period(up, down);
        let width = (taps.len() + (lanes - 1) * down).div_ceil(up);
        // A last vector that is not full moves back, and repeats some outputs.
        let firsts = (0..outputs).step_by(lanes).map(|first| first.min(outputs - lanes));
        let starts: Vec<(usize, usize)> =
            firsts.map(|first| (first, (first + lanes - 1) * down / up)).collect();
        let window = |&(first, newest): &(usize, usize)| {
            (0..width).rev().flat_map(move |age| {
                let index = move |output: usize| (output * down + age * up).checked_sub(newest * up);
                (first..first + lanes).map(move |output| {
                    index(output).and_then(|index| taps.get(index)).map_or(0.0, |&tap| tap as f32)
                })
            })
        };
        let table = Table { taps: starts.iter().flat_map(window).collect(), width, starts, outputs, inputs };
        let next = PERIODS * inputs - 1;
        Self { isa, table: Arc::new(table), history: History::new(next + width - 1), next }
    }

    /// Takes all of `x`, and returns the count of samples written to `y`.
    pub fn process(&mut self, x: &[f32], y: &mut [f32]) -> usize {
        let table = &*self.table;
        let mut done = 0;
        History::windows(array::from_mut(&mut self.history), [x], |[window], new_samples| {
            vectorize!(self.isa, simd => while self.next < new_samples {
                table.tile(simd, &window[self.next..], &mut y[done..]);
                done += PERIODS * table.outputs;
                self.next += PERIODS * table.inputs;
            });
            self.next -= new_samples;
        });
        done
    }
}

impl Table {
    /// Computes the outputs of `PERIODS` periods.
    #[inline(always)]
    fn tile<S: Simd>(&self, simd: S, x: &[f32], y: &mut [f32]) {
        let lanes = S::f32s::LEN;
        let width = self.width;
        for (&(first, start), taps) in self.starts.iter().zip(self.taps.chunks_exact(width * lanes)) {
            let mut windows = [x; PERIODS];
            for (period, window) in windows.iter_mut().enumerate() {
                *window = &x[start + period * self.inputs..][..width];
            }
            let mut sums = [S::f32s::splat(simd, 0.0); PERIODS];
            for (at, taps) in (0..width).zip(taps.chunks_exact(lanes)) {
                let taps = S::f32s::from_slice(simd, taps);
                for period in 0..PERIODS {
                    sums[period] = taps.mul_add(windows[period][at], sums[period]);
                }
            }
            for (period, sum) in sums.iter().enumerate() {
                sum.store_slice(&mut y[first + period * self.outputs..][..lanes]);
            }
        }
    }
}
