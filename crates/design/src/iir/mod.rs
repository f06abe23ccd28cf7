//! Recursive filters, in second-order sections.

pub(crate) mod analogue;
pub mod biquads;
pub(crate) mod classic;
pub mod crossover;
pub(crate) mod model;
pub(crate) mod pairing;
