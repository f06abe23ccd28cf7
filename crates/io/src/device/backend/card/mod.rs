//! Sound cards: through ALSA on Linux, and through cpal elsewhere and for JACK and PipeWire.
//!
//! On ALSA, cpal opens only the devices that are listed, and gives each just two periods.

#[cfg(target_os = "linux")]
mod alsa;
#[cfg(feature = "audio")]
mod hosts;
mod names;
#[cfg(feature = "audio")]
mod portable;
mod remix;

/// Stands in for cpal in a build that has only ALSA.
#[cfg(not(feature = "audio"))]
mod portable {
    use super::*;

    fn absent<T>(request: &CardRequest) -> io::Result<T> {
        let (server, _) = crate::device::card_name::Host::of(&request.name);
        Err(names::not_built(server.map_or("", |server| server.name())))
    }

    pub fn play(request: &CardRequest, _: &dyn Fn() -> ReaderLease) -> io::Result<(Box<dyn Send>, Grant)> {
        absent(request)
    }

    pub fn record(request: &CardRequest) -> io::Result<(Box<dyn Driver>, Grant)> {
        absent(request)
    }
}

use std::io;

use crate::device::driver::Driver;
use crate::device::lease::ReaderLease;
use crate::device::{CardRequest, Grant, Listing};

#[cfg(target_os = "linux")]
fn is_alsa(request: &CardRequest) -> bool {
    crate::device::card_name::Host::of(&request.name).0.is_none()
}

pub fn list() -> io::Result<Vec<Listing>> {
    #[cfg(target_os = "linux")]
    let devices = alsa::devices()?;
    #[cfg(not(target_os = "linux"))]
    let devices: Vec<_> = hosts::devices(&hosts::connect(None)?)?.iter().map(hosts::describe).collect();
    Ok(devices.iter().map(names::Listed::listing).collect())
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
