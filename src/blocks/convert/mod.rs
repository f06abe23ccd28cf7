//! Conversions between real and complex streams, and between counts of channels.

pub mod channels;
pub mod complex;
pub mod matrix;
pub mod switch;
