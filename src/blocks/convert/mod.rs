//! Between real, complex and channels.

pub mod channels;
pub mod complex;
