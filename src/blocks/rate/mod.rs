//! Changes of rate.

pub mod channelizer;
pub mod cic;
pub mod resample;
pub mod spline;
pub mod tune;
