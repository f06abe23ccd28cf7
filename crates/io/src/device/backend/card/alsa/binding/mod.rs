//! A safe face on the parts of ALSA's C interface that are used.

mod library;
mod listing;
mod pcm;

pub use library::{Errno, Library, take_log};
pub use listing::devices;
pub use pcm::{Format, HardwareParams, Pcm, State};
