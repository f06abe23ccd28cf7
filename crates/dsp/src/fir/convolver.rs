//! Circular convolution by an FFT that never puts its spectrum in order.
//!
//! A frame is a polynomial modulo xᴺ − 1. Each pass splits every modulus xⁿ − r⁴ into its four factors
//! x^(n/4) − r·iᵏ and keeps the remainders, so a block needs one set of twiddle factors and no shuffle. Remainders
//! of one vector are split on within registers, down to two values. Those are multiplied by the remainders of the
//! taps, and every step is undone.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use rustfft::{Fft, FftPlanner};

use super::passes::{Twiddles, enter, lane_pass, leave, multiply, pass};
use crate::aligned::Aligned;
use crate::shuffle::Shuffle;
use crate::simd::{MAX_LANES, vectorize};
use crate::{Isa, Pair, PairMut};

/// Samples that stay in the first cache level, beside their tables.
const CACHED: usize = 1024;

/// Longer frames than this pay only if the filter needs them.
const MAX_LONG_FRAME: usize = 8192;

/// How long the transforms are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FftSize {
    /// Three quarters or more of each is new.
    Short,
    /// Seven eighths, which is a tenth faster and waits twice as long.
    Long,
}

impl FftSize {
    pub fn size(self, taps: usize) -> usize {
        let least = if self == Self::Long { (8 * taps).min(MAX_LONG_FRAME) } else { 0 };
        least.max(4 * taps).max(512).next_power_of_two()
    }
}

struct Tables {
    /// For each pass but the first, which needs none; for each block.
    passes: Vec<Vec<Twiddles>>,
    lanes: Aligned,
    /// For each filter.
    spectra: Vec<Aligned>,
}

/// Filters one frame at a time, with one fixed filter or several. Clones share their tables.
#[derive(Clone)]
pub struct Convolver {
    isa: Isa,
    tables: Arc<Tables>,
    hop: usize,
    frame: Aligned,
    /// The transform of the input, if there are more filters to use it.
    kept: Aligned,
}

impl Convolver {
    /// The filters have one length.
    pub fn new(isa: Isa, filters: &[Vec<Complex64>], frame: FftSize) -> Self {
        let (size, lanes) = (frame.size(filters[0].len()), isa.lanes());
        let vectors = size / lanes;
        let first = if vectors.ilog2() % 2 == 1 { 2 } else { 4 };
        let mut angles: Vec<f64> = (0..first).map(|k| TAU * f64::from(k) / f64::from(first)).collect();
        let mut passes = Vec::new();
        while angles.len() < vectors {
            let twiddles = |angle: &f64| [1.0, 2.0, 3.0].map(|k| narrow(Complex64::cis(k * angle / 4.0)));
            passes.push(angles.iter().map(twiddles).collect());
            let factors = |angle: &f64| [0.0, 1.0, 2.0, 3.0].map(|k| angle / 4.0 + k * FRAC_PI_2);
            angles = angles.iter().flat_map(factors).collect();
        }
        let ((twiddles, angles), fft) =
            (split_lanes(&angles, lanes), FftPlanner::new().plan_fft_inverse(size / 2));
        let spectra = filters.iter().map(|taps| spectrum(taps, &angles, lanes, &*fft)).collect();
        Self {
            isa,
            tables: Arc::new(Tables { passes, lanes: twiddles, spectra }),
            hop: (size + 1 - filters[0].len()) / MAX_LANES * MAX_LANES,
            frame: Aligned::zeros(2 * size),
            kept: Aligned::zeros(if filters.len() > 1 { 2 * size } else { 0 }),
        }
    }

    pub fn filters(&self) -> usize {
        self.tables.spectra.len()
    }

    pub fn size(&self) -> usize {
        self.frame.len() / 2
    }

    /// Outputs per frame.
    pub fn hop(&self) -> usize {
        self.hop
    }

    /// Filters the first [`size`](Self::size) samples of `x`, and writes [`hop`](Self::hop) outputs.
    /// Output k is that of the window which starts at sample k.
    ///
    /// Each frame goes through filter 0 first. The others start from its transform.
    pub fn convolve(&mut self, filter: usize, x: Pair<'_>, y: PairMut<'_>) {
        let y = (&mut y.0[..self.hop], &mut y.1[..self.hop]);
        vectorize!(self.isa, simd => self.run(simd, filter, x, y));
    }

