//! Changes of rate.

pub mod cic;
pub mod resample;
pub mod spline;
pub mod tune;
