//! The steps of the [`Convolver`](super::Convolver)'s transform. A cell is a real vector and an imaginary one.

use std::ops::Range;

use fearless_simd::prelude::*;
use num_complex::Complex32;

use crate::lanes::Lanes;
use crate::shuffle::Shuffle;
use crate::{Pair, PairMut};

/// r, r² and r³ of one block.
pub type Twiddles = [Complex32; 3];

/// The `span` of each of `PARTS` rows. Slices whose length the compiler knows need no checks in a loop.
#[inline(always)]
fn rows<const PARTS: usize>(values: &[f32], stride: usize, span: Range<usize>) -> [&[f32]; PARTS] {
    let mut rows = [values; PARTS];
    for (index, row) in rows.iter_mut().enumerate() {
        *row = &values[index * stride + span.start..][..span.end - span.start];
    }
    rows
}

/// Those from the `USED`-th on are empty.
#[inline(always)]
fn rows_mut<const USED: usize>(mut values: &mut [f32], stride: usize, span: Range<usize>) -> [&mut [f32]; 4] {
    let mut rows: [&mut [f32]; 4] = Default::default();
    for row in &mut rows[..USED] {
        let (first, rest) = values.split_at_mut(stride.min(values.len()));
        (*row, values) = (&mut first[span.start..][..span.end - span.start], rest);
    }
    rows
}

/// Splits xᴺ − 1 in two or four, on the way from planes to cells.
#[inline(always)]
pub fn enter<S: Simd, const PARTS: usize>(simd: S, x: Pair<'_>, frame: &mut [f32]) {
    let (lanes, part) = (S::f32s::LEN, frame.len() / (2 * PARTS));
    let (re, im) = (rows::<PARTS>(x.0, part, 0..part), rows::<PARTS>(x.1, part, 0..part));
    let cells = rows_mut::<PARTS>(frame, 2 * part, 0..2 * part);
    let mut at = 0;
    while at + lanes <= part {
        let mut values = [Lanes::splat(simd, Complex32::ZERO); 4];
        for k in 0..PARTS {
            values[k] = Lanes::from_planes(simd, (re[k], im[k]), at);
        }
        let [a, b, c, d] = values;
        let values = if PARTS == 2 { [a + b, a - b, c, d] } else { four_points(a, b, c, d) };
        for k in 0..PARTS {
            values[k].store(&mut cells[k][2 * at..][..2 * lanes]);
        }
        at += lanes;
    }
}

/// Undoes [`enter`], as far as `y` reaches, which is into the last part.
#[inline(always)]
pub fn leave<S: Simd, const PARTS: usize>(simd: S, frame: &[f32], y: PairMut<'_>) {
    let part = frame.len() / (2 * PARTS);
    let last = y.0.len() - (PARTS - 1) * part;
    join::<S, PARTS, PARTS>(simd, frame, 0..last, (y.0, y.1));
    if PARTS == 2 {
        join::<S, 2, 1>(simd, frame, last..part, y)
    } else {
        join::<S, 4, 3>(simd, frame, last..part, y)
    }
}

#[inline(always)]
fn join<S: Simd, const PARTS: usize, const KEPT: usize>(
    simd: S,
    frame: &[f32],
    span: Range<usize>,
    y: PairMut<'_>,
) {
    let (lanes, part, length) = (S::f32s::LEN, frame.len() / (2 * PARTS), span.end - span.start);
    let cells = rows::<PARTS>(frame, 2 * part, 2 * span.start..2 * span.end);
    let (re, im) = (rows_mut::<KEPT>(y.0, part, span.clone()), rows_mut::<KEPT>(y.1, part, span));
    let mut at = 0;
    while at + lanes <= length {
        let mut values = [Lanes::splat(simd, Complex32::ZERO); 4];
        for k in 0..PARTS {
            values[k] = Lanes::load(simd, &cells[k][2 * at..][..2 * lanes]);
        }
        let [a, b, c, d] = values;
        let values = if PARTS == 2 { [a + b, a - b, c, d] } else { four_points(a, d, c, b) };
        for k in 0..KEPT {
            values[k].to_planes((re[k], im[k]), at);
        }
        at += lanes;
    }
}

/// Splits each block in four, or joins it again.
#[inline(always)]
pub fn pass<S: Simd, const SPLITS: bool>(simd: S, twiddles: &[Twiddles], frame: &mut [f32]) {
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

/// Splits each pair of cells within its lanes, down to remainders of two values, or joins it again.
/// For each pair, `twiddles` has a cell for each split.
#[inline(always)]
pub fn lane_pass<S: Shuffle, const SPLITS: bool>(simd: S, twiddles: &[f32], block: &mut [f32]) {
    let (lanes, cell, splits) = (S::f32s::LEN, 2 * S::f32s::LEN, S::f32s::LEN.ilog2() as usize - 1);
    for (cells, twiddles) in block.chunks_exact_mut(2 * cell).zip(twiddles.chunks_exact(splits * cell)) {
        let [mut a, mut b] = if SPLITS {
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
        if SPLITS {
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
