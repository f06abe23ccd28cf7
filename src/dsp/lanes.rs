//! Arithmetic on vectors that the portable layer lacks.

use std::ops::{Add, Mul, Sub};

use fearless_simd::f32x4;
use fearless_simd::prelude::*;
use num_complex::Complex32;

/// A complex number in each lane.
#[derive(Clone, Copy)]
pub struct Lanes<S: Simd> {
    pub re: S::f32s,
    pub im: S::f32s,
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: Complex32) -> Self {
        Self { re: S::f32s::splat(simd, value.re), im: S::f32s::splat(simd, value.im) }
    }

    /// `cell` is a real vector and then an imaginary one.
    #[inline(always)]
    pub fn load(simd: S, cell: &[f32]) -> Self {
        Self::from_planes(simd, cell.split_at(S::f32s::LEN), 0)
    }

    #[inline(always)]
    pub fn store(self, cell: &mut [f32]) {
        self.to_planes(cell.split_at_mut(S::f32s::LEN), 0);
    }

    #[inline(always)]
    pub fn from_planes(simd: S, x: super::Pair<'_>, at: usize) -> Self {
        let span = at..at + S::f32s::LEN;
        Self { re: S::f32s::from_slice(simd, &x.0[span.clone()]), im: S::f32s::from_slice(simd, &x.1[span]) }
    }

    #[inline(always)]
    pub fn to_planes(self, y: super::PairMut<'_>, at: usize) {
        self.re.store_slice(&mut y.0[at..at + S::f32s::LEN]);
        self.im.store_slice(&mut y.1[at..at + S::f32s::LEN]);
    }

    /// Loads two cells as their lower halves and their upper halves. That spares the slowest shuffle.
    #[inline(always)]
    pub fn load_halves(simd: S, cells: &[f32]) -> [Self; 2] {
        let (half, mut rows) = (S::f32s::LEN / 2, [S::f32s::splat(simd, 0.0); 4]);
        for (index, row) in rows.iter_mut().enumerate() {
            row.as_mut_slice()[..half].copy_from_slice(&cells[index * half..][..half]);
            row.as_mut_slice()[half..].copy_from_slice(&cells[(index + 4) * half..][..half]);
        }
        [Self { re: rows[0], im: rows[2] }, Self { re: rows[1], im: rows[3] }]
    }

    #[inline(always)]
    pub fn store_halves([low, high]: [Self; 2], cells: &mut [f32]) {
        let half = S::f32s::LEN / 2;
        for (index, row) in [low.re, high.re, low.im, high.im].iter().enumerate() {
            cells[index * half..][..half].copy_from_slice(&row.as_slice()[..half]);
            cells[(index + 4) * half..][..half].copy_from_slice(&row.as_slice()[half..]);
        }
    }

    /// Swaps the lanes of `self` whose index has the bit `DISTANCE` with those of `other` that lack it.
    #[inline(always)]
    pub fn exchange<const DISTANCE: usize>(self, other: Self) -> [Self; 2] {
        let (re, im) =
            (exchange::<S, DISTANCE>(self.re, other.re), exchange::<S, DISTANCE>(self.im, other.im));
        [Self { re: re.0, im: im.0 }, Self { re: re.1, im: im.1 }]
    }

    /// In each block of four lanes: the even ones of `self` and of `other`; and the odd ones.
    #[inline(always)]
    pub fn unzip(self, other: Self) -> [Self; 2] {
        let (re, im) = (permute::<S>(self.re, other.re, UNZIP), permute::<S>(self.im, other.im, UNZIP));
        [Self { re: re.0, im: im.0 }, Self { re: re.1, im: im.1 }]
    }

    /// Undoes [`unzip`](Self::unzip).
    #[inline(always)]
    pub fn zip(self, other: Self) -> [Self; 2] {
        let (re, im) = (permute::<S>(self.re, other.re, ZIP), permute::<S>(self.im, other.im, ZIP));
        [Self { re: re.0, im: im.0 }, Self { re: re.1, im: im.1 }]
    }

    /// self · factor + addend
    #[inline(always)]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self {
            re: (-self.im).mul_add(factor.im, self.re.mul_add(factor.re, addend.re)),
            im: self.im.mul_add(factor.re, self.re.mul_add(factor.im, addend.im)),
        }
    }

    /// self ± other · factor, in six multiply-adds.
    #[inline(always)]
    pub fn butterfly(self, other: Self, factor: Self) -> [Self; 2] {
        let sum = other.mul_add(factor, self);
        [sum, Self { re: self.re.mul_sub(2.0, sum.re), im: self.im.mul_sub(2.0, sum.im) }]
    }

    /// self ± i · other · factor
    #[inline(always)]
    pub fn butterfly_ahead(self, other: Self, factor: Self) -> [Self; 2] {
        self.butterfly(Self { re: -other.im, im: other.re }, factor)
    }

    #[inline(always)]
    pub fn times_conjugate(self, other: Self) -> Self {
        Self {
            re: self.re.mul_add(other.re, self.im * other.im),
            im: self.im.mul_sub(other.re, self.re * other.im),
        }
    }
}

