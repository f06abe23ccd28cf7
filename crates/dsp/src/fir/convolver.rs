//! Circular convolution by an FFT that never puts its spectrum in order.
//!
//! A frame is a polynomial modulo xᴺ − 1. Each pass splits every modulus xⁿ − r⁴ into its four factors
//! x^(n/4) − r·iᵏ and keeps the remainders, so a block needs one set of twiddle factors and no shuffle. Once
//! a remainder is one vector long, the splitting goes on within registers, down to two values. These short
//! remainders are multiplied by the remainders of the taps, and then every step is undone.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use rustfft::{Fft, FftPlanner};

use super::passes::{Twiddles, first_pass, lane_pass, last_pass, multiply, pass};
use crate::aligned::Aligned;
use crate::shuffle::Shuffle;
use crate::simd::{MAX_LANES, vectorize};
use crate::{Isa, Pair, PairMut};

/// The number of samples that fit the L1 cache together with their tables.
const L1_SAMPLES: usize = 1024;

/// A longer frame than this is no faster, so it is used only if the filter's length needs it.
const MAX_LONG_FRAME: usize = 8192;

/// How long the transforms are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FftSize {
    /// Three quarters or more of each frame is new input.
    Short,
    /// Seven eighths of each frame is new input. This is a tenth faster, and has twice the latency.
    Long,
}

impl FftSize {
    /// The length of the transform for a filter of `taps` taps.
    pub fn size(self, taps: usize) -> usize {
        let preferred = if self == Self::Long { (8 * taps).min(MAX_LONG_FRAME) } else { 0 };
        preferred.max(4 * taps).max(512).next_power_of_two()
    }

    /// The count of outputs from each transform.
    pub(crate) fn hop(self, taps: usize) -> usize {
        (self.size(taps) + 1 - taps) / MAX_LANES * MAX_LANES
    }
}

struct Tables {
    /// The twiddle factors of each block, for each pass but the first, which needs none.
    passes: Vec<Vec<Twiddles>>,
    /// The twiddle factors of [`lane_pass`].
    lane_twiddles: Aligned,
    /// The spectrum of each filter.
    spectra: Vec<Aligned>,
}

/// Filters one frame at a time, with one fixed filter or several. Clones share their tables.
#[derive(Clone)]
pub struct Convolver {
    isa: Isa,
    tables: Arc<Tables>,
    hop: usize,
    frame: Aligned,
    /// The transform of the input, which is saved only if there are several filters.
    saved: Aligned,
}

impl Convolver {
    /// All `filters` must have the same length.
    pub fn new(isa: Isa, filters: &[Vec<Complex64>], fft_size: FftSize) -> Self {
        let size = fft_size.size(filters[0].len());
        let lanes = isa.lanes();
        let vectors = size / lanes;
        let first_radix = if vectors.ilog2() % 2 == 1 { 2 } else { 4 };
        let mut angles: Vec<f64> =
            (0..first_radix).map(|k| TAU * f64::from(k) / f64::from(first_radix)).collect();
        let mut passes = Vec::new();
        while angles.len() < vectors {
            let twiddles =
                |angle: &f64| [1.0, 2.0, 3.0].map(|k| to_complex32(Complex64::cis(k * angle / 4.0)));
            passes.push(angles.iter().map(twiddles).collect());
            let factors = |angle: &f64| [0.0, 1.0, 2.0, 3.0].map(|k| angle / 4.0 + k * FRAC_PI_2);
            angles = angles.iter().flat_map(factors).collect();
        }
        let (twiddles, angles) = split_lanes(&angles, lanes);
        let fft = FftPlanner::new().plan_fft_inverse(size / 2);
        let spectra = filters.iter().map(|taps| spectrum(taps, &angles, lanes, &*fft)).collect();
        Self {
            isa,
            tables: Arc::new(Tables { passes, lane_twiddles: twiddles, spectra }),
            hop: fft_size.hop(filters[0].len()),
            frame: Aligned::zeros(2 * size),
            saved: Aligned::zeros(if filters.len() > 1 { 2 * size } else { 0 }),
        }
    }

    /// The number of filters.
    pub fn filters(&self) -> usize {
        self.tables.spectra.len()
    }

