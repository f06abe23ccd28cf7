//! Polyphase filtering: each output is the dot product of the latest samples with one row of a table.

use std::sync::Arc;

use fearless_simd::f32x4;
use fearless_simd::prelude::*;

use crate::Isa;
use crate::aligned::Aligned;
use crate::history::{History, PIECE};
use crate::shuffle::{Shuffle, totals};
use crate::simd::{MAX_LANES, vectorize};

/// Where the next output falls: `phase` / `up` of a sample after input `index`.
#[derive(Clone, Copy)]
struct Position {
    index: usize,
    phase: u64,
}

#[derive(Clone)]
struct Table {
    /// One row per phase, oldest sample first, padded at the front to whole vectors.
    rows: Arc<Aligned>,
    /// Taps in a row.
    width: usize,
    up: u64,
    /// The distance from one output to the next.
    step: Position,
    /// Rows per unit of phase, if a phase can fall between two rows. `None` if each phase has its own row.
    blend: Option<f64>,
}

/// A filter at any ratio.
#[derive(Clone)]
pub struct Polyphase {
    isa: Isa,
    history: History,
    table: Table,
    next: Position,
}

impl Polyphase {
    /// Rough processor cycles per output.
    pub fn cost(taps_per_output: usize) -> f64 {
        4.0 + 2.0 * taps_per_output.div_ceil(MAX_LANES) as f64
    }

    pub(super) fn new(isa: Isa, taps: &[f64], up: usize, down: usize) -> Self {
        Self::with_rows(isa, taps, up, (up as u64, down as u64), None)
    }

    /// A filter for a ratio whose `up` is too large to give each phase a row. `taps` has `phases` taps per
    /// input sample, and each output blends the two nearest rows. The first tap must be zero.
    pub fn blended(isa: Isa, taps: &[f64], phases: usize, up: u64, down: u64) -> Self {
        Self::with_rows(isa, taps, phases, (up, down), Some(phases as f64 / up as f64))
    }

    fn with_rows(isa: Isa, taps: &[f64], phases: usize, (up, down): (u64, u64), blend: Option<f64>) -> Self {
        let width = taps.len().div_ceil(phases).next_multiple_of(MAX_LANES);
        // A phase just short of a whole sample may round up to it, and then blends two rows past the last.
        let rows = phases + if blend.is_some() { 2 } else { 0 };
        let row = |phase: usize| {
            (0..width).rev().map(move |age| taps.get(age * phases + phase).map_or(0.0, |&tap| tap as f32))
        };
        let step = Position { index: (down / up) as usize, phase: down % up };
        let table = Table { rows: Arc::new((0..rows).flat_map(row).collect()), width, up, step, blend };
        Self { isa, history: History::new(width - 1), table, next: Position { index: 0, phase: 0 } }
    }

    /// Takes all of `x`, and returns the count of samples written to `y`.
    pub fn process(&mut self, x: &[f32], y: &mut [f32]) -> usize {
        let mut done = 0;
        for piece in x.chunks(PIECE) {
            let window = self.history.extend(piece);
            let y = &mut y[done..];
            done += vectorize!(self.isa, simd => match self.table.blend {
                Some(_) => self.table.apply::<_, true>(simd, window, piece.len(), &mut self.next, y),
                None => self.table.apply::<_, false>(simd, window, piece.len(), &mut self.next, y),
            });
            self.next.index -= piece.len();
        }
        done
    }
}

impl Table {
    /// The position of the output after the one at `at`. The carry is added with no branch.
    #[inline(always)]
    fn advance(&self, at: Position) -> Position {
        let phase = at.phase + self.step.phase;
        let carry = phase >= self.up;
        Position {
            index: at.index + self.step.index + usize::from(carry),
            phase: if carry { phase - self.up } else { phase },
        }
    }

    /// Computes every output that falls before input `end`, and returns their count.
    #[inline(always)]
    fn apply<S: Shuffle, const BLEND: bool>(
        &self,
        simd: S,
        window: &[f32],
        end: usize,
        next: &mut Position,
        y: &mut [f32],
    ) -> usize {
        let mut at = *next;
        let mut done = 0;
        while at.index < end {
            // Slots past the end repeat the first output, and their lanes are dropped.
            let mut positions = [at; 4];
            let mut count = 0;
            for slot in &mut positions {
                if at.index < end {
                    *slot = at;
                    at = self.advance(at);
                    count += 1;
                }
            }
            let outputs = self.four_dots::<S, BLEND>(simd, window, positions);
            if count == 4 {
                outputs.store_slice(&mut y[done..done + 4]);
            } else {
                y[done..done + count].copy_from_slice(&outputs.as_slice()[..count]);
            }
            done += count;
        }
        *next = at;
        done
    }

    /// Computes the dot products of four outputs side by side.
    #[inline(always)]
    fn four_dots<S: Shuffle, const BLEND: bool>(
        &self,
        simd: S,
        window: &[f32],
        outputs: [Position; 4],
    ) -> f32x4<S> {
        let lanes = S::f32s::LEN;
        let width = self.width;
        let mut samples = [&window[..width]; 4];
        let (mut rows, mut next_rows, mut weights) = (samples, samples, [0.0; 4]);
        for (k, at) in outputs.iter().enumerate() {
            let mut row = at.phase as usize;
            if BLEND {
                let exact = at.phase as i64 as f64 * self.blend.unwrap_or_default();
                row = exact as u32 as usize;
                weights[k] = (exact - f64::from(row as u32)) as f32;
                next_rows[k] = &self.rows[(row + 1) * width..][..width];
            }
            rows[k] = &self.rows[row * width..][..width];
            samples[k] = &window[at.index..][..width];
        }
        let mut sums = [S::f32s::splat(simd, 0.0); 4];
        for vector in 0..width / lanes {
            let span = vector * lanes..(vector + 1) * lanes;
            for k in 0..4 {
                let mut taps = S::f32s::from_slice(simd, &rows[k][span.clone()]);
                if BLEND {
                    taps = (S::f32s::from_slice(simd, &next_rows[k][span.clone()]) - taps)
                        .mul_add(weights[k], taps);
                }
                sums[k] = S::f32s::from_slice(simd, &samples[k][span.clone()]).mul_add(taps, sums[k]);
            }
        }
        totals(simd, sums)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;
    use crate::testing::pieces;

    #[test]
    fn blending_a_triangle_is_linear_interpolation() {
        let triangle: Vec<f64> = (0..16).map(|k| 1.0 - (f64::from(k) / 8.0 - 1.0).abs()).collect();
        let (x, up, down) = (noise(6000, 0), 1_000_003, 777_777);
        for isa in Isa::available() {
            let (mut filter, mut y) = (Polyphase::blended(isa, &triangle, 8, up, down), vec![0.0; 8000]);
            let count = pieces(x.len()).fold(0, |done, at| done + filter.process(&x[at], &mut y[done..]));
            assert_eq!(count as u64, (6000 * up).div_ceil(down));
            for (m, y) in y[..count].iter().enumerate().skip(2) {
                let time = m as f64 * down as f64 / up as f64;
                let (older, newer) = (x[time as usize - 1], x[time as usize]);
                assert!((y - older - time.fract() as f32 * (newer - older)).abs() < 1e-6, "{isa:?} at {m}");
            }
        }
    }
}
