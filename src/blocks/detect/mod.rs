//! From samples to events.

pub mod bursts;
pub mod derotate;
mod detector;
mod false_alarm;
pub mod sync;
pub mod tags;
mod tracker;
