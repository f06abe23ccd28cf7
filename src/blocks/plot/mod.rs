//! The block that draws a stream.

mod block;
mod sinks;

pub use block::Plot;
