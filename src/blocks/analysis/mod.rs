//! Estimates and measurements.

pub mod compare;
pub mod esprit;
pub mod measure;
pub mod recover;
