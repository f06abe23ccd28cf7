//! Between levels and bits.

pub mod bpsk_demod;
pub mod coding;
pub mod fsk_demod;
pub mod manchester;
pub mod psk;
pub mod pulse;
pub mod slicer;
pub mod symbols;
pub mod viterbi;
