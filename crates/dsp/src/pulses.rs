//! Finds bursts of pulses in an envelope, such as those of Mode S.
//!
//! Nearly all of such a signal is noise. A burst that can be read lifts the mean of the envelope well above
//! the noise's, which is cheap to see. Only where it does is the word searched for.

use std::ops::Range;

use fearless_simd::f32x4;
use fearless_simd::prelude::*;

use crate::Isa;
use crate::fir::{Algorithm, Fir};
use crate::shuffle::{Shuffle, totals};
use crate::simd::vectorize;

/// The count of samples whose mean is one value for the [`Screen`].
pub const CELL: usize = 16;

/// Tells where a burst may start.
#[derive(Clone)]
pub struct Screen {
    isa: Isa,
    /// The count of cells in the shortest burst.
    burst_cells: usize,
    /// The running sums of the cells' means.
    sums: Vec<f32>,
    /// The mean above which a burst's length of the envelope is more than noise.
    threshold: f32,
}

impl Screen {
    /// How far the threshold lies above the lowest mean over a burst's length. In noise that lowest mean is a
    /// tenth under the true one, and a burst that can be read doubles the true one.
    const ABOVE_LONG_MEAN: f32 = 1.3;

    /// The same for the lowest mean over a quarter of that length, which scatters more. Where bursts follow
    /// each other closely, only that finds the noise between them.
    const ABOVE_SHORT_MEAN: f32 = 1.6;

    /// The most that the threshold lies above the lowest mean, in mean steps from one cell to the next. A
    /// carrier lifts the mean but not its scatter, and must not hide the bursts on top of it.
    const STEPS_ABOVE: f32 = 2.5;

    /// The factor by which the threshold may rise from one block to the next.
    const RISE: f32 = 1.05;

    /// A block has at most `block_len` samples, and the shortest burst `burst_len`.
    pub fn new(isa: Isa, block_len: usize, burst_len: usize) -> Self {
        let burst_cells = (burst_len / CELL).max(1);
        Self { isa, burst_cells, sums: vec![0.0; block_len / CELL + 1], threshold: f32::INFINITY }
    }

    /// Takes a block, and yields the spans of its first `starts` samples in which a burst may start. The
    /// block must go on for a burst's length after those.
    pub fn spans(&mut self, block: &[f32], starts: usize) -> impl Iterator<Item = Range<usize>> + use<'_> {
        self.sums.resize(block.len() / CELL + 1, 0.0);
        let cells = block.as_chunks::<CELL>().0;
        vectorize!(self.isa, simd => accumulate(simd, cells, &mut self.sums[1..]));
        let long = self.lowest_mean(self.burst_cells);
        let short = self.lowest_mean(self.burst_cells.div_ceil(4));
        let fresh = (Self::ABOVE_LONG_MEAN * long).min(Self::ABOVE_SHORT_MEAN * short);
        let fresh = fresh.min(long + Self::STEPS_ABOVE * self.mean_step());
        // After exact silence there is no earlier level to rise from.
        self.threshold = if self.threshold > 0.0 { fresh.min(Self::RISE * self.threshold) } else { fresh };

        let least_sum = self.threshold * self.burst_cells as f32;
        let is_lifted =
            move |sums: &[f32], cell: usize, cells: usize| sums[cell + cells] - sums[cell] > least_sum;
        let Self { sums, burst_cells, .. } = &*self;
        let cells = starts / CELL;
        let mut next = 0;
        std::iter::from_fn(move || {
            let first = (next..cells).find(|&cell| is_lifted(sums, cell, *burst_cells))?;
            next = (first..cells).find(|&cell| !is_lifted(sums, cell, *burst_cells)).unwrap_or(cells);
            Some(first * CELL..next * CELL)
        })
    }

    /// The mean size of the step from one cell to the next.
    fn mean_step(&self) -> f32 {
        let steps = self.sums.windows(3).map(|sums| ((sums[2] - sums[1]) - (sums[1] - sums[0])).abs());
        steps.sum::<f32>() / self.sums.len() as f32
    }

    /// The lowest mean of any `cells` cells in a row.
    fn lowest_mean(&self, cells: usize) -> f32 {
        let totals = self.sums[cells..].iter().zip(&self.sums).map(|(after, before)| after - before);
        // The totals are not negative, so their bits are in their order. Integers let the loop be vectorised.
        let lowest =
            vectorize!(self.isa, _ => totals.map(|total| total.to_bits() as i32).fold(i32::MAX, i32::min));
        f32::from_bits(lowest.max(0) as u32) / cells as f32
    }
}

