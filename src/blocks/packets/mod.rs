//! Between bits and frames.

pub mod block_codes;
mod bursts;
pub mod crc;
pub mod frame;
pub mod hdlc;
mod layout;
mod prefixes;
pub mod pulse_frame;
mod pulse_framer;
pub mod pulses;
pub mod reed_solomon;
pub mod select;
pub mod transfer;
pub mod whitening;
mod words;
