//! FIR filters that change the rate by any fraction: insert `up − 1` zeros, filter, keep one in `down`.
//!
//! After n input samples a filter has given ⌈n·up/down⌉ outputs, less what [`Shape::holdback`] allows.

mod banded;
mod complex;
mod convolver;
mod decimator;
mod direct;
mod fft;
mod interleave;
mod matrix;
mod partitioned;
mod passes;
mod polyphase;

pub use complex::ComplexFir;
pub(super) use convolver::Convolver;
pub use convolver::FftSize;
pub use polyphase::Polyphase;

use num_integer::Integer;

use crate::Isa;
use banded::Banded;
use decimator::Decimator;
use direct::Direct;
use fft::OverlapSave;
use matrix::Matrix;
use partitioned::Partitioned;

/// The largest `up` or `down` for the direct algorithm. Beyond this, a piece of input leaves too few samples
/// in each branch to fill the vectors.
const MAX_DIRECT_TERM: usize = 10;

/// The most taps in each phase of a filter that is convolved in one piece, which takes some 400 bytes for each.
const MAX_FFT_TAPS: usize = 1 << 18;

/// A way to compute a FIR filter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    /// The vector lanes hold consecutive outputs. This suits ratios of small terms.
    Direct,
    /// The lanes hold consecutive taps. This works at any ratio.
    Polyphase,
    /// Like `Polyphase`, but neighbouring outputs share their loads. This suits filters that are long
    /// compared with the step between outputs.
    Banded,
    /// Neighbouring outputs share their loads, in a layout that suits decimation by a large factor.
    Decimator,
    /// The lanes hold consecutive outputs, each with taps of its own. This suits ratios near 1.
    Matrix,
    /// Fast convolution by overlap-save. This suits long filters.
    Fft(FftSize),
    /// Fast convolution in partitions, on blocks of this many samples. This suits long filters that must answer
    /// soon, and the very longest.
    Partitioned(usize),
}

impl Algorithm {
    const ALL: [Self; 7] = [
        Self::Direct,
        Self::Polyphase,
        Self::Banded,
        Self::Decimator,
        Self::Matrix,
        Self::Fft(FftSize::Short),
        Self::Fft(FftSize::Long),
    ];
}

/// What the cost of a FIR filter depends on.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub taps: usize,
    /// The count of taps that are not zero, which is about half of the taps in a half-band filter.
    pub nonzero: usize,
    pub up: usize,
    pub down: usize,
    pub complex_taps: bool,
}

impl Shape {
    /// Rough processor cycles per input sample and plane; infinite where the algorithm does not apply.
    ///
    /// The constants do not depend on the machine, so that a graph has the same plan everywhere.
    pub fn cost(self, algorithm: Algorithm) -> f64 {
        let (up, down) = (self.up as f64, self.down as f64);
        let filters = if self.complex_taps { 2.0 } else { 1.0 };
        match algorithm {
            Algorithm::Direct if self.up.max(self.down) <= MAX_DIRECT_TERM => {
                // Long branches share their loads, which halves the cost of a tap.
                let unshared = self.nonzero.min(16 * self.up * self.down) as f64;
                // Cycles per sample to split a signal into this many rows, or to merge the rows again.
                let interleave_cost = |rows: usize| [0.1, 0.15, 0.4, 0.4, 0.4].get(rows - 1).unwrap_or(&0.8);
                let per_output = if self.up > 2 { 0.8 } else { *interleave_cost(self.up) };
                // Zero taps are skipped, but the input that they span is still moved along.
                let history_cost = (self.taps / 4096) as f64;
                filters
                    * (interleave_cost(self.down)
                        + history_cost
                        + (per_output * up + 0.06 * (unshared + self.nonzero as f64)) / down)
            }
            Algorithm::Decimator if self.up == 1 => {
                filters * (0.1 + Decimator::cost(self.taps, self.down) / down)
            }
            Algorithm::Direct | Algorithm::Decimator => f64::INFINITY,
            Algorithm::Banded => filters * (0.05 + up / down * banded::cost(self.taps, self.up, self.down)),
            Algorithm::Polyphase => {
                filters * (0.1 + up / down * Polyphase::cost(self.taps.div_ceil(self.up)))
            }
            Algorithm::Matrix => filters * (0.05 + up / down * matrix::cost(self.taps, self.up, self.down)),
            Algorithm::Partitioned(block) => {
                filters * partitioned::cost(self.taps.div_ceil(self.up), self.up, block)
            }
            Algorithm::Fft(_) if self.taps > MAX_FFT_TAPS * self.up => f64::INFINITY,
            Algorithm::Fft(fft_size) => {
                let span = self.taps.div_ceil(self.up);
                let size = fft_size.size(span) as f64;
                let interleave_cost = if self.down > 1 || self.up > 2 { up / down } else { 0.0 };
                interleave_cost + (0.125 + 0.2 * up) * size.log2() * size / (size - span as f64)
            }
        }
    }

