//! Direct convolution with consecutive outputs in the vector lanes.

use std::sync::Arc;

use fearless_simd::prelude::*;

use super::interleave::{deinterleave_rows, interleave_rows};
use crate::Isa;
use crate::history::{OVERREAD, PIECE};
use crate::simd::{MAX_LANES, vectorize};

/// `N` taps that lie one vector apart, the first at `offset`. They share all but a few of their loads.
struct Run<const N: usize> {
    offset: usize,
    taps: [f32; N],
}

/// y[i] = Σ tap · x[i + offset], over the taps that are not zero.
#[derive(Default)]
struct Terms {
    fours: Vec<Run<4>>,
    twos: Vec<Run<2>>,
    ones: Vec<Run<1>>,
}

impl Terms {
    /// Adds taps whose offsets count up from `base`, grouped into runs of four, two or one nonzero taps.
    fn add(&mut self, taps: &[f32], base: usize, lanes: usize) {
        for first in 0..lanes.min(taps.len()) {
            let column: Vec<f32> = taps[first..].iter().step_by(lanes).copied().collect();
            let mut row = 0;
            while row < column.len() {
                let offset = base + first + row * lanes;
                let nonzero = column[row..].iter().take(4).take_while(|&&tap| tap != 0.0).count();
                match column[row..row + nonzero] {
                    [a, b, c, d] => self.fours.push(Run { offset, taps: [a, b, c, d] }),
                    [a, b, ..] => self.twos.push(Run { offset, taps: [a, b] }),
                    [a] => self.ones.push(Run { offset, taps: [a] }),
                    [] => {}
                }
                // Step past the run, or past one zero. Of three nonzero taps, the run took only two.
                row += [1, 1, 2, 2, 4][nonzero];
            }
        }
    }

    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, x: &[f32], y: &mut [f32]) {
        // Eight sums hide the latency of a multiply-add on every processor that we target.
        let wide = 8 * S::f32s::LEN;
        let narrow = 4 * S::f32s::LEN;
        let mut done = 0;
        while y.len() - done >= wide {
            self.tile::<S, 8>(simd, &x[done..], &mut y[done..]);
            done += wide;
        }
        for tail in y[done..].chunks_mut(narrow) {
            let mut padded = [0.0; 4 * MAX_LANES];
            self.tile::<S, 4>(simd, &x[done..], &mut padded);
            tail.copy_from_slice(&padded[..tail.len()]);
            done += narrow;
        }
    }

    /// Computes `SUMS` vectors of consecutive outputs.
    #[inline(always)]
    fn tile<S: Simd, const SUMS: usize>(&self, simd: S, x: &[f32], y: &mut [f32]) {
        let lanes = S::f32s::LEN;
        let mut sums = [S::f32s::splat(simd, 0.0); SUMS];
        accumulate(simd, &self.fours, x, &mut sums);
        accumulate(simd, &self.twos, x, &mut sums);
        accumulate(simd, &self.ones, x, &mut sums);
        for (sum, y) in sums.iter().zip(y[..SUMS * lanes].chunks_exact_mut(lanes)) {
            sum.store_slice(y);
        }
    }
}

/// Adds the products of `runs` to `sums`. Each vector of samples is loaded once for all taps of a run.
#[inline(always)]
fn accumulate<S: Simd, const N: usize, const SUMS: usize>(
    simd: S,
    runs: &[Run<N>],
    x: &[f32],
    sums: &mut [S::f32s; SUMS],
) {
    let lanes = S::f32s::LEN;
    for run in runs {
        let x = &x[run.offset..][..(SUMS + N - 1) * lanes];
        for load in 0..SUMS + N - 1 {
            let samples = S::f32s::from_slice(simd, &x[load * lanes..][..lanes]);
            for (row, &tap) in run.taps.iter().enumerate() {
                if row <= load && load - row < SUMS {
                    sums[load - row] = samples.mul_add(tap, sums[load - row]);
                }
            }
        }
    }
}

/// A filter at a ratio of small terms.
///
/// The input is deinterleaved into `down` branches. Each group of `down` inputs gives `up` outputs, and each
/// of those outputs is a plain convolution over the branches.
#[derive(Clone)]
pub struct Direct {
    isa: Isa,
    down: usize,
    /// One set of terms for each output of a group.
    terms: Arc<[Terms]>,
    /// Each branch holds `past` samples of earlier groups, then the new ones.
    branches: Vec<f32>,
    past: usize,
    /// Inputs so far in the group that is not complete.
    phase: usize,
    /// The outputs before they are interleaved, one row for each set of terms.
    rows: Vec<f32>,
}

impl Direct {
    pub fn new(isa: Isa, taps: &[f64], up: usize, down: usize) -> Self {
        let lanes = isa.lanes();
        let past = (taps.len() - 1).div_ceil(up * down);
        let groups = PIECE / down + 2;
        let stride = (past + groups + OVERREAD).next_multiple_of(MAX_LANES);
        let terms_of = |output: usize| {
            let mut terms = Terms::default();
            for branch in 0..down {
                let tap = |age: usize| {
                    (output * down + age * down * up)
                        .checked_sub(branch * up)
                        .and_then(|index| taps.get(index))
                };
                let oldest_first: Vec<f32> =
                    (0..=past).rev().map(|age| tap(age).map_or(0.0, |&tap| tap as f32)).collect();
                terms.add(&oldest_first, branch * stride, lanes);
            }
            terms
        };
        let rows = vec![0.0; if up > 1 { up * groups } else { 0 }];
        Self {
            isa,
            down,
            terms: (0..up).map(terms_of).collect(),
            branches: vec![0.0; down * stride],
            past,
            phase: 0,
            rows,
        }
    }

    /// Takes all of `x`, and returns the count of samples written to `y`.
    pub fn process(&mut self, x: &[f32], y: &mut [f32]) -> usize {
        let mut done = 0;
        for piece in x.chunks(PIECE) {
            done += self.filter_piece(piece, &mut y[done..]);
        }
        done
    }

    fn filter_piece(&mut self, piece: &[f32], y: &mut [f32]) -> usize {
        let isa = self.isa;
        let up = self.terms.len();
        let down = self.down;
        let stride = self.branches.len() / self.down;
        deinterleave_rows(isa, piece, self.phase, down, stride, &mut self.branches[self.past..]);
        // Outputs are counted from the start of the first group. An output is due once all its input is here.
        let end = self.phase + piece.len();
        let due = (self.phase * up).div_ceil(down)..(end * up).div_ceil(down);
        let y = &mut y[..due.len()];
        if up == 1 {
            apply(isa, &self.terms[0], &self.branches[due.start..], y);
        } else {
            let row_length = self.rows.len() / up;
            for (terms, row) in self.terms.iter().zip(self.rows.chunks_exact_mut(row_length)) {
                apply(isa, terms, &self.branches, &mut row[..end.div_ceil(down)]);
            }
            interleave_rows(isa, &self.rows, due.start, up, row_length, y);
        }
        let whole_groups = end / down;
        for branch in self.branches.chunks_exact_mut(stride) {
            branch.copy_within(whole_groups..=whole_groups + self.past, 0);
        }
        self.phase = end % down;
        due.len()
    }
}

fn apply(isa: Isa, terms: &Terms, x: &[f32], y: &mut [f32]) {
    vectorize!(isa, simd => terms.apply(simd, x, y));
}
