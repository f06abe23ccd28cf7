//! Between bits and frames.

mod bursts;
mod checksum;
pub mod crc;
pub mod frame;
pub mod hdlc;
mod layout;
mod prefixes;
pub mod pulse_frame;
mod pulse_framer;
pub mod select;
pub mod transfer;
pub mod whitening;
mod words;
