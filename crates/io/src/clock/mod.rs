//! The time, and what holds a device's clock against it or against another.

pub mod bridge;
pub(crate) mod pace;
mod steady;
pub(crate) mod watchdog;

pub use steady::now;
