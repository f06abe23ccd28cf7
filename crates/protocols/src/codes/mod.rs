//! Codes that detect and repair errors.

mod block;
mod checksum;
mod galois;
mod reed_solomon;

pub use block::{BlockCode, MAX_CHECK_BITS};
pub use checksum::Checksum;
pub use reed_solomon::{Basis, ReedSolomon};
