//! Filtering at any ratio, four outputs at a time.
//!
//! Neighbouring outputs use nearly the same samples. So each output's taps are padded with zeros to the
//! window of all four, and the four share every load. I and Q share the taps too.

use std::sync::Arc;

use fearless_simd::prelude::*;
use num_integer::Integer;

use crate::Isa;
use crate::aligned::Aligned;
use crate::history::History;
use crate::shuffle::{Shuffle, totals};
use crate::simd::{MAX_LANES, vectorize};

/// The number of outputs in a *tile*, which are computed together. No output is given until all are due.
pub const TILE: usize = 4;

/// The most taps that stay in the L1 cache.
const L1_TABLE: usize = 6 << 10;

/// The most taps that stay in the L2 cache.
const MAX_TABLE: usize = 1 << 16;

struct Tiles {
    /// For each tile until the phases repeat, for each vector of its window: the taps of each output.
    taps: Aligned,
    /// Samples in a tile's window, padded to whole vectors.
    width: usize,
    /// For each tile, the samples from its newest input to the newest input of the next tile.
    steps: Vec<usize>,
}

#[derive(Clone)]
pub struct Banded<const PLANES: usize> {
    isa: Isa,
    tiles: Arc<Tiles>,
    histories: [History; PLANES],
    /// The index of the next tile in the table.
    tile: usize,
    /// The input sample that completes the next tile, counted from the next sample to arrive.
    next: usize,
}

/// Returns the count of samples that a tile uses, and the count of tiles until the phases repeat.
fn geometry(taps: usize, up: usize, down: usize) -> (usize, usize) {
    ((taps + (TILE - 1) * down).div_ceil(up), up / up.gcd(&(TILE * down)))
}

/// Rough processor cycles per output.
pub fn cost(taps: usize, up: usize, down: usize) -> f64 {
    let (span, period) = geometry(taps, up, down);
    let per_tap = match span.next_multiple_of(MAX_LANES).saturating_mul(TILE * period) {
        size if size <= L1_TABLE => 0.075,
        size if size <= MAX_TABLE => 0.14,
        _ => f64::INFINITY,
    };
    1.2 + per_tap * span.next_multiple_of(8) as f64
}

impl<const PLANES: usize> Banded<PLANES> {
    pub fn new(isa: Isa, taps: &[f64], up: usize, down: usize) -> Self {
        let lanes = isa.lanes();
        let (span, period) = geometry(taps.len(), up, down);
        let width = span.next_multiple_of(lanes);
        let newest = |tile: usize| (TILE * tile + TILE - 1) * down / up;
        let mut table = Aligned::zeros(period * TILE * width);
        for (tile, rows) in table.chunks_exact_mut(TILE * width).take(period).enumerate() {
            for (output, position) in
                (0..TILE).flat_map(|output| (0..width).map(move |position| (output, position)))
            {
                let index = ((TILE * tile + output) * down + (width - 1 - position) * up)
                    .checked_sub(newest(tile) * up);
                rows[(position / lanes * TILE + output) * lanes + position % lanes] =
                    index.and_then(|index| taps.get(index)).map_or(0.0, |&tap| tap as f32);
            }
        }
        let steps = (0..period).map(|tile| newest(tile + 1) - newest(tile)).collect();
        Self {
            isa,
            tiles: Arc::new(Tiles { taps: table, width, steps }),
            histories: std::array::from_fn(|_| History::new(width - 1)),
            tile: 0,
            next: newest(0),
        }
    }

    /// Takes all of `x`, and returns the count of samples written to `y`.
    pub fn process(&mut self, x: [&[f32]; PLANES], mut y: [&mut [f32]; PLANES]) -> usize {
        let mut done = 0;
        History::windows(&mut self.histories, x, |windows, new_samples| {
            let state = (self.tile, self.next, done);
            (self.tile, self.next, done) =
                vectorize!(self.isa, simd => self.tiles.apply(simd, windows, new_samples, state, &mut y));
            self.next -= new_samples;
        });
        done
    }
}

impl Tiles {
    /// Computes the tiles that start before `end`. Takes and returns the index of the next tile, the start
    /// of its window in `x`, and the count of outputs written so far.
    #[inline(always)]
    fn apply<S: Shuffle, const PLANES: usize>(
        &self,
        simd: S,
        x: [&[f32]; PLANES],
        end: usize,
        (mut tile, mut start, mut done): (usize, usize, usize),
        y: &mut [&mut [f32]; PLANES],
    ) -> (usize, usize, usize) {
        // In this form the compiler can tell that the inner loop stays within its slices.
        let lanes = S::f32s::LEN;
        let vectors = self.width as u32 as usize / S::f32s::LEN;
        let width = vectors * lanes;
        let table = &*self.taps;
        while start < end {
            let taps = &table[tile * TILE * width..][..TILE * width];
            let mut windows = x;
            for window in &mut windows {
                *window = &window[start..][..width];
            }
            let mut sums = [[S::f32s::splat(simd, 0.0); TILE]; PLANES];
            for vector in 0..vectors {
                let at = vector * lanes;
                let taps = &taps[vector * TILE * lanes..(vector + 1) * TILE * lanes];
                for plane in 0..PLANES {
                    let samples = S::f32s::from_slice(simd, &windows[plane][at..at + lanes]);
                    for (output, sum) in sums[plane].iter_mut().enumerate() {
                        *sum = samples
                            .mul_add(S::f32s::from_slice(simd, &taps[output * lanes..][..lanes]), *sum);
                    }
                }
            }
            for plane in 0..PLANES {
                totals(simd, sums[plane]).store_slice(&mut y[plane][done..][..TILE]);
            }
            start += self.steps[tile];
            done += TILE;
            tile = if tile + 1 == self.steps.len() { 0 } else { tile + 1 };
        }
        (tile, start, done)
    }
}
