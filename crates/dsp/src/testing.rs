//! Signals and measures for the kernels' tests.

use num_complex::Complex64;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Uniform noise in ±1.
pub fn noise(length: usize, seed: u64) -> Vec<f32> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..length).map(|_| random.random_range(-1.0..1.0)).collect()
}

pub fn complex(re: &[f32], im: &[f32]) -> Vec<Complex64> {
    re.iter().zip(im).map(|(&re, &im)| Complex64::new(re.into(), im.into())).collect()
}

/// Cuts `0..length` into uneven pieces.
pub fn pieces(length: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    let mut start = 0;
    [1, 7, 0, 64, 333, 2, 5000].into_iter().cycle().map_while(move |size| {
        let piece = start..(start + size).min(length);
        start = piece.end;
        (piece.start < length).then_some(piece)
    })
}

/// The energy of the difference relative to that of `want`, in dB.
pub fn error_db(got: &[Complex64], want: &[Complex64]) -> f64 {
    assert!(!got.is_empty() && got.len() <= want.len());
    let error: f64 = got.iter().zip(want).map(|(a, b)| (a - b).norm_sqr()).sum();
    10.0 * (error / want.iter().map(Complex64::norm_sqr).sum::<f64>()).log10()
}