    /// The cheapest algorithm among those that hold back at most `max_latency` input samples.
    pub fn cheapest(self, max_latency: usize) -> Algorithm {
        let (least, most) = partitioned::BLOCKS;
        let block = 1 << max_latency.saturating_add(1).clamp(least, most).ilog2();
        let all = Algorithm::ALL.into_iter().chain([Algorithm::Partitioned(block)]);
        let within_latency = all.filter(|&algorithm| self.holdback(algorithm) <= max_latency);
        within_latency.min_by(|&a, &b| self.cost(a).total_cmp(&self.cost(b))).unwrap_or(Algorithm::Polyphase)
    }

    /// A count of input samples after which the filter's phases, tiles and frames all stand as at the start.
    /// Partitions have none that is short enough to be of use.
    pub fn period(self, algorithm: Algorithm) -> Option<usize> {
        Some(match algorithm {
            Algorithm::Partitioned(_) => return None,
            Algorithm::Fft(fft_size) => (2 * fft_size.hop(self.taps.div_ceil(self.up))).lcm(&self.down),
            Algorithm::Matrix => matrix::holdback(self.up, self.down),
            Algorithm::Banded => banded::TILE * self.down,
            Algorithm::Decimator => decimator::TILE * self.down,
            Algorithm::Direct | Algorithm::Polyphase => self.down,
        })
    }

    /// The most input samples whose output may still be waiting for a frame or a tile to fill.
    pub fn holdback(self, algorithm: Algorithm) -> usize {
        match algorithm {
            Algorithm::Fft(fft_size) => 2 * fft_size.size(self.taps.div_ceil(self.up)),
            Algorithm::Matrix => matrix::holdback(self.up, self.down),
            Algorithm::Banded => (banded::TILE * self.down).div_ceil(self.up),
            Algorithm::Decimator => decimator::TILE * self.down,
            Algorithm::Partitioned(block) => block - 1,
            Algorithm::Direct | Algorithm::Polyphase => 0,
        }
    }
}

/// A filter with real taps for a real signal. Clones share their tables.
#[derive(Clone)]
pub struct Fir(Engine);

#[derive(Clone)]
enum Engine {
    Direct(Direct),
    Polyphase(Polyphase),
    Banded(Banded<1>),
    Decimator(Decimator),
    Matrix(Matrix),
    Fft(OverlapSave),
    Partitioned(Box<Partitioned>),
}

impl Fir {
    pub fn new(isa: Isa, taps: &[f64], up: usize, down: usize, algorithm: Algorithm) -> Self {
        Self(match algorithm {
            Algorithm::Direct => Engine::Direct(Direct::new(isa, taps, up, down)),
            Algorithm::Polyphase => Engine::Polyphase(Polyphase::new(isa, taps, up, down)),
            Algorithm::Banded => Engine::Banded(Banded::new(isa, taps, up, down)),
            Algorithm::Decimator => Engine::Decimator(Decimator::new(isa, taps, down)),
            Algorithm::Matrix => Engine::Matrix(Matrix::new(isa, taps, up, down)),
            Algorithm::Partitioned(block) => {
                Engine::Partitioned(Partitioned::new(isa, taps, up, down, block).into())
            }
            Algorithm::Fft(fft_size) => {
                let taps: Vec<_> = taps.iter().map(|&tap| tap.into()).collect();
                Engine::Fft(OverlapSave::new(isa, &taps, 1, up, down, fft_size))
            }
        })
    }

