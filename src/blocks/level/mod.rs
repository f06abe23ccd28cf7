//! Gains that follow the signal.

pub mod agc;
pub mod limiter;
mod look_ahead;
pub mod squelch;
