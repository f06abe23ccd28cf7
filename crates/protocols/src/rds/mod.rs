//! The Radio Data System of broadcast FM, by IEC 62106, from the soft bits of its subcarrier.

mod block;
mod characters;
mod station;
mod synchronizer;

pub use station::Station;
pub use synchronizer::Synchronizer;

/// Bits per second.
pub const BAUD: f64 = 1187.5;

/// The data of the blocks A to D, where they could be read.
pub type Group = [Option<u16>; 4];
