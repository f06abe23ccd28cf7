//! Modulators and demodulators.

pub mod fm;
pub mod nrz;
pub mod quadrature;
