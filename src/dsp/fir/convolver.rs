//! Circular convolution by an FFT that never puts its spectrum in order.
//!
//! A frame is a polynomial modulo xᴺ − 1. Each pass splits every modulus xⁿ − r⁴ into its four factors
//! x^(n/4) − r·iᵏ and keeps the remainders, so a block needs one set of twiddle factors and no shuffle. Remainders
//! of one vector are split on within registers, down to two values. Those are multiplied by the remainders of the
//! taps, and every step is undone.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use fearless_simd::prelude::*;
use num_complex::{Complex32, Complex64};
use rustfft::FftPlanner;

use crate::dsp::aligned::Aligned;
use crate::dsp::lanes::Lanes;
use crate::dsp::simd::{MAX_LANES, vectorize};
use crate::dsp::{Isa, Pair, PairMut};

/// The transform size for a filter: three quarters or more of each frame is new.
pub fn frame_size(taps: usize) -> usize {
    (4 * taps).next_power_of_two().max(512)
}

/// r, r² and r³ of one block.
type Twiddles = [Complex32; 3];

struct Tables {
    /// For each pass but the first, which needs none; for each block.
    passes: Vec<Vec<Twiddles>>,
    /// For each pair of cells: a cell of twiddle factors for each split of the lanes. Then h₀, h₁ and w·h₁, where
    /// h₀ + h₁x is the remainder of the taps modulo x² − w.
    leaves: Aligned,
}

/// Filters one frame at a time with fixed taps. Clones share their tables.
#[derive(Clone)]
pub struct Convolver {
    isa: Isa,
    tables: Arc<Tables>,
    hop: usize,
    /// Cells of a real and an imaginary vector.
    frame: Aligned,
}

