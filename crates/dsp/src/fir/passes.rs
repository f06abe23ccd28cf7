//! The steps of the [`Convolver`](super::Convolver)'s transform.
//!
//! A *cell* is a vector of real parts followed by a vector of imaginary parts. A *block* is the cells of one
//! remainder. `FORWARD` chooses the forward transform, which splits blocks, or the inverse, which joins them.

use std::ops::Range;

use fearless_simd::prelude::*;
use num_complex::Complex32;

use crate::lanes::Lanes;
use crate::shuffle::Shuffle;
use crate::{Pair, PairMut};

/// The twiddle factors r, r² and r³ of one block.
pub type Twiddles = [Complex32; 3];

/// Returns the `span` of each of `PARTS` rows that are `stride` apart. The compiler then knows the slices'
/// length, so a loop over them needs no bounds checks.
#[inline(always)]
fn rows<const PARTS: usize>(values: &[f32], stride: usize, span: Range<usize>) -> [&[f32]; PARTS] {
    let mut rows = [values; PARTS];
    for (index, row) in rows.iter_mut().enumerate() {
        *row = &values[index * stride + span.start..][..span.end - span.start];
    }
    rows
}

/// As [`rows`], but mutable. Only the first `USED` of the four rows are set, and the rest are empty.
#[inline(always)]
fn rows_mut<const USED: usize>(mut values: &mut [f32], stride: usize, span: Range<usize>) -> [&mut [f32]; 4] {
    let mut rows: [&mut [f32]; 4] = Default::default();
    for row in &mut rows[..USED] {
        let (first, rest) = values.split_at_mut(stride.min(values.len()));
        *row = &mut first[span.start..][..span.end - span.start];
        values = rest;
    }
    rows
}

/// The first forward pass: it splits xᴺ − 1 into `PARTS` factors, two or four, and turns planes into cells.
#[inline(always)]
pub fn first_pass<S: Simd, const PARTS: usize>(simd: S, x: Pair<'_>, frame: &mut [f32]) {
    let lanes = S::f32s::LEN;
    let part = frame.len() / (2 * PARTS);
    let (re, im) = (rows::<PARTS>(x.0, part, 0..part), rows::<PARTS>(x.1, part, 0..part));
    let cells = rows_mut::<PARTS>(frame, 2 * part, 0..2 * part);
    let mut at = 0;
    while at + lanes <= part {
        let mut values = [Lanes::splat(simd, Complex32::ZERO); 4];
        for k in 0..PARTS {
            values[k] = Lanes::from_planes(simd, (re[k], im[k]), at);
        }
        let [a, b, c, d] = values;
        let values = if PARTS == 2 { [a + b, a - b, c, d] } else { dft4(a, b, c, d) };
        for k in 0..PARTS {
            values[k].store(&mut cells[k][2 * at..][..2 * lanes]);
        }
        at += lanes;
    }
}

/// Undoes [`first_pass`], for as many samples as `y` holds. `y` must reach into the last part.
#[inline(always)]
pub fn last_pass<S: Simd, const PARTS: usize>(simd: S, frame: &[f32], y: PairMut<'_>) {
    let part = frame.len() / (2 * PARTS);
    let last = y.0.len() - (PARTS - 1) * part;
    join::<S, PARTS, PARTS>(simd, frame, 0..last, (y.0, y.1));
    if PARTS == 2 {
        join::<S, 2, 1>(simd, frame, last..part, y)
    } else {
        join::<S, 4, 3>(simd, frame, last..part, y)
    }
}

/// Joins the `span` of each of `PARTS` parts, and writes the first `KEPT` parts of the result to `y`.
#[inline(always)]
fn join<S: Simd, const PARTS: usize, const KEPT: usize>(
    simd: S,
    frame: &[f32],
    span: Range<usize>,
    y: PairMut<'_>,
) {
    let lanes = S::f32s::LEN;
    let part = frame.len() / (2 * PARTS);
    let length = span.end - span.start;
    let cells = rows::<PARTS>(frame, 2 * part, 2 * span.start..2 * span.end);
    let (re, im) = (rows_mut::<KEPT>(y.0, part, span.clone()), rows_mut::<KEPT>(y.1, part, span));
    let mut at = 0;
    while at + lanes <= length {
        let mut values = [Lanes::splat(simd, Complex32::ZERO); 4];
        for k in 0..PARTS {
            values[k] = Lanes::load(simd, &cells[k][2 * at..][..2 * lanes]);
        }
        let [a, b, c, d] = values;
        let values = if PARTS == 2 { [a + b, a - b, c, d] } else { dft4(a, d, c, b) };
        for k in 0..KEPT {
            values[k].to_planes((re[k], im[k]), at);
        }
        at += lanes;
    }
}

/// A radix-4 pass: it splits each block in four, or joins it again.
#[inline(always)]
pub fn pass<S: Simd, const FORWARD: bool>(simd: S, twiddles: &[Twiddles], frame: &mut [f32]) {
    let cell = 2 * S::f32s::LEN;
    let length = frame.len() / twiddles.len();
    // The two arms differ only in that the compiler knows the block's length in the first.
    if length == 4 * cell {
        for (block, twiddles) in frame.chunks_exact_mut(4 * cell).zip(twiddles) {
            butterflies::<S, FORWARD>(simd, twiddles, block);
        }
    } else {
        for (block, twiddles) in frame.chunks_exact_mut(length).zip(twiddles) {
            butterflies::<S, FORWARD>(simd, twiddles, block);
        }
    }
}

