//! Sources that compute their samples.

pub mod bits;
pub mod noise;
pub mod tone;