/// Writes the running sums of `cells`. A cell that is not finite counts as zero.
#[inline(always)]
fn accumulate<S: Shuffle>(simd: S, cells: &[[f32; CELL]], sums: &mut [f32]) {
    let mut running = 0.0;
    for (cells, sums) in cells.chunks(4).zip(sums.chunks_mut(4)) {
        let mut vectors = [S::f32s::splat(simd, 0.0); 4];
        for (vector, cell) in vectors.iter_mut().zip(cells) {
            for part in cell.chunks_exact(S::f32s::LEN) {
                *vector += S::f32s::from_slice(simd, part);
            }
        }
        let totals = totals(simd, vectors);
        let is_finite = totals.abs().simd_lt(f32x4::splat(simd, f32::INFINITY));
        let totals = is_finite.select(totals, f32x4::splat(simd, 0.0));
        for (sum, total) in sums.iter_mut().zip(totals.as_slice()) {
            running += total;
            *sum = running;
        }
    }
}

/// Scores every window of a signal against a short real waveform, with the mean of both removed.
#[derive(Clone)]
pub struct Scorer {
    isa: Isa,
    length: usize,
    /// The filters that give a window's product with the waveform, its sum, and its sum of squares.
    filters: [Fir; 3],
    results: [Vec<f32>; 3],
    squares: Vec<f32>,
}

impl Scorer {
    /// A signal has at most `longest` samples. Returns `None` if the waveform is constant.
    pub fn new(isa: Isa, waveform: &[f64], longest: usize) -> Option<Self> {
        let length = waveform.len();
        let mean = waveform.iter().sum::<f64>() / length as f64;
        let norm = waveform.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt();
        let matched: Vec<f64> = waveform.iter().rev().map(|value| (value - mean) / norm).collect();
        let ones = vec![1.0; length];
        (norm > 1e-9).then(|| Self {
            isa,
            length,
            filters: [&matched, &ones, &ones].map(|taps| Fir::new(isa, taps, 1, 1, Algorithm::Direct)),
            results: [(); 3].map(|()| vec![0.0; longest]),
            squares: vec![0.0; longest],
        })
    }

    /// The count of samples in a window.
    pub fn window(&self) -> usize {
        self.length
    }

    /// The cosine similarity of each whole window of `x`, squared but with its sign.
    pub fn signed_squares(&mut self, x: &[f32]) -> &[f32] {
        let [products, sums, energies] = &mut self.results;
        for (square, x) in self.squares.iter_mut().zip(x) {
            *square = x * x;
        }
        self.filters[0].process(x, products);
        self.filters[1].process(x, sums);
        self.filters[2].process(&self.squares[..x.len()], energies);
        // The first outputs are those of windows that reach back into the signal before.
        let whole = self.length - 1..x.len();
        let share = (self.length as f32).recip();
        let scores = &mut products[whole.clone()];
        let moments = sums[whole.clone()].iter().zip(&energies[whole]);
        vectorize!(self.isa, _ => for (score, (sum, energy)) in scores.iter_mut().zip(moments) {
            // Rounding leaves a constant window a little variation, which must not count.
            let variation = (energy - share * sum * sum).max(1e-5 * energy);
            *score = *score * score.abs() / variation;
        });
        scores
    }
}

/// y(t) = x(t) − x(t + lag), with straight lines between the samples. Returns the part of `y` that is known.
pub fn lagged_difference<'a>(x: &[f32], lag: f64, y: &'a mut [f32]) -> &'a [f32] {
    let later = &x[lag as usize..];
    let share = lag.fract() as f32;
    let y = &mut y[..later.len() - 1];
    for ((y, x), (before, after)) in y.iter_mut().zip(x).zip(later.iter().zip(&later[1..])) {
        *y = x - (before + share * (after - before));
    }
    y
}