    #[inline(always)]
    fn run<S: Shuffle>(&mut self, simd: S, filter: usize, x: Pair<'_>, y: PairMut<'_>) {
        let (Tables { passes, lanes, spectra }, frame) = (&*self.tables, &mut *self.frame);
        let is_halved = passes[0].len() == 2;
        // Once a block fits the cache, it is taken all the way down and up again before the next.
        let (outer, inner) =
            passes.split_at(passes.partition_point(|blocks| frame.len() > 2 * CACHED * blocks.len()));
        let blocks = frame.len().div_ceil(2 * CACHED).min(inner[0].len());
        if filter == 0 {
            if is_halved {
                enter::<S, 2>(simd, x, frame)
            } else {
                enter::<S, 4>(simd, x, frame)
            }
            for twiddles in outer {
                pass::<S, true>(simd, twiddles, frame);
            }
        }
        for (index, block) in frame.chunks_exact_mut(frame.len() / blocks).enumerate() {
            let kept = self.kept.chunks_exact_mut(block.len()).nth(index);
            if filter == 0 {
                for twiddles in inner {
                    pass::<S, true>(simd, share(twiddles, index, blocks), block);
                }
                lane_pass::<S, true>(simd, share(lanes, index, blocks), block);
                kept.into_iter().for_each(|kept| kept.copy_from_slice(block));
            } else if let Some(kept) = kept {
                block.copy_from_slice(kept);
            }
            multiply(simd, share(&spectra[filter], index, blocks), block);
            lane_pass::<S, false>(simd, share(lanes, index, blocks), block);
            for twiddles in inner.iter().rev() {
                pass::<S, false>(simd, share(twiddles, index, blocks), block);
            }
        }
        for twiddles in outer.iter().rev() {
            pass::<S, false>(simd, twiddles, frame);
        }
        if is_halved { leave::<S, 2>(simd, frame, y) } else { leave::<S, 4>(simd, frame, y) }
    }
}

/// One of `count` equal parts; `count` is a power of two.
#[inline(always)]
fn share<T>(all: &[T], index: usize, count: usize) -> &[T] {
    let length = all.len() >> count.trailing_zeros();
    &all[index * length..][..length]
}

fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

fn cells(values: &[Complex64], lanes: usize) -> Aligned {
    values
        .chunks_exact(lanes)
        .flat_map(|cell| cell.iter().map(|z| z.re as f32).chain(cell.iter().map(|z| z.im as f32)))
        .collect()
}

/// `angles` has the argument of w for each cell's modulus xᴸ − w.
/// Returns the twiddle factors of [`lane_pass`], and the argument of w for each modulus x² − w that it leaves.
fn split_lanes(angles: &[f64], lanes: usize) -> (Aligned, Vec<f64>) {
    let (mut twiddles, mut left) = (Vec::new(), Vec::new());
    for pair in angles.chunks_exact(2) {
        let (mut a, mut b) = (vec![pair[0]; lanes], vec![pair[1]; lanes]);
        for distance in (1..lanes.ilog2()).rev().map(|split| 1 << split) {
            a = (0..lanes).map(|lane| if lane & distance == 0 { a[lane] } else { b[lane] } / 2.0).collect();
            b = a.iter().map(|angle| angle + PI).collect();
            twiddles.extend(a.iter().copied().map(Complex64::cis));
        }
        left.extend((0..lanes).map(|lane| [&a, &b][lane / 2 % 2][lane / 4 * 4 + lane % 2 * 2]));
    }
    (cells(&twiddles, lanes), left)
}

/// The remainders of `taps`, as [`multiply`] takes them.
fn spectrum(taps: &[Complex64], angles: &[f64], lanes: usize, fft: &dyn Fft<f64>) -> Aligned {
    let (size, half) = (2 * angles.len(), angles.len());
    // The even taps and the odd ones, at each w.
    let mut parts = vec![Complex64::ZERO; size];
    for (age, tap) in taps.iter().enumerate() {
        let place = (size + 1 + age - taps.len()) % size;
        parts[place % 2 * half + place / 2] = tap / half as f64;
    }
    fft.process(&mut parts);
    let (mut values, bin) = (Vec::new(), |angle: f64| (angle / TAU * half as f64).round() as usize);
    for angles in angles.chunks_exact(lanes) {
        values.extend(angles.iter().map(|&angle| parts[bin(angle)]));
        values.extend(angles.iter().map(|&angle| parts[half + bin(angle)]));
        values.extend(angles.iter().map(|&angle| parts[half + bin(angle)] * Complex64::cis(angle)));
    }
    cells(&values, lanes)
}
