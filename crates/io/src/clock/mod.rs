//! The shared clock, and the code that compares a device's clock with it or with another device's.

pub mod bridge;
pub mod in_step;
pub(crate) mod pace;
mod steady;
pub(crate) mod watchdog;

pub use steady::now;
