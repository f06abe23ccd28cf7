//! One module for each way to reach a device.

#[cfg(any(feature = "audio", all(feature = "alsa", target_os = "linux")))]
pub mod card;
#[cfg(any(feature = "soapy", all(feature = "alsa", target_os = "linux")))]
mod dynamic;
pub mod rtl;
pub mod rtl_tcp;
#[cfg(feature = "soapy")]
pub mod soapy;

#[cfg(not(any(feature = "audio", all(feature = "alsa", target_os = "linux"))))]
pub mod card {
    //! Stands in where sound cards were left out of the build.

    use std::io;

    use crate::device::driver::Driver;
    use crate::device::lease::ReaderLease;
    use crate::device::{CardRequest, Grant, Listing, REBUILD};

    fn absent<T>() -> io::Result<T> {
        Err(io::Error::other(format!("this build has no sound cards; name a file instead, or {REBUILD}")))
    }

    pub fn list() -> io::Result<Vec<Listing>> {
        absent()
    }

    pub fn record(_: &CardRequest) -> io::Result<(Box<dyn Driver>, Grant)> {
        absent()
    }

    pub fn play(_: &CardRequest, _: &dyn Fn() -> ReaderLease) -> io::Result<(Box<dyn Send>, Grant)> {
        absent()
    }
}

#[cfg(not(feature = "soapy"))]
pub mod soapy {
    //! Stands in where SoapySDR was left out of the build.

    use std::io;

    use crate::device::driver::{Driver, Transmitter};
    use crate::device::tuning::Tuning;
    use crate::device::{Grant, Listing, REBUILD};

    fn absent<T>() -> io::Result<T> {
        Err(io::Error::other(format!("this build has no SoapySDR; use `rtl_tcp://HOST:PORT`, or {REBUILD}")))
    }

    pub fn list() -> io::Result<Vec<Listing>> {
        absent()
    }

    pub fn drain_log() -> Vec<String> {
        Vec::new()
    }

    /// Does nothing, because this build cannot transmit.
    pub fn silence_all() {}

    pub fn transmit(_: &str, _: &mut Pin, _: &Tuning, _: bool) -> io::Result<(Box<dyn Transmitter>, Grant)> {
        absent()
    }

    #[derive(Default)]
    pub struct Pin {}

    pub fn open(_: &str, _: &mut Pin, _: &Tuning) -> io::Result<(Box<dyn Driver>, Grant)> {
        absent()
    }
}
