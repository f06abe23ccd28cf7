//! Blocks that turn frames into named fields.

pub mod ais;
pub mod ax25;
pub mod mode_s;
pub mod pocsag;
