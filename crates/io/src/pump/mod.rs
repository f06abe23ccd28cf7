//! The threads that read ahead and write behind, so that the sample path never waits for a disk or a pipe.

mod buffers;
pub mod read_ahead;
pub mod records;
pub mod stall;
pub mod write_behind;
mod writer;
