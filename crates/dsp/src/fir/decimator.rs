//! Decimation by a large factor, with few loads.
//!
//! Lay the input out in rows of `down` samples, and the taps likewise. An output is then the sum over a few
//! rows, and the next output uses the same columns one row on. So eight outputs share nearly all their loads.

use std::array;
use std::sync::Arc;

use fearless_simd::prelude::*;

use crate::Isa;
use crate::aligned::Aligned;
use crate::history::History;
use crate::shuffle::{Shuffle, totals};
use crate::simd::{MAX_LANES, vectorize};

/// The number of outputs in a *tile*, which are computed together. No output is given until all are due.
pub const TILE: usize = 8;

#[derive(Clone)]
pub struct Decimator {
    isa: Isa,
    history: History,
    /// The taps, column by column, and in each column the oldest row first. A cell is one vector of taps.
    cells: Arc<Aligned>,
    rows: usize,
    down: usize,
    /// The input sample that completes the next tile, counted from the next sample to arrive.
    next: usize,
}

impl Decimator {
    /// Rough processor cycles per output.
    pub(super) fn cost(taps: usize, down: usize) -> f64 {
        5.0 + 1.2 * (down.div_ceil(MAX_LANES) * taps.div_ceil(down)) as f64
    }

    pub fn new(isa: Isa, taps: &[f64], down: usize) -> Self {
        let lanes = isa.lanes();
        let rows = taps.len().div_ceil(down);
        // Rows are padded to whole vectors on the side of their oldest sample.
        let width = down.next_multiple_of(lanes);
        let tap = move |row: usize, age: usize| {
            taps.get(row * down + age).filter(|_| age < down).map_or(0.0, |&tap| tap as f32)
        };
        let column = |start: usize| {
            (0..rows).rev().flat_map(move |row| {
                (start..start + lanes).map(move |position| tap(row, width - 1 - position))
            })
        };
        let history = History::new((rows + TILE - 2) * down + width - 1);
        Self {
            isa,
            history,
            cells: Arc::new((0..width).step_by(lanes).flat_map(column).collect()),
            rows,
            down,
            next: (TILE - 1) * down,
        }
    }

    /// Takes all of `x`, and returns the count of samples written to `y`.
    pub fn process(&mut self, x: &[f32], y: &mut [f32]) -> usize {
        let cells = &self.cells[..self.rows * self.down.next_multiple_of(self.isa.lanes())];
        let mut done = 0;
        History::windows(array::from_mut(&mut self.history), [x], |[window], new_samples| {
            vectorize!(self.isa, simd => while self.next < new_samples {
                tile(simd, cells, self.rows, self.down, &window[self.next..], &mut y[done..]);
                done += TILE;
                self.next += TILE * self.down;
            });
            self.next -= new_samples;
        });
        done
    }
}

/// Computes `TILE` outputs from the window that starts `x`.
#[inline(always)]
fn tile<S: Shuffle>(simd: S, cells: &[f32], rows: usize, down: usize, x: &[f32], y: &mut [f32]) {
    let lanes = S::f32s::LEN;
    let mut sums = [S::f32s::splat(simd, 0.0); TILE];
    for (index, column) in cells.chunks_exact(rows * lanes).enumerate() {
        let mut row = 0;
        while row < rows {
            let taps = &column[row * lanes..];
            let x = &x[index * lanes + row * down..];
            row += match rows - row {
                1 => accumulate::<S, 1>(simd, taps, x, down, &mut sums),
                2 => accumulate::<S, 2>(simd, taps, x, down, &mut sums),
                3 | 6 => accumulate::<S, 3>(simd, taps, x, down, &mut sums),
                5 => accumulate::<S, 5>(simd, taps, x, down, &mut sums),
                _ => accumulate::<S, 4>(simd, taps, x, down, &mut sums),
            };
        }
    }
    let [a, b, c, d, e, f, g, h] = sums;
    totals(simd, [a, b, c, d]).store_slice(&mut y[..4]);
    totals(simd, [e, f, g, h]).store_slice(&mut y[4..TILE]);
}

/// Adds the products of `ROWS` cells of one column to `sums`, and returns `ROWS`.
#[inline(always)]
fn accumulate<S: Simd, const ROWS: usize>(
    simd: S,
    cells: &[f32],
    x: &[f32],
    down: usize,
    sums: &mut [S::f32s; TILE],
) -> usize {
    let lanes = S::f32s::LEN;
    let mut taps = [S::f32s::splat(simd, 0.0); ROWS];
    for (taps, cell) in taps.iter_mut().zip(cells[..ROWS * lanes].chunks_exact(lanes)) {
        *taps = S::f32s::from_slice(simd, cell);
    }
    // Neighbouring loads feed the same sums, so the loads alternate between the first and the second half.
    let loads = TILE + ROWS - 1;
    // The sums stay in registers only if this is unrolled, which the compiler does not do by itself.
    macro_rules! unrolled_steps {
        ($($step:literal)+) => {$(
            if $step < loads {
                let load = $step / 2 + $step % 2 * loads.div_ceil(2);
                let samples = S::f32s::from_slice(simd, &x[load * down..][..lanes]);
                for (row, &taps) in taps.iter().enumerate() {
                    if row <= load && load - row < TILE {
                        sums[load - row] = samples.mul_add(taps, sums[load - row]);
                    }
                }
            }
        )+};
    }
    unrolled_steps!(0 1 2 3 4 5 6 7 8 9 10 11);
    ROWS
}
