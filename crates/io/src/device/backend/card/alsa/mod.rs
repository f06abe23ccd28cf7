//! Sound cards on Linux, under any name that ALSA knows.

mod pcm;
mod player;
mod recorder;

pub use player::play;
pub use recorder::record;
