//! Sound cards on Linux, under any name that ALSA knows.

mod binding;
mod pcm;
mod player;
mod recorder;

pub use binding::devices;
pub use player::play;
pub use recorder::record;
