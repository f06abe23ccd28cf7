//! Every move of values between the lanes of vectors, written out for each instruction set.
//!
//! A loop over lanes may compile to one shuffle at one width, and to single floats on the stack at another.
//! A *block* is four lanes. Shuffles stay within blocks where they can, because wider shuffles are slow on
//! some processors.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, u64x2};

use crate::simd::vectorize;
use crate::{Isa, Pair, PairMut};

/// The two results of a shuffle of two vectors.
type Both<S> = (<S as Simd>::f32s, <S as Simd>::f32s);

/// The shuffles that the portable layer lacks.
pub trait Shuffle: Simd {
    /// In each block: `a₀ b₀ a₁ b₁`, and `a₂ b₂ a₃ b₃`.
    fn zip_lanes(self, a: Self::f32s, b: Self::f32s) -> Both<Self>;

    /// In each block: `a₀ a₂ b₀ b₂`, and `a₁ a₃ b₁ b₃`.
    fn unzip_lanes(self, a: Self::f32s, b: Self::f32s) -> Both<Self>;

    /// In each block: `a₀ a₁ b₀ b₁`, and `a₂ a₃ b₂ b₃`.
    fn exchange_pairs(self, a: Self::f32s, b: Self::f32s) -> Both<Self>;

    /// Swaps the odd blocks of `a` with the even blocks of `b`. A vector of one block has none to swap.
    fn exchange_blocks(self, a: Self::f32s, b: Self::f32s) -> Both<Self>;

    /// Loads the lower halves of two vectors into one, and their upper halves into another.
    fn load_halves(self, a: &[f32], b: &[f32]) -> Both<Self>;

    /// Undoes [`load_halves`](Self::load_halves).
    fn store_halves(self, halves: Both<Self>, a: &mut [f32], b: &mut [f32]);

    /// The sum of a vector's blocks, added from the first to the last.
    fn add_blocks(self, vector: Self::f32s) -> f32x4<Self>;
}

/// The portable layer has each shuffle of a single block. On NEON they are `zip` and `uzp`.
macro_rules! shuffle_one_block {
    ($level:ty) => {
        impl Shuffle for $level {
            #[inline(always)]
            fn zip_lanes(self, a: f32x4<Self>, b: f32x4<Self>) -> Both<Self> {
                a.interleave(b)
            }

            #[inline(always)]
            fn unzip_lanes(self, a: f32x4<Self>, b: f32x4<Self>) -> Both<Self> {
                a.deinterleave(b)
            }

            #[inline(always)]
            fn exchange_pairs(self, a: f32x4<Self>, b: f32x4<Self>) -> Both<Self> {
                let (low, high) = a.bitcast::<u64x2<Self>>().interleave(b.bitcast::<u64x2<Self>>());
                (low.bitcast(), high.bitcast())
            }

            #[inline(always)]
            fn exchange_blocks(self, a: f32x4<Self>, b: f32x4<Self>) -> Both<Self> {
                (a, b)
            }

            #[inline(always)]
            fn load_halves(self, a: &[f32], b: &[f32]) -> Both<Self> {
                self.exchange_pairs(f32x4::from_slice(self, &a[..4]), f32x4::from_slice(self, &b[..4]))
            }

            #[inline(always)]
            fn store_halves(self, (low, high): Both<Self>, a: &mut [f32], b: &mut [f32]) {
                let (first, second) = self.exchange_pairs(low, high);
                first.store_slice(&mut a[..4]);
                second.store_slice(&mut b[..4]);
            }

            #[inline(always)]
            fn add_blocks(self, vector: f32x4<Self>) -> f32x4<Self> {
                vector
            }
        }
    };
}

