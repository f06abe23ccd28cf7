//! A stream of a radio's complex samples.

use std::ffi::{c_int, c_long, c_void};
use std::io;
use std::sync::Arc;
use std::time::Duration;

use wavegraph_dsp::pcm::Encoding;

use super::device::{Channel, Device};
use super::library::Kwargs;

const END_BURST: c_int = 1 << 1;

/// Why a call on a stream moved no samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Timeout,
    StreamError,
    Corruption,
    Overflow,
    NotSupported,
    TimeError,
    Underflow,
    Other,
}

impl Fault {
    /// Tells a count from the code of a fault.
    fn check(result: c_int) -> Result<usize, Self> {
        usize::try_from(result).map_err(|_| match result {
            -1 => Self::Timeout,
            -2 => Self::StreamError,
            -3 => Self::Corruption,
            -4 => Self::Overflow,
            -5 => Self::NotSupported,
            -6 => Self::TimeError,
            -7 => Self::Underflow,
            _ => Self::Other,
        })
    }
}

impl From<Fault> for io::Error {
    fn from(fault: Fault) -> Self {
        Self::other(format!("the radio failed ({fault:?})"))
    }
}

/// A stream, which is closed when this is dropped. It should be deactivated first.
pub struct Stream {
    device: Arc<Device>,
    handle: *mut c_void,
    sample_bytes: usize,
}

// SAFETY: SoapySDR lets a stream move between threads, as long as one uses it at a time.
unsafe impl Send for Stream {}

/// Deactivates a stream that another thread may be using.
pub struct EmergencyStop {
    device: Arc<Device>,
    handle: *mut c_void,
}

// SAFETY: its only method is unsafe, and leaves the judgement to the caller.
unsafe impl Send for EmergencyStop {}
// SAFETY: as for `Send`.
unsafe impl Sync for EmergencyStop {}

impl EmergencyStop {
    /// # Safety
    /// The stream is still open, and any other thread that uses it is stuck in the driver. SoapySDR does not promise
    /// that even this is sound, so it is only for when the alternative is a carrier that stays on.
    pub unsafe fn deactivate(&self) {
        let Device { library, handle } = *self.device;
        // SAFETY: as the caller promises.
        unsafe { (library.SoapySDRDevice_deactivateStream)(handle, self.handle, 0, 0) };
    }
}

fn microseconds(timeout: Duration) -> c_long {
    timeout.as_micros().try_into().unwrap_or(c_long::MAX)
}

impl Stream {
    /// Sets up a stream whose I and Q each have `encoding`'s size: integers of 8 or 16 bits, or else floats.
    pub fn open(channel: &Channel, encoding: Encoding, arguments: &[(&str, &str)]) -> io::Result<Self> {
        let (format, sample_bytes) = match encoding.bytes() {
            1 => (c"CS8", 2),
            2 => (c"CS16", 4),
            _ => (c"CF32", 8),
        };
        let Device { library, handle } = *channel.device;
        let channels = [0];
        // SAFETY: the device is open, and the format, the one channel and the arguments outlive the call.
        let handle = Kwargs::with(arguments, |arguments| unsafe {
            (library.SoapySDRDevice_setupStream)(
                handle,
                channel.direction,
                format.as_ptr(),
                channels.as_ptr(),
                1,
                arguments,
            )
        });
        library.checked(())?;
        Ok(Self { device: channel.device.clone(), handle, sample_bytes })
    }

    pub fn emergency_stop(&self) -> EmergencyStop {
        EmergencyStop { device: self.device.clone(), handle: self.handle }
    }

    /// The count of samples that the driver moves at once.
    pub fn mtu(&self) -> io::Result<usize> {
        let Device { library, handle } = *self.device;
        // SAFETY: the device and the stream are open.
        library.checked(unsafe { (library.SoapySDRDevice_getStreamMTU)(handle, self.handle) })
    }

    pub fn activate(&self) -> io::Result<()> {
        let Device { library, handle } = *self.device;
        // SAFETY: the device and the stream are open.
        let result = unsafe { (library.SoapySDRDevice_activateStream)(handle, self.handle, 0, 0, 0) };
        Ok(Fault::check(library.checked(result)?).map(drop)?)
    }

    pub fn deactivate(&self) -> io::Result<()> {
        let Device { library, handle } = *self.device;
        // SAFETY: the device and the stream are open.
        let result = unsafe { (library.SoapySDRDevice_deactivateStream)(handle, self.handle, 0, 0) };
        Ok(Fault::check(library.checked(result)?).map(drop)?)
    }

    /// Reads into `values`, whose type only sets their alignment. Returns the count of samples, and the driver's time
    /// stamp in nanoseconds.
    pub fn read(&self, values: &mut [u32], timeout: Duration) -> Result<(usize, i64), Fault> {
        let Device { library, handle } = *self.device;
        let room = size_of_val(values) / self.sample_bytes;
        let buffers = [values.as_mut_ptr().cast()];
        let (mut flags, mut time) = (0, 0);
        // SAFETY: the device and the stream are open, and the one buffer has room for that many samples.
        let result = unsafe {
            let read = library.SoapySDRDevice_readStream;
            read(
                handle,
                self.handle,
                buffers.as_ptr(),
                room,
                &raw mut flags,
                &raw mut time,
                microseconds(timeout),
            )
        };
        Ok((Fault::check(result)?.min(room), time))
    }

    /// Offers the samples in `values`, and returns the count that the driver took.
    pub fn write(&self, values: &[f32], ends_burst: bool, timeout: Duration) -> Result<usize, Fault> {
        let Device { library, handle } = *self.device;
        let count = size_of_val(values) / self.sample_bytes;
        let buffers = [values.as_ptr().cast()];
        let mut flags = if ends_burst { END_BURST } else { 0 };
        // SAFETY: the device and the stream are open, and the one buffer holds that many samples.
        let result = unsafe {
            let write = library.SoapySDRDevice_writeStream;
            write(handle, self.handle, buffers.as_ptr(), count, &raw mut flags, 0, microseconds(timeout))
        };
        Ok(Fault::check(result)?.min(count))
    }

    /// Takes the driver's next report on what was written, without waiting. With none it gives a timeout.
    pub fn status(&self) -> Result<(), Fault> {
        let Device { library, handle } = *self.device;
        let (mut channels, mut flags, mut time) = (0, 0, 0);
        // SAFETY: the device and the stream are open, and the three variables outlive the call.
        let result = unsafe {
            let read = library.SoapySDRDevice_readStreamStatus;
            read(handle, self.handle, &raw mut channels, &raw mut flags, &raw mut time, 0)
        };
        Fault::check(result).map(drop)
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        let Device { library, handle } = *self.device;
        // SAFETY: the device and the stream are open, and the stream is not used again.
        unsafe { (library.SoapySDRDevice_closeStream)(handle, self.handle) };
    }
}
