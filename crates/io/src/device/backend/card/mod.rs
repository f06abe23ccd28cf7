//! Sound cards: through ALSA on Linux, and through cpal elsewhere.
//!
//! On ALSA, cpal opens only the devices that are listed, and gives each just two periods.

#[cfg(target_os = "linux")]
mod alsa;
mod names;
#[cfg(any(not(target_os = "linux"), test))]
#[cfg_attr(target_os = "linux", allow(dead_code))]
mod portable;
mod remix;

pub use names::list;
#[cfg(not(target_os = "linux"))]
pub use portable::{play, record};

#[cfg(target_os = "linux")]
pub use self::alsa::{play, record};
