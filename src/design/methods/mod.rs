//! The public design methods.

pub mod analogue;
pub mod classic;
pub mod compensator;
pub mod equiripple;
pub mod fit;
pub mod inverse_sinc;
pub mod pulses;
pub mod spline;
mod split_remez;
