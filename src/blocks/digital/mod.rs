//! Between levels and bits.

pub mod coding;
pub mod fsk_demod;
pub mod manchester;
pub mod psk;
pub mod pulse;
pub mod slicer;