/// Reads the signs of a signal at even steps, eight at a time. Past the signal's end they are 0.
pub struct ByteSlicer<'a> {
    x: &'a [f32],
    /// The position of the next bit and the step, in units of 2⁻³² samples.
    position: u64,
    step: u64,
}

impl<'a> ByteSlicer<'a> {
    const ONE: f64 = (1u64 << 32) as f64;

    #[inline]
    pub fn new(x: &'a [f32], first: f64, step: f64) -> Self {
        Self { x, position: (first * Self::ONE) as i64 as u64, step: (step * Self::ONE) as i64 as u64 }
    }

    #[inline]
    fn next_level(&mut self) -> f32 {
        let index = (self.position >> 32) as usize;
        let share = self.position as u32 as f32 / Self::ONE as f32;
        self.position += self.step;
        self.x.get(index..index + 2).map_or(0.0, |pair| pair[0] + share * (pair[1] - pair[0]))
    }

    /// A bit is 1 where the signal is positive. The first is the highest.
    #[inline]
    pub fn next_byte(&mut self) -> u8 {
        let mut byte = 0;
        for _ in 0..8 {
            byte = byte << 1 | u8::from(self.next_level() > 0.0);
        }
        byte
    }

    /// The indices of the `N` bits, among the next `count`, whose levels are nearest to zero.
    pub fn weakest<const N: usize>(mut self, count: u16) -> [u16; N] {
        // Magnitudes sort as their bits do, so an index can ride in the lowest of them.
        let mut weakest = [u32::MAX; N];
        for index in 0..count {
            let mut key = self.next_level().abs().to_bits() & !0xffff | u32::from(index);
            if weakest.last().is_some_and(|&strongest| key > strongest) {
                continue;
            }
            for kept in &mut weakest {
                (*kept, key) = (key.min(*kept), key.max(*kept));
            }
        }
        weakest.map(|key| key as u16)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn the_screen_passes_a_weak_burst_and_little_noise() {
        let magnitudes =
            |seed: u64| noise(4096, seed).into_iter().zip(noise(4096, seed + 99)).map(|(a, b)| a.hypot(b));
        let mut screen = Screen::new(Isa::current(), 4096, 150);
        let passed: usize = (0..50)
            .map(|seed| {
                screen
                    .spans(&magnitudes(seed).collect::<Vec<_>>(), 3840)
                    .map(|span| span.len())
                    .sum::<usize>()
            })
            .sum();
        assert!(passed < 50 * 3840 / 100, "{passed}");
        let pulse = |(n, x): (usize, f32)| if (1003..1153).contains(&n) && n % 2 == 0 { x + 1.0 } else { x };
        let block: Vec<f32> = magnitudes(50).enumerate().map(pulse).collect();
        assert!(screen.spans(&block, 3840).any(|span| span.contains(&1003)));

        let on_carrier: Vec<f32> = block.iter().map(|x| x + 20.0).collect();
        let mut screen = Screen::new(Isa::current(), 4096, 150);
        assert!(screen.spans(&on_carrier, 3840).any(|span| span.contains(&1003)));
    }

    #[test]
    fn a_score_is_the_cosine_similarity_at_any_level() {
        let waveform = [1.0, 0.0, 1.0, 0.0, 0.0];
        for isa in Isa::available() {
            let mut scorer = Scorer::new(isa, &waveform, 64).unwrap();
            let scores = scorer
                .signed_squares(&[5.0, 5.0, 5.0, 5.0, 5.0, 9.0, 5.0, 9.0, 5.0, 5.0, 1.0, 5.0, 1.0, 5.0, 5.0]);
            assert!(scores.len() == 11 && scores[0].abs() < 1e-3, "{scores:?}");
            assert!((scores[5] - 1.0).abs() < 1e-4 && (scores[10] + 1.0).abs() < 1e-4, "{scores:?}");
        }
    }
}
