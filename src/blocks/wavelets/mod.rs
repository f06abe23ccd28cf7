//! Wavelet transforms.

pub mod denoise;
pub mod expansion;
pub mod pyramid;
