//! From the bytes of radio frames to named [`Fields`]. There is no signal processing here, and nothing allocates
//! once it is built.

pub mod ais;
pub mod aprs;
pub mod ax25;
pub mod bits;
pub mod codes;
pub mod feeds;
mod fields;
pub mod hdlc;
pub mod mode_s;
pub mod pocsag;
pub mod rds;
mod recent;
pub mod sensors;

pub use fields::{Fields, Texts, Value};
pub use recent::Recent;
