//! Gains that follow the signal.

pub mod agc;
pub mod compressor;
pub mod limiter;
mod look_ahead;
#[cfg(feature = "loudness")]
pub mod loudness;
pub mod meter;
pub mod squelch;
