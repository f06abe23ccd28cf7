//! Sound cards and radios, and the queues between their clocks and a graph.

pub mod bridge;
pub mod capture;
#[cfg(feature = "audio")]
pub mod card;
pub mod inlet;
mod pace;
pub mod playback;
pub mod rtl;
pub mod rtl_tcp;
#[cfg(feature = "soapy")]
pub mod soapy;
mod supervisor;
pub mod tuning;
mod watchdog;

use std::sync::LazyLock;
use std::time::Instant;

/// Seconds on a steady clock that all threads share.
pub fn now() -> f64 {
    static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);
    EPOCH.elapsed().as_secs_f64()
}

/// How to get a build with the devices.
pub const REBUILD: &str = "run `scripts/install`, or `cargo install --path . --features hardware` with libasound2-dev and libsoapysdr-dev installed";

/// A device, as a location and a description.
pub type Listing = (String, String);

/// What a graph would like of a sound card.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "audio"), allow(dead_code))]
pub struct CardRequest {
    /// Empty for the default card.
    pub name: String,
    pub rate: u32,
    pub channels: usize,
    /// Seconds of samples for the card to hold.
    pub buffer: f64,
}

/// What a device agreed to.
#[derive(Clone, Debug, Default)]
pub struct Grant {
    pub rate: f64,
    /// Seconds of samples that a sound card holds.
    pub buffer: f64,
    /// For the user.
    pub summary: String,
    pub warnings: Vec<String>,
}

#[cfg(not(feature = "audio"))]
pub mod card {
    //! Stands in where sound cards were left out of the build.

    use std::io;

    use super::{CardRequest, Grant, Listing, REBUILD, capture::Driver, playback::Lent};

    fn absent<T>() -> io::Result<T> {
        Err(io::Error::other(format!("this build has no sound cards; name a file instead, or {REBUILD}")))
    }

    pub fn list() -> io::Result<Vec<Listing>> {
        absent()
    }

    pub fn record(_: &CardRequest) -> io::Result<(Box<dyn Driver>, Grant)> {
        absent()
    }

    pub fn play(_: &CardRequest, _: &dyn Fn() -> Lent) -> io::Result<(Box<dyn Send>, Grant)> {
        absent()
    }
}

#[cfg(not(feature = "soapy"))]
pub mod soapy {
    //! Stands in where SoapySDR was left out of the build.

    use std::io;

    use super::{Grant, Listing, REBUILD, capture::Driver, tuning::Tuning};

    fn absent<T>() -> io::Result<T> {
        Err(io::Error::other(format!("this build has no SoapySDR; use `rtl_tcp://HOST:PORT`, or {REBUILD}")))
    }

    pub fn list() -> io::Result<Vec<Listing>> {
        absent()
    }

    pub fn drain_log() -> Vec<String> {
        Vec::new()
    }

    #[derive(Default)]
    pub struct Pin {}

    pub fn open(_: &str, _: &mut Pin, _: &Tuning) -> io::Result<(Box<dyn Driver>, Grant)> {
        absent()
    }
}