#[inline(always)]
fn butterflies<S: Simd, const FORWARD: bool>(simd: S, twiddles: &Twiddles, block: &mut [f32]) {
    let cell = 2 * S::f32s::LEN;
    let quarter = block.len() / 4;
    let (r1, r2, r3) =
        (Lanes::splat(simd, twiddles[0]), Lanes::splat(simd, twiddles[1]), Lanes::splat(simd, twiddles[2]));
    let (front, back) = block.split_at_mut(2 * quarter);
    let (q0, q1) = front.split_at_mut(quarter);
    let (q2, q3) = back.split_at_mut(quarter);
    for at in (0..quarter / cell).map(|index| index * cell..(index + 1) * cell) {
        let (q0, q1, q2, q3) = (&mut q0[at.clone()], &mut q1[at.clone()], &mut q2[at.clone()], &mut q3[at]);
        let (a, b, c, d) =
            (Lanes::load(simd, q0), Lanes::load(simd, q1), Lanes::load(simd, q2), Lanes::load(simd, q3));
        let [a, b, c, d] = if FORWARD {
            let [even, u] = a.butterfly(c, r2);
            let [odd, v] = b.butterfly(d, r2);
            let [a, c] = even.butterfly(odd, r1);
            let [b, d] = u.butterfly_ahead(v, r1);
            [a, b, c, d]
        } else {
            let [a, b, c, d] = dft4(a, d, c, b);
            [a, b.times_conjugate(r1), c.times_conjugate(r2), d.times_conjugate(r3)]
        };
        a.store(q0);
        b.store(q1);
        c.store(q2);
        d.store(q3);
    }
}

/// The four-point DFT with positive exponents: item k is a + iᵏb + i²ᵏc + i³ᵏd.
#[inline(always)]
fn dft4<S: Simd>(a: Lanes<S>, b: Lanes<S>, c: Lanes<S>, d: Lanes<S>) -> [Lanes<S>; 4] {
    let even = a + c;
    let odd = b + d;
    let u = a - c;
    let v = b - d;
    [
        even + odd,
        Lanes { re: u.re - v.im, im: u.im + v.re },
        even - odd,
        Lanes { re: u.re + v.im, im: u.im - v.re },
    ]
}

/// Splits each pair of cells within its lanes, down to remainders of two values, or joins it again.
/// For each pair, `twiddles` has a cell for each split.
#[inline(always)]
pub fn lane_pass<S: Shuffle, const FORWARD: bool>(simd: S, twiddles: &[f32], block: &mut [f32]) {
    let lanes = S::f32s::LEN;
    let cell = 2 * S::f32s::LEN;
    let splits = S::f32s::LEN.ilog2() as usize - 1;
    for (cells, twiddles) in block.chunks_exact_mut(2 * cell).zip(twiddles.chunks_exact(splits * cell)) {
        let [mut a, mut b] = if FORWARD {
            Lanes::load_halves(simd, cells)
        } else {
            [Lanes::load(simd, cells), Lanes::load(simd, &cells[cell..])]
        };
        macro_rules! for_each_split {
            ($($distance:literal)+; |$r:ident, $half:ident| $step:expr) => {$(
                if $distance < lanes {
                    const $half: usize = $distance / 2;
                    let $r = Lanes::load(simd, &twiddles[(splits - 1 - $half.ilog2() as usize) * cell..]);
                    [a, b] = $step;
                }
            )+};
        }
        if FORWARD {
            for_each_split!(8 4 2; |r, HALF| {
                let [low, high] = a.butterfly(b, r);
                if HALF == 1 { low.unzip(simd, high) } else { low.exchange::<HALF>(simd, high) }
            });
            a.store(cells);
            b.store(&mut cells[cell..]);
        } else {
            for_each_split!(2 4 8; |r, HALF| {
                let [low, high] = if HALF == 1 { a.zip(simd, b) } else { a.exchange::<HALF>(simd, b) };
                [low + high, (low - high).times_conjugate(r)]
            });
            Lanes::store_halves(simd, [a, b], cells);
        }
    }
}

/// Multiplies each a + bx by h₀ + h₁x, modulo x² − w. For each pair of cells, `spectrum` has h₀, h₁ and w·h₁.
#[inline(always)]
pub fn multiply<S: Simd>(simd: S, spectrum: &[f32], block: &mut [f32]) {
    let cell = 2 * S::f32s::LEN;
    for (cells, taps) in block.chunks_exact_mut(2 * cell).zip(spectrum.chunks_exact(3 * cell)) {
        let (a, b) = (Lanes::load(simd, cells), Lanes::load(simd, &cells[cell..]));
        let (h0, h1, wh1) =
            (Lanes::load(simd, taps), Lanes::load(simd, &taps[cell..]), Lanes::load(simd, &taps[2 * cell..]));
        b.mul_add(wh1, a * h0).store(cells);
        b.mul_add(h0, a * h1).store(&mut cells[cell..]);
    }
}
