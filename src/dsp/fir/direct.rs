//! Direct convolution with consecutive outputs in the vector lanes.

use std::sync::Arc;

use fearless_simd::prelude::*;

use crate::dsp::Isa;
use crate::dsp::history::{History, OVERREAD, PIECE};
use crate::dsp::simd::{MAX_LANES, vectorize};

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
    /// Adds taps whose offsets count up from `base`.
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
                row += [1, 1, 2, 2, 4][nonzero];
            }
        }
    }

    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, x: &[f32], y: &mut [f32]) {
        // Eight sums hide the latency of a multiply-add on every processor that we target.
        let (wide, narrow) = (8 * S::f32s::LEN, 4 * S::f32s::LEN);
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

/// A filter at a ratio of 1, 2 or ½.
#[derive(Clone)]
pub struct Direct {
    isa: Isa,
    history: History,
    /// One set of terms, or one for the even and one for the odd outputs.
    terms: Arc<[Terms]>,
    mode: Mode,
    /// The even samples, then the odd ones.
    halves: Vec<f32>,
}

#[derive(Clone, Copy)]
enum Mode {
    Plain,
    /// `skip` is 1 where the next input sample gives no output.
    Halve {
        past: usize,
        skip: usize,
    },
    Double,
}

impl Direct {
    pub fn new(isa: Isa, taps: &[f64], up: usize, down: usize) -> Self {
        let lanes = vectorize!(isa, simd => lanes_of(simd));
        let mut reversed: Vec<f32> = taps.iter().map(|&tap| tap as f32).collect();
        reversed.resize(taps.len().next_multiple_of(up), 0.0);
        reversed.reverse();
        let past = reversed.len() / up - 1;
        let half = (past + PIECE) / 2 + OVERREAD;
        let branch = |first: usize| -> Vec<f32> { reversed.iter().skip(first).step_by(2).copied().collect() };
        let mut terms: Vec<Terms> = (0..up).map(|_| Terms::default()).collect();
        let mode = match (up, down) {
            (1, 1) => {
                terms[0].add(&reversed, 0, lanes);
                Mode::Plain
            }
            (1, 2) => {
                terms[0].add(&branch(0), 0, lanes);
                terms[0].add(&branch(1), half, lanes);
                Mode::Halve { past, skip: 0 }
            }
            (2, 1) => {
                terms[0].add(&branch(1), 0, lanes);
                terms[1].add(&branch(0), 0, lanes);
                Mode::Double
            }
            _ => unreachable!("the direct method has no finite cost at {up}/{down}"),
        };
        let halves = match mode {
            Mode::Plain => Vec::new(),
            Mode::Halve { .. } => vec![0.0; 2 * half],
            Mode::Double => vec![0.0; 2 * PIECE],
        };
        Self { isa, history: History::new(past), terms: terms.into(), mode, halves }
    }

    pub fn process(&mut self, x: &[f32], y: &mut [f32]) -> usize {
        let mut done = 0;
        for piece in x.chunks(PIECE) {
            done += self.filter_piece(piece, &mut y[done..]);
        }
        done
    }

    fn filter_piece(&mut self, piece: &[f32], y: &mut [f32]) -> usize {
        let (isa, length, half) = (self.isa, piece.len(), self.halves.len() / 2);
        let window = self.history.extend(piece);
        let (even, odd) = self.halves.split_at_mut(half);
        match &mut self.mode {
            Mode::Plain => {
                apply(isa, &self.terms[0], window, &mut y[..length]);
                length
            }
            Mode::Halve { past, skip } => {
                let count = (length - *skip).div_ceil(2);
                vectorize!(isa, simd => unzip(simd, &window[*skip..], count + *past / 2, even, odd));
                apply(isa, &self.terms[0], &self.halves, &mut y[..count]);
                *skip = (*skip + length) % 2;
                count
            }
            Mode::Double => {
                apply(isa, &self.terms[0], window, &mut even[..length]);
                apply(isa, &self.terms[1], window, &mut odd[..length]);
                let pairs = y[..2 * length].as_chunks_mut().0;
                vectorize!(isa, _ => for (pair, (&even, &odd)) in pairs.iter_mut().zip(even.iter().zip(&*odd)) {
                    *pair = [even, odd];
                });
                2 * length
            }
        }
    }
}

fn apply(isa: Isa, terms: &Terms, x: &[f32], y: &mut [f32]) {
    vectorize!(isa, simd => terms.apply(simd, x, y));
}

fn lanes_of<S: Simd>(_: S) -> usize {
    S::f32s::LEN
}

/// Parts at least `pairs` pairs of `x` into their first and second samples.
#[inline(always)]
fn unzip<S: Simd>(simd: S, x: &[f32], pairs: usize, even: &mut [f32], odd: &mut [f32]) {
    let lanes = S::f32s::LEN;
    let x = x[..2 * pairs.next_multiple_of(lanes)].chunks_exact(2 * lanes);
    for (x, (even, odd)) in x.zip(even.chunks_exact_mut(lanes).zip(odd.chunks_exact_mut(lanes))) {
        let parted =
            S::f32s::from_slice(simd, &x[..lanes]).deinterleave(S::f32s::from_slice(simd, &x[lanes..]));
        parted.0.store_slice(even);
        parted.1.store_slice(odd);
    }
}
