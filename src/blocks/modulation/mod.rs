//! Modulators and demodulators.

pub mod fm;
pub mod nrz;
pub mod pll;
pub mod quadrature;
pub mod sideband;
pub mod stereo;
