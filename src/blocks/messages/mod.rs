//! Blocks that turn frames into named fields.

pub mod ais;
pub mod ax25;
pub mod fields;
pub mod mode_s;
pub mod pocsag;
pub mod rds;
pub mod sensor_file;
