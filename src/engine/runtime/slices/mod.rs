//! Runs the first stages after a recording on time slices, one for each core.
//!
//! Those stages, the [`lead`], have finite memory. So a [`slicer`] that starts somewhat before its slice gives
//! the very samples that one pass through the whole recording gives. The [`collector`] hands the slices on in
//! order, and stands in for the lead as a source.

mod collector;
mod lead;
mod slicer;

pub use collector::Collector;
pub use lead::Lead;
