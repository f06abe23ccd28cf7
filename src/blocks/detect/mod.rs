//! From samples to events.

pub mod frame;
pub mod sync;
pub mod tags;
