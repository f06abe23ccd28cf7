//! From samples to events.

pub mod derotate;
mod detector;
mod odds;
pub mod sync;
pub mod tags;
mod tracker;
mod waveform;
