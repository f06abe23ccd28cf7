//! Sound cards: through ALSA on Linux, and through cpal elsewhere and for JACK and PipeWire.
//!
//! On ALSA, cpal opens only the devices that are listed, and gives each just two periods.

#[cfg(target_os = "linux")]
mod alsa;
mod names;
mod portable;
mod remix;

use std::io;

pub use names::list;

use crate::device::driver::Driver;
use crate::device::lease::ReaderLease;
use crate::device::{CardRequest, Grant};

#[cfg(target_os = "linux")]
fn is_alsa(request: &CardRequest) -> bool {
    crate::device::card_name::Host::of(&request.name).0.is_none()
}

/// Starts playback. The card plays until the returned box is dropped.
pub fn play(request: &CardRequest, lend: &dyn Fn() -> ReaderLease) -> io::Result<(Box<dyn Send>, Grant)> {
    #[cfg(target_os = "linux")]
    if is_alsa(request) {
        return alsa::play(request, lend);
    }
    portable::play(request, lend)
}

pub fn record(request: &CardRequest) -> io::Result<(Box<dyn Driver>, Grant)> {
    #[cfg(target_os = "linux")]
    if is_alsa(request) {
        return alsa::record(request);
    }
    portable::record(request)
}