/// The compiler turns this into one shuffle for each result.
#[inline(always)]
fn exchange<S: Simd, const DISTANCE: usize>(a: S::f32s, b: S::f32s) -> (S::f32s, S::f32s) {
    let (mut low, mut high) = (a, b);
    for index in 0..S::f32s::LEN / 2 {
        let lane = index + index / DISTANCE * DISTANCE;
        (low[lane + DISTANCE], high[lane]) = (b[lane], a[lane + DISTANCE]);
    }
    (low, high)
}

const ZIP: [usize; 8] = [0, 4, 1, 5, 2, 6, 3, 7];
const UNZIP: [usize; 8] = [0, 2, 4, 6, 1, 3, 5, 7];

/// Reorders each block of four lanes of `a`, followed by that of `b`.
#[inline(always)]
fn permute<S: Simd>(a: S::f32s, b: S::f32s, order: [usize; 8]) -> (S::f32s, S::f32s) {
    let (mut low, mut high) = (a, b);
    for lane in 0..S::f32s::LEN {
        let (block, first, second) = (lane / 4 * 4, order[lane % 4], order[4 + lane % 4]);
        low[lane] = if first < 4 { a } else { b }[block + first % 4];
        high[lane] = if second < 4 { a } else { b }[block + second % 4];
    }
    (low, high)
}

impl<S: Simd> Add for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<S: Simd> Sub for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<S: Simd> Mul for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: self.re.mul_sub(other.re, self.im * other.im),
            im: self.im.mul_add(other.re, self.re * other.im),
        }
    }
}

/// The sums of four vectors' lanes. It shuffles within blocks of four, for wider shuffles are slow on some processors.
#[inline(always)]
pub fn totals<S: Simd>(simd: S, [a, b, c, d]: [S::f32s; 4]) -> f32x4<S> {
    let (ab, cd) = (permute::<S>(a, b, ZIP), permute::<S>(c, d, ZIP));
    let (low, high) = exchange::<S, 2>(ab.0 + ab.1, cd.0 + cd.1);
    quarter(simd, low + high)
}

/// Adds a vector's blocks of four lanes.
#[inline(always)]
fn quarter<S: Simd>(simd: S, vector: S::f32s) -> f32x4<S> {
    let (first, rest) = vector.as_slice().split_at(4);
    let mut sum = f32x4::from_slice(simd, first);
    for block in rest.chunks_exact(4) {
        sum += f32x4::from_slice(simd, block);
    }
    sum
}

/// Item k holds lane k of each of the four.
#[inline(always)]
pub fn transpose<S: Simd>([a, b, c, d]: [f32x4<S>; 4]) -> [f32x4<S>; 4] {
    let ((ac_low, ac_high), (bd_low, bd_high)) = (a.interleave(c), b.interleave(d));
    let ((first, second), (third, fourth)) = (ac_low.interleave(bd_low), ac_high.interleave(bd_high));
    [first, second, third, fourth]
}
