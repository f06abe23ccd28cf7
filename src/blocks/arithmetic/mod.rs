//! Arithmetic on streams.

pub mod combine;
pub mod delay;
pub mod gain;
pub mod shift;
