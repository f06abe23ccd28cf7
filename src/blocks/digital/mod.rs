//! From levels to bits, and from bits to frames.

pub mod coding;
pub mod fsk_demod;
pub mod hdlc;
pub mod slicer;
