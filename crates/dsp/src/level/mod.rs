//! Gains that follow a signal, and look ahead in it.
//!
//! A [`GainControl`] sees the signal in frames of about a millisecond, and gives a gain for each. A
//! [`LookAhead`] holds the signal back until that gain is known, and ramps from one gain to the next.

mod carrier;
mod ctcss;
mod gate;
mod hang;
mod limiter;
mod look_ahead;
mod peaks;
mod recent;
mod thump;

pub use carrier::CarrierAgc;
pub use ctcss::ToneDetector;
pub use gate::{Edges, Gate, NoiseTest};
pub use hang::HangAgc;
pub use limiter::Limiter;
pub use look_ahead::{Frame, GainControl, LookAhead, Planes};
pub use peaks::frames;
pub use thump::ThumpRemover;
