//! Filters with a finite response, and cascades of them.

pub mod cascade;
pub mod cic;
pub(crate) mod compensator;
pub(crate) mod equiripple;
pub(crate) mod fit;
pub(crate) mod integer_cic;
pub(crate) mod inverse_sinc;
pub mod kaiser;
pub mod mask;
pub(crate) mod point;
pub(crate) mod pulses;
pub(crate) mod remez;
mod split_remez;