impl Convolver {
    pub fn new(isa: Isa, taps: &[Complex64]) -> Self {
        let (size, lanes) = (frame_size(taps.len()), isa.lanes());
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
        Self {
            isa,
            tables: Arc::new(Tables { passes, leaves: leaves(taps, lanes, &angles) }),
            hop: (size + 1 - taps.len()) / MAX_LANES * MAX_LANES,
            frame: Aligned::zeros(2 * size),
        }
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
    pub fn convolve(&mut self, x: Pair<'_>, y: PairMut<'_>) {
        let (frame, tables, y) =
            (&mut *self.frame, &*self.tables, (&mut y.0[..self.hop], &mut y.1[..self.hop]));
        vectorize!(self.isa, simd => convolve(simd, tables, frame, x, y));
    }
}

fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// `angles` has the argument of w for each cell's modulus xᴸ − w.
fn leaves(taps: &[Complex64], lanes: usize, angles: &[f64]) -> Aligned {
    let (size, half) = (angles.len() * lanes, angles.len() * lanes / 2);
    // The even taps and the odd ones, at each w.
    let mut spectra = vec![Complex64::ZERO; size];
    for (age, tap) in taps.iter().enumerate() {
        let place = (size + 1 + age - taps.len()) % size;
        spectra[place % 2 * half + place / 2] = tap / half as f64;
    }
    FftPlanner::new().plan_fft_inverse(half).process(&mut spectra);
    let mut cells: Vec<Vec<Complex64>> = Vec::new();
    for pair in angles.chunks_exact(2) {
        let (mut a, mut b) = (vec![pair[0]; lanes], vec![pair[1]; lanes]);
        let exchanged = |a: &[f64], b: &[f64], distance: usize| -> Vec<f64> {
            (0..lanes).map(|lane| if lane & distance == 0 { a[lane] } else { b[lane] }).collect()
        };
        for distance in (1..lanes.ilog2()).rev().map(|split| 1 << split) {
            a = exchanged(&a, &b, distance).iter().map(|angle| angle / 2.0).collect();
            b = a.iter().map(|angle| angle + PI).collect();
            cells.push(a.iter().copied().map(Complex64::cis).collect());
        }
        let (last, bin) = (exchanged(&a, &b, 1), |angle: f64| (angle / TAU * half as f64).round() as usize);
        cells.push(last.iter().map(|&angle| spectra[bin(angle)]).collect());
        cells.push(last.iter().map(|&angle| spectra[half + bin(angle)]).collect());
        cells.push(last.iter().map(|&angle| spectra[half + bin(angle)] * Complex64::cis(angle)).collect());
    }
    cells
        .iter()
        .flat_map(|cell| cell.iter().map(|z| z.re as f32).chain(cell.iter().map(|z| z.im as f32)))
        .collect()
}

#[inline(always)]
fn convolve<S: Simd>(simd: S, tables: &Tables, frame: &mut [f32], x: Pair<'_>, y: PairMut<'_>) {
    let (lanes, is_halved) = (S::f32s::LEN, tables.passes[0].len() == 2);
    if is_halved {
        enter::<S, 2>(simd, x, frame)
    } else {
        enter::<S, 4>(simd, x, frame)
    }
    for twiddles in &tables.passes {
        pass::<S, true>(simd, twiddles, frame);
    }
    let leaf = 2 * lanes * (lanes.ilog2() as usize + 2);
    for (cells, leaves) in frame.chunks_exact_mut(8 * lanes).zip(tables.leaves.chunks_exact(2 * leaf)) {
        multiply(simd, leaves.split_at(leaf).into(), cells);
    }
    for twiddles in tables.passes.iter().rev() {
        pass::<S, false>(simd, twiddles, frame);
    }
    if is_halved { leave::<S, 2>(simd, frame, y) } else { leave::<S, 4>(simd, frame, y) }
}

/// Splits xᴺ − 1 in two or four, on the way from planes to cells.
#[inline(always)]
fn enter<S: Simd, const PARTS: usize>(simd: S, x: Pair<'_>, frame: &mut [f32]) {
    let (lanes, part) = (S::f32s::LEN, frame.len() / (2 * PARTS));
    let x = (&x.0[..PARTS * part], &x.1[..PARTS * part]);
    for at in (0..part).step_by(lanes) {
        let mut values = [Lanes::splat(simd, Complex32::ZERO); 4];
        for (k, value) in values[..PARTS].iter_mut().enumerate() {
            *value = Lanes::from_planes(simd, x, k * part + at);
        }
        let [a, b, c, d] = values;
        let values = if PARTS == 2 { [a + b, a - b, c, d] } else { four_points(a, b, c, d) };
        for (k, value) in values[..PARTS].iter().enumerate() {
            value.store(&mut frame[2 * (k * part + at)..][..2 * lanes]);
        }
    }
}

/// Undoes [`enter`], as far as `y` reaches.
#[inline(always)]
fn leave<S: Simd, const PARTS: usize>(simd: S, frame: &[f32], y: PairMut<'_>) {
    let (lanes, part) = (S::f32s::LEN, frame.len() / (2 * PARTS));
    for at in (0..part).step_by(lanes) {
        let mut values = [Lanes::splat(simd, Complex32::ZERO); 4];
        for (k, value) in values[..PARTS].iter_mut().enumerate() {
            *value = Lanes::load(simd, &frame[2 * (k * part + at)..][..2 * lanes]);
        }
        let [a, b, c, d] = values;
        let values = if PARTS == 2 { [a + b, a - b, c, d] } else { four_points(a, d, c, b) };
        for (k, value) in values[..PARTS].iter().enumerate() {
            if k * part + at + lanes <= y.0.len() {
                value.to_planes((y.0, y.1), k * part + at);
            }
        }
    }
}

/// Splits each block in four, or joins it again.
#[inline(always)]
fn pass<S: Simd, const SPLITS: bool>(simd: S, twiddles: &[Twiddles], frame: &mut [f32]) {
    let (cell, length) = (2 * S::f32s::LEN, frame.len() / twiddles.len());
    if length == 4 * cell {
        for (block, twiddles) in frame.chunks_exact_mut(4 * cell).zip(twiddles) {
            butterflies::<S, SPLITS>(simd, twiddles, block);
        }
    } else {
        for (block, twiddles) in frame.chunks_exact_mut(length).zip(twiddles) {
            butterflies::<S, SPLITS>(simd, twiddles, block);
        }
    }
}

#[inline(always)]
fn butterflies<S: Simd, const SPLITS: bool>(simd: S, twiddles: &Twiddles, block: &mut [f32]) {
    let (cell, quarter) = (2 * S::f32s::LEN, block.len() / 4);
    let (r1, r2, r3) =
        (Lanes::splat(simd, twiddles[0]), Lanes::splat(simd, twiddles[1]), Lanes::splat(simd, twiddles[2]));
    let (front, back) = block.split_at_mut(2 * quarter);
    let ((q0, q1), (q2, q3)) = (front.split_at_mut(quarter), back.split_at_mut(quarter));
    for at in (0..quarter / cell).map(|index| index * cell..(index + 1) * cell) {
        let (q0, q1, q2, q3) = (&mut q0[at.clone()], &mut q1[at.clone()], &mut q2[at.clone()], &mut q3[at]);
        let (a, b, c, d) =
            (Lanes::load(simd, q0), Lanes::load(simd, q1), Lanes::load(simd, q2), Lanes::load(simd, q3));
        let [a, b, c, d] = if SPLITS {
            let ([even, u], [odd, v]) = (a.butterfly(c, r2), b.butterfly(d, r2));
            let ([a, c], [b, d]) = (even.butterfly(odd, r1), u.butterfly_ahead(v, r1));
            [a, b, c, d]
        } else {
            let [a, b, c, d] = four_points(a, d, c, b);
            [a, b.times_conjugate(r1), c.times_conjugate(r2), d.times_conjugate(r3)]
        };
        a.store(q0);
        b.store(q1);
        c.store(q2);
        d.store(q3);
    }
}

/// Item k is a + iᵏb + i²ᵏc + i³ᵏd.
#[inline(always)]
fn four_points<S: Simd>(a: Lanes<S>, b: Lanes<S>, c: Lanes<S>, d: Lanes<S>) -> [Lanes<S>; 4] {
    let (even, odd, u, v) = (a + c, b + d, a - c, b - d);
    [
        even + odd,
        Lanes { re: u.re - v.im, im: u.im + v.re },
        even - odd,
        Lanes { re: u.re + v.im, im: u.im - v.re },
    ]
}

/// Multiplies four remainders of one vector by those of the taps: two pairs, so that neither waits for itself.
#[inline(always)]
fn multiply<S: Simd>(simd: S, leaves: [&[f32]; 2], cells: &mut [f32]) {
    let (lanes, cell, splits) = (S::f32s::LEN, 2 * S::f32s::LEN, S::f32s::LEN.ilog2() as usize);
    let mut pairs =
        [Lanes::load_halves(simd, &cells[..2 * cell]), Lanes::load_halves(simd, &cells[2 * cell..])];
    macro_rules! for_each_split {
        ($($distance:literal)+; |$a:ident, $b:ident, $r:ident, $constant:ident| $step:expr) => {$(
            if $distance < lanes {
                const $constant: usize = $distance;
                for (pair, leaf) in pairs.iter_mut().zip(leaves) {
                    let ([$a, $b], split) = (*pair, splits - 1 - $constant.ilog2() as usize);
                    let $r = Lanes::load(simd, &leaf[split * cell..]);
                    *pair = $step;
                }
            }
        )+};
    }
    for_each_split!(8 4 2; |a, b, r, DISTANCE| {
        let [low, high] = a.butterfly(b, r);
        low.exchange::<{ DISTANCE / 2 }>(high)
    });
    for (pair, leaf) in pairs.iter_mut().zip(leaves) {
        let ([a, b], leaf) = (*pair, &leaf[(splits - 1) * cell..]);
        let (h0, h1, wh1) =
            (Lanes::load(simd, leaf), Lanes::load(simd, &leaf[cell..]), Lanes::load(simd, &leaf[2 * cell..]));
        *pair = [b.mul_add(wh1, a * h0), b.mul_add(h0, a * h1)];
    }
    for_each_split!(2 4 8; |a, b, r, DISTANCE| {
        let [low, high] = a.exchange::<{ DISTANCE / 2 }>(b);
        [low + high, (low - high).times_conjugate(r)]
    });
    Lanes::store_halves(pairs[0], &mut cells[..2 * cell]);
    Lanes::store_halves(pairs[1], &mut cells[2 * cell..]);
}