shuffle_one_block!(fearless_simd::Fallback);
#[cfg(target_arch = "aarch64")]
shuffle_one_block!(fearless_simd::Neon);

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use fearless_simd::prelude::*;
    use fearless_simd::{Avx2, Avx512, f32x4, f32x8, f32x16, kernel};

    use super::{Both, Shuffle};

    /// Selectors of `shufps`, which takes the same two lanes from a block of `a` and of `b`.
    const EVEN_LANES: i32 = 0b10_00_10_00;
    const ODD_LANES: i32 = 0b11_01_11_01;
    const LOW_PAIR: i32 = 0b01_00_01_00;
    const HIGH_PAIR: i32 = 0b11_10_11_10;

    /// Defines a method of [`Shuffle`] by the intrinsics that give its two results.
    macro_rules! shuffle {
        ($level:ident, $vector:ident, $name:ident, |$a:ident, $b:ident| $first:expr, $second:expr) => {
            #[inline(always)]
            fn $name(self, a: $vector<Self>, b: $vector<Self>) -> Both<Self> {
                kernel!(
                    #[inline(always)]
                    fn run(level: $level, a: $vector<$level>, b: $vector<$level>) -> Both<$level> {
                        let $a = a.into();
                        let $b = b.into();
                        ($first.simd_into(level), $second.simd_into(level))
                    }
                );
                run(self, a, b)
            }
        };
    }

    /// Defines the methods that move half vectors, of type `$half`. Loads and stores do that with no shuffle.
    macro_rules! halves {
        ($half:ident, $lanes:literal) => {
            #[inline(always)]
            fn load_halves(self, a: &[f32], b: &[f32]) -> Both<Self> {
                let (a_low, a_high) = a[..2 * $lanes].split_at($lanes);
                let (b_low, b_high) = b[..2 * $lanes].split_at($lanes);
                (
                    $half::from_slice(self, a_low).combine($half::from_slice(self, b_low)),
                    $half::from_slice(self, a_high).combine($half::from_slice(self, b_high)),
                )
            }

            #[inline(always)]
            fn store_halves(self, (low, high): Both<Self>, a: &mut [f32], b: &mut [f32]) {
                let (a_low, b_low) = low.split();
                let (a_high, b_high) = high.split();
                a_low.store_slice(&mut a[..$lanes]);
                a_high.store_slice(&mut a[$lanes..2 * $lanes]);
                b_low.store_slice(&mut b[..$lanes]);
                b_high.store_slice(&mut b[$lanes..2 * $lanes]);
            }
        };
    }

    #[rustfmt::skip]
    impl Shuffle for Avx2 {
        shuffle!(Avx2, f32x8, zip_lanes, |a, b| _mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
        shuffle!(Avx2, f32x8, unzip_lanes, |a, b|
            _mm256_shuffle_ps::<EVEN_LANES>(a, b),
            _mm256_shuffle_ps::<ODD_LANES>(a, b));
        shuffle!(Avx2, f32x8, exchange_pairs, |a, b|
            _mm256_shuffle_ps::<LOW_PAIR>(a, b),
            _mm256_shuffle_ps::<HIGH_PAIR>(a, b));
        shuffle!(Avx2, f32x8, exchange_blocks, |a, b|
            _mm256_permute2f128_ps::<0x20>(a, b),
            _mm256_permute2f128_ps::<0x31>(a, b));
        halves!(f32x4, 4);

        #[inline(always)]
        fn add_blocks(self, vector: f32x8<Self>) -> f32x4<Self> {
            let (first, second) = vector.split();
            first + second
        }
    }

    #[rustfmt::skip]
    impl Shuffle for Avx512 {
        shuffle!(Avx512, f32x16, zip_lanes, |a, b| _mm512_unpacklo_ps(a, b), _mm512_unpackhi_ps(a, b));
        shuffle!(Avx512, f32x16, unzip_lanes, |a, b|
            _mm512_shuffle_ps::<EVEN_LANES>(a, b),
            _mm512_shuffle_ps::<ODD_LANES>(a, b));
        shuffle!(Avx512, f32x16, exchange_pairs, |a, b|
            _mm512_shuffle_ps::<LOW_PAIR>(a, b),
            _mm512_shuffle_ps::<HIGH_PAIR>(a, b));
        // Indices from 16 on are lanes of `b`.
        shuffle!(Avx512, f32x16, exchange_blocks, |a, b|
            _mm512_permutex2var_ps(a, _mm512_setr_epi32(0, 1, 2, 3, 16, 17, 18, 19, 8, 9, 10, 11, 24, 25, 26, 27), b),
            _mm512_permutex2var_ps(a, _mm512_setr_epi32(4, 5, 6, 7, 20, 21, 22, 23, 12, 13, 14, 15, 28, 29, 30, 31), b));
        halves!(f32x8, 8);

        #[inline(always)]
        fn add_blocks(self, vector: f32x16<Self>) -> f32x4<Self> {
            let (low, high) = vector.split();
            let (first, second) = low.split();
            let (third, fourth) = high.split();
            first + second + third + fourth
        }
    }
}

/// Sums the lanes of each of four vectors. Lane k of the result is the sum of vector k.
#[inline(always)]
pub fn totals<S: Shuffle>(simd: S, [a, b, c, d]: [S::f32s; 4]) -> f32x4<S> {
    let (ab_low, ab_high) = simd.zip_lanes(a, b);
    let (cd_low, cd_high) = simd.zip_lanes(c, d);
    let (low, high) = simd.exchange_pairs(ab_low + ab_high, cd_low + cd_high);
    simd.add_blocks(low + high)
}

/// Transposes a 4 × 4 matrix: vector k of the result holds lane k of each input.
#[inline(always)]
pub fn transpose<S: Simd>([a, b, c, d]: [f32x4<S>; 4]) -> [f32x4<S>; 4] {
    let (ac_low, ac_high) = a.interleave(c);
    let (bd_low, bd_high) = b.interleave(d);
    let (first, second) = ac_low.interleave(bd_low);
    let (third, fourth) = ac_high.interleave(bd_high);
    [first, second, third, fourth]
}

/// Fills `pairs` from two planes in turn. If its length is odd, its last value comes from `even`.
pub fn interleave(isa: Isa, (even, odd): Pair<'_>, pairs: &mut [f32]) {
    let whole = vectorize!(isa, simd => interleave_vectors(simd, (even, odd), pairs));
    for (index, value) in pairs.iter_mut().enumerate().skip(whole) {
        *value = if index % 2 == 0 { even[index / 2] } else { odd[index / 2] };
    }
}