    /// Input samples per frame.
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
        let Tables { passes, lane_twiddles, spectra } = &*self.tables;
        let frame = &mut *self.frame;
        let starts_with_radix_2 = passes[0].len() == 2;
        // Once a block fits the cache, it goes through all its remaining passes, both ways, before the next.
        let (outer, inner) =
            passes.split_at(passes.partition_point(|blocks| frame.len() > 2 * L1_SAMPLES * blocks.len()));
        let blocks = frame.len().div_ceil(2 * L1_SAMPLES).min(inner[0].len());
        if filter == 0 {
            if starts_with_radix_2 {
                first_pass::<S, 2>(simd, x, frame)
            } else {
                first_pass::<S, 4>(simd, x, frame)
            }
            for twiddles in outer {
                pass::<S, true>(simd, twiddles, frame);
            }
        }
        for (index, block) in frame.chunks_exact_mut(frame.len() / blocks).enumerate() {
            let saved = self.saved.chunks_exact_mut(block.len()).nth(index);
            if filter == 0 {
                for twiddles in inner {
                    pass::<S, true>(simd, nth_part(twiddles, index, blocks), block);
                }
                lane_pass::<S, true>(simd, nth_part(lane_twiddles, index, blocks), block);
                if let Some(saved) = saved {
                    saved.copy_from_slice(block);
                }
            } else if let Some(saved) = saved {
                block.copy_from_slice(saved);
            }
            multiply(simd, nth_part(&spectra[filter], index, blocks), block);
            lane_pass::<S, false>(simd, nth_part(lane_twiddles, index, blocks), block);
            for twiddles in inner.iter().rev() {
                pass::<S, false>(simd, nth_part(twiddles, index, blocks), block);
            }
        }
        for twiddles in outer.iter().rev() {
            pass::<S, false>(simd, twiddles, frame);
        }
        if starts_with_radix_2 {
            last_pass::<S, 2>(simd, frame, y)
        } else {
            last_pass::<S, 4>(simd, frame, y)
        }
    }
}

/// Part `index` of `count` equal parts of `all`. `count` must be a power of two.
#[inline(always)]
fn nth_part<T>(all: &[T], index: usize, count: usize) -> &[T] {
    let length = all.len() >> count.trailing_zeros();
    &all[index * length..][..length]
}

fn to_complex32(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// Lays `values` out as cells: `lanes` real parts, then `lanes` imaginary parts, and so on.
fn cells(values: &[Complex64], lanes: usize) -> Aligned {
    values
        .chunks_exact(lanes)
        .flat_map(|cell| cell.iter().map(|z| z.re as f32).chain(cell.iter().map(|z| z.im as f32)))
        .collect()
}

/// `angles` has the argument of w for each cell's modulus xᴸ − w.
/// Returns the twiddle factors of [`lane_pass`], and the argument of w for each modulus x² − w left.
fn split_lanes(angles: &[f64], lanes: usize) -> (Aligned, Vec<f64>) {
    let mut twiddles = Vec::new();
    let mut remaining_angles = Vec::new();
    for pair in angles.chunks_exact(2) {
        let (mut a, mut b) = (vec![pair[0]; lanes], vec![pair[1]; lanes]);
        for distance in (1..lanes.ilog2()).rev().map(|split| 1 << split) {
            a = (0..lanes).map(|lane| if lane & distance == 0 { a[lane] } else { b[lane] } / 2.0).collect();
            b = a.iter().map(|angle| angle + PI).collect();
            twiddles.extend(a.iter().copied().map(Complex64::cis));
        }
        remaining_angles.extend((0..lanes).map(|lane| [&a, &b][lane / 2 % 2][lane / 4 * 4 + lane % 2 * 2]));
    }
    (cells(&twiddles, lanes), remaining_angles)
}

/// The remainders of `taps`, as [`multiply`] takes them.
fn spectrum(taps: &[Complex64], angles: &[f64], lanes: usize, fft: &dyn Fft<f64>) -> Aligned {
    let size = 2 * angles.len();
    let half = angles.len();
    // The FFT evaluates the polynomial of the even taps, and that of the odd taps, at each w.
    let mut parts = vec![Complex64::ZERO; size];
    for (age, tap) in taps.iter().enumerate() {
        let position = (size + 1 + age - taps.len()) % size;
        parts[position % 2 * half + position / 2] = tap / half as f64;
    }
    fft.process(&mut parts);
    let mut values = Vec::new();
    let bin = |angle: f64| (angle / TAU * half as f64).round() as usize;
    for angles in angles.chunks_exact(lanes) {
        values.extend(angles.iter().map(|&angle| parts[bin(angle)]));
        values.extend(angles.iter().map(|&angle| parts[half + bin(angle)]));
        values.extend(angles.iter().map(|&angle| parts[half + bin(angle)] * Complex64::cis(angle)));
    }
    cells(&values, lanes)
}
