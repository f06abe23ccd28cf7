//! Changes of rate.

mod afc;
pub mod channelizer;
pub mod cic;
pub mod resample;
pub mod spline;
pub mod tune;
mod tuner;
