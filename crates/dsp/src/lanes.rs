//! Complex arithmetic on vectors.

use std::ops::{Add, Mul, Sub};

use fearless_simd::prelude::*;
use num_complex::Complex32;

use crate::shuffle::Shuffle;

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

    /// Loads a *cell*: a vector of real parts, followed by a vector of imaginary parts.
    #[inline(always)]
    pub fn load(simd: S, cell: &[f32]) -> Self {
        Self::from_planes(simd, cell.split_at(S::f32s::LEN), 0)
    }

    #[inline(always)]
    pub fn store(self, cell: &mut [f32]) {
        self.to_planes(cell.split_at_mut(S::f32s::LEN), 0);
    }

    /// Loads a vector of samples from index `at` on.
    #[inline(always)]
    pub fn from_planes(simd: S, x: crate::Pair<'_>, at: usize) -> Self {
        let span = at..at + S::f32s::LEN;
        Self { re: S::f32s::from_slice(simd, &x.0[span.clone()]), im: S::f32s::from_slice(simd, &x.1[span]) }
    }

    #[inline(always)]
    pub fn to_planes(self, y: crate::PairMut<'_>, at: usize) {
        self.re.store_slice(&mut y.0[at..at + S::f32s::LEN]);
        self.im.store_slice(&mut y.1[at..at + S::f32s::LEN]);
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

    /// self ± i · other · factor: the butterfly whose twiddle factor is a quarter turn ahead.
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

impl<S: Shuffle> Lanes<S> {
    /// Loads two cells as their lower halves and their upper halves. That spares the slowest shuffle.
    #[inline(always)]
    pub fn load_halves(simd: S, cells: &[f32]) -> [Self; 2] {
        let lanes = S::f32s::LEN;
        let (first, second) = cells.split_at(2 * lanes);
        Self::from_parts(simd.load_halves(first, second), simd.load_halves(&first[lanes..], &second[lanes..]))
    }

    /// Undoes [`load_halves`](Self::load_halves).
    #[inline(always)]
    pub fn store_halves(simd: S, [low, high]: [Self; 2], cells: &mut [f32]) {
        let lanes = S::f32s::LEN;
        let (first, second) = cells.split_at_mut(2 * lanes);
        simd.store_halves((low.re, high.re), first, second);
        simd.store_halves((low.im, high.im), &mut first[lanes..], &mut second[lanes..]);
    }

    /// Swaps the lanes of `self` whose index has the bit `DISTANCE`, 2 or 4, with the lanes of `other` whose
    /// index lacks that bit.
    #[inline(always)]
    pub fn exchange<const DISTANCE: usize>(self, simd: S, other: Self) -> [Self; 2] {
        if DISTANCE == 2 {
            Self::from_parts(simd.exchange_pairs(self.re, other.re), simd.exchange_pairs(self.im, other.im))
        } else {
            Self::from_parts(simd.exchange_blocks(self.re, other.re), simd.exchange_blocks(self.im, other.im))
        }
    }

    /// In each block of four lanes, the first result has the even lanes of `self` and then of `other`, and
    /// the second result has their odd lanes.
    #[inline(always)]
    pub fn unzip(self, simd: S, other: Self) -> [Self; 2] {
        Self::from_parts(simd.unzip_lanes(self.re, other.re), simd.unzip_lanes(self.im, other.im))
    }

    /// Undoes [`unzip`](Self::unzip).
    #[inline(always)]
    pub fn zip(self, simd: S, other: Self) -> [Self; 2] {
        Self::from_parts(simd.zip_lanes(self.re, other.re), simd.zip_lanes(self.im, other.im))
    }

    #[inline(always)]
    fn from_parts((re_0, re_1): (S::f32s, S::f32s), (im_0, im_1): (S::f32s, S::f32s)) -> [Self; 2] {
        [Self { re: re_0, im: im_0 }, Self { re: re_1, im: im_1 }]
    }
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