    /// Takes all of `x`, and returns the count of samples written to `y`.
    pub fn process(&mut self, x: &[f32], y: &mut [f32]) -> usize {
        match &mut self.0 {
            Engine::Direct(filter) => filter.process(x, y),
            Engine::Polyphase(filter) => filter.process(x, y),
            Engine::Banded(filter) => filter.process([x], [y]),
            Engine::Decimator(filter) => filter.process(x, y),
            Engine::Matrix(filter) => filter.process(x, y),
            Engine::Fft(filter) => filter.process([x], [y]),
            Engine::Partitioned(filter) => filter.process(x, y),
        }
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;
    use crate::testing::complex;
    use crate::testing::error_db;
    use crate::testing::noise;
    use crate::testing::pieces;

    const LENGTH: usize = 20_000;

    fn upfirdn(taps: &[Complex64], x: &[Complex64], up: usize, down: usize) -> Vec<Complex64> {
        let output = |at: usize| {
            (at % up..taps.len().min(at + 1)).step_by(up).map(|k| taps[k] * x[(at - k) / up]).sum()
        };
        (0..x.len() * up).step_by(down).map(output).collect()
    }

    /// The rounding error of a direct sum grows with the root of its length.
    fn most_error_db(shape: Shape) -> f64 {
        -120.0 + 10.0 * (shape.taps as f64 / 1500.0).max(1.0).log10()
    }

    fn cases() -> impl Iterator<Item = (Shape, Algorithm)> {
        let shapes = [
            (1, 1, 1),
            (64, 1, 1),
            (77, 1, 1),
            (47, 1, 2),
            (130, 2, 1),
            (1, 2, 1),
            (91, 3, 7),
            (2, 5, 1),
            (9, 4, 6),
            (300, 1, 300),
            (105, 2, 5),
            (26, 1, 5),
            (15, 1, 3),
            (33, 1, 4),
            (40, 3, 1),
            (230, 1, 50),
            (151, 1, 25),
            (64, 1, 32),
            (7, 1, 9),
            (1272, 80, 147),
            (900, 147, 160),
            (300, 11, 3),
            (1100, 1, 1),
            (4500, 1, 1),
            (1300, 2, 3),
        ];
        let shapes =
            shapes.map(|(taps, up, down)| Shape { taps, nonzero: taps, up, down, complex_taps: false });
        let algorithms = Algorithm::ALL.into_iter().chain([16, 128].map(Algorithm::Partitioned));
        let all = shapes.into_iter().flat_map(move |shape| algorithms.clone().map(move |m| (shape, m)));
        all.filter(|(shape, algorithm)| {
            shape.cost(*algorithm).is_finite() && shape.holdback(*algorithm) < LENGTH
        })
    }

    #[test]
    fn real_filters_are_upfirdn_however_the_input_is_cut() {
        let (x, zeros) = (noise(LENGTH, 0), vec![0.0; 5 * LENGTH]);
        for (shape @ Shape { up, down, .. }, algorithm) in cases() {
            let taps = complex(&noise(shape.taps, 1), &zeros);
            let want = upfirdn(&taps, &complex(&x, &zeros), up, down);
            for isa in Isa::available() {
                let mut filter =
                    Fir::new(isa, &taps.iter().map(|tap| tap.re).collect::<Vec<_>>(), up, down, algorithm);
                let (mut whole, mut cut) = (zeros.clone(), zeros.clone());
                let count = filter.clone().process(&x, &mut whole);
                let cut_count =
                    pieces(LENGTH).fold(0, |done, at| done + filter.process(&x[at], &mut cut[done..]));
                assert!(count >= ((LENGTH - shape.holdback(algorithm)) * up).div_ceil(down));
                assert_eq!(whole[..count], cut[..cut_count], "{shape:?} {algorithm:?} {isa:?}");
                assert!(
                    error_db(&complex(&whole[..count], &zeros), &want) < most_error_db(shape),
                    "{shape:?} {algorithm:?} {isa:?}"
                );
            }
        }
    }

    #[test]
    fn complex_filters_are_upfirdn() {
        let (re, im) = (noise(LENGTH, 0), noise(LENGTH, 1));
        for (shape @ Shape { up, down, .. }, algorithm) in cases() {
            for taps_im in [vec![0.0; shape.taps], noise(shape.taps, 3)] {
                let taps = complex(&noise(shape.taps, 2), &taps_im);
                let want = upfirdn(&taps, &complex(&re, &im), up, down);
                for isa in Isa::available() {
                    let mut filter = ComplexFir::new(isa, &taps, up, down, algorithm);
                    let (mut a, mut b) = (vec![0.0; 5 * LENGTH], vec![0.0; 5 * LENGTH]);
                    let count = pieces(LENGTH).fold(0, |done, at| {
                        done + filter.process((&re[at.clone()], &im[at]), (&mut a[done..], &mut b[done..]))
                    });
                    assert!(
                        error_db(&complex(&a[..count], &b), &want) < most_error_db(shape),
                        "{shape:?} {algorithm:?} {isa:?}"
                    );
                }
            }
        }
    }

    #[test]
    fn each_algorithm_wins_somewhere() {
        let shape = |taps, down| Shape { taps, nonzero: taps, up: 1, down, complex_taps: false };
        assert_eq!(shape(32, 1).cheapest(usize::MAX), Algorithm::Direct);
        assert_eq!(shape(39, 5).cheapest(usize::MAX), Algorithm::Banded);
        assert_eq!(shape(200, 40).cheapest(usize::MAX), Algorithm::Decimator);
        assert_eq!(shape(200, 40).cheapest(0), Algorithm::Polyphase);
        assert_eq!(shape(1024, 1).cheapest(usize::MAX), Algorithm::Fft(FftSize::Long));
        assert_eq!(shape(1024, 1).cheapest(10_000), Algorithm::Fft(FftSize::Short));
        assert_eq!(shape(1024, 1).cheapest(100), Algorithm::Partitioned(64));
        assert_eq!(shape(1024, 1).cheapest(10), Algorithm::Direct);
        assert_eq!(shape(1 << 20, 1).cheapest(usize::MAX), Algorithm::Partitioned(1 << 14));
    }
}
