//! WAV, RIFX and RF64 files.

mod read;
mod write;

pub use read::{has_signature, read_file, read_pipe};
pub use write::WavLayout;

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xfffe;