/// Interleaves as many whole vectors as fit, and returns the count of values written.
#[inline(always)]
fn interleave_vectors<S: Simd>(simd: S, (even, odd): Pair<'_>, pairs: &mut [f32]) -> usize {
    let lanes = S::f32s::LEN;
    let planes = even.chunks_exact(lanes).zip(odd.chunks_exact(lanes));
    for (pairs, (even, odd)) in pairs.chunks_exact_mut(2 * lanes).zip(planes) {
        let (low, high) = S::f32s::from_slice(simd, even).interleave(S::f32s::from_slice(simd, odd));
        low.store_slice(&mut pairs[..lanes]);
        high.store_slice(&mut pairs[lanes..]);
    }
    pairs.len() - pairs.len() % (2 * lanes)
}

/// Undoes [`interleave`].
pub fn deinterleave(isa: Isa, pairs: &[f32], (even, odd): PairMut<'_>) {
    let whole = vectorize!(isa, simd => deinterleave_vectors(simd, pairs, (even, odd)));
    for (index, &value) in pairs.iter().enumerate().skip(whole) {
        let plane = if index % 2 == 0 { &mut *even } else { &mut *odd };
        plane[index / 2] = value;
    }
}

/// Deinterleaves as many whole vectors as there are, and returns the count of values read.
#[inline(always)]
fn deinterleave_vectors<S: Simd>(simd: S, pairs: &[f32], (even, odd): PairMut<'_>) -> usize {
    let lanes = S::f32s::LEN;
    let planes = even.chunks_exact_mut(lanes).zip(odd.chunks_exact_mut(lanes));
    for (pairs, (even, odd)) in pairs.chunks_exact(2 * lanes).zip(planes) {
        let (low, high) = pairs.split_at(lanes);
        let (even_values, odd_values) =
            S::f32s::from_slice(simd, low).deinterleave(S::f32s::from_slice(simd, high));
        even_values.store_slice(even);
        odd_values.store_slice(odd);
    }
    pairs.len() - pairs.len() % (2 * lanes)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Lane k of `a` holds k, and that of `b` holds 100 + k.
    #[inline(always)]
    fn check<S: Shuffle>(simd: S) {
        let lanes = S::f32s::LEN;
        let a = S::f32s::from_fn(simd, |lane| lane as f32);
        let b = a + 100.0;
        let listed = |(first, second): Both<S>| [first.as_slice().to_vec(), second.as_slice().to_vec()];
        let repeated = |period: usize, patterns: [&[usize]; 2]| {
            patterns.map(|pattern| {
                (0..lanes).map(|k| (k / period * period + pattern[k % period]) as f32).collect::<Vec<_>>()
            })
        };
        assert_eq!(listed(simd.zip_lanes(a, b)), repeated(4, [&[0, 100, 1, 101], &[2, 102, 3, 103]]));
        assert_eq!(listed(simd.unzip_lanes(a, b)), repeated(4, [&[0, 2, 100, 102], &[1, 3, 101, 103]]));
        assert_eq!(listed(simd.exchange_pairs(a, b)), repeated(4, [&[0, 1, 100, 101], &[2, 3, 102, 103]]));
        if lanes > 4 {
            let patterns: [&[usize]; 2] =
                [&[0, 1, 2, 3, 100, 101, 102, 103], &[4, 5, 6, 7, 104, 105, 106, 107]];
            assert_eq!(listed(simd.exchange_blocks(a, b)), repeated(8, patterns));
        }

        let halves = simd.load_halves(a.as_slice(), b.as_slice());
        let (a_low, a_high) = a.as_slice().split_at(lanes / 2);
        let (b_low, b_high) = b.as_slice().split_at(lanes / 2);
        assert_eq!(listed(halves), [[a_low, b_low].concat(), [a_high, b_high].concat()]);
        let [mut first, mut second] = [vec![0.0; lanes], vec![0.0; lanes]];
        simd.store_halves(halves, &mut first, &mut second);
        assert_eq!([first, second], listed((a, b)));

        let vectors = [a, b, a * a, a * b];
        assert_eq!(*totals(simd, vectors), vectors.map(|vector| vector.as_slice().iter().sum::<f32>()));
    }

    #[test]
    fn every_level_moves_each_lane_where_it_belongs() {
        for isa in Isa::available() {
            vectorize!(isa, simd => check(simd));
        }
    }

    #[test]
    fn planes_of_any_length_are_interleaved_and_parted_again() {
        for isa in Isa::available() {
            for length in 0..100_usize {
                let counting: Vec<f32> = (0..length).map(|n| n as f32).collect();
                let (mut even, mut odd) = (vec![0.0; length.div_ceil(2)], vec![0.0; length / 2]);
                deinterleave(isa, &counting, (&mut even, &mut odd));
                assert!(even.iter().eq(counting.iter().step_by(2)));
                assert!(odd.iter().eq(counting.iter().skip(1).step_by(2)));
                let mut again = vec![0.0; length];
                interleave(isa, (&even, &odd), &mut again);
                assert_eq!(again, counting);
            }
        }
    }
}
