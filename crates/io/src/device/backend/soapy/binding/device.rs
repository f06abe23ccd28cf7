//! An open radio, and the controls of one of its directions.

use std::ffi::c_void;
use std::io;
use std::sync::Arc;

use super::library::{Direction, Kwargs, Library, Range, c_string, items};

/// The keys and values of each radio that the drivers find for these `arguments`.
pub fn enumerate(arguments: &[(&str, &str)]) -> io::Result<Vec<Vec<(String, String)>>> {
    let library = Library::get()?;
    let mut length = 0;
    // SAFETY: the arguments outlive the call. It returns a list of `length` items, which is freed after its last use.
    unsafe {
        let list = Kwargs::with(arguments, |arguments| {
            (library.SoapySDRDevice_enumerate)(arguments, &raw mut length)
        });
        library.checked(())?;
        let found = items(list, length).iter().map(|radio| radio.pairs()).collect();
        (library.SoapySDRKwargsList_clear)(list, length);
        Ok(found)
    }
}

/// A radio, which is open until this is dropped.
pub struct Device {
    pub(super) library: &'static Library,
    pub(super) handle: *mut c_void,
}

// SAFETY: SoapySDR's devices may be used from any thread, and its drivers lock what their calls share.
unsafe impl Send for Device {}
// SAFETY: as for `Send`.
unsafe impl Sync for Device {}

impl Device {
    /// The error is the driver's own message.
    pub fn open(arguments: &[(&str, &str)]) -> io::Result<Self> {
        let library = Library::get()?;
        // SAFETY: the arguments outlive the call.
        let handle = Kwargs::with(arguments, |arguments| unsafe { (library.SoapySDRDevice_make)(arguments) });
        if handle.is_null() {
            Err(io::Error::other(library.last_error()))
        } else {
            Ok(Self { library, handle })
        }
    }

    pub fn driver_key(&self) -> io::Result<String> {
        // SAFETY: the device is open, and the string is ours.
        unsafe { self.library.take_text((self.library.SoapySDRDevice_getDriverKey)(self.handle)) }
    }

    pub fn hardware_key(&self) -> io::Result<String> {
        // SAFETY: the device is open, and the string is ours.
        unsafe { self.library.take_text((self.library.SoapySDRDevice_getHardwareKey)(self.handle)) }
    }

    pub fn read_setting(&self, key: &str) -> io::Result<String> {
        let key = c_string(key);
        // SAFETY: the device is open, the key outlives the call, and the string is ours.
        unsafe {
            self.library.take_text((self.library.SoapySDRDevice_readSetting)(self.handle, key.as_ptr()))
        }
    }

    pub fn write_setting(&self, key: &str, value: &str) -> io::Result<()> {
        let [key, value] = [key, value].map(c_string);
        // SAFETY: the device is open, and the strings outlive the call.
        unsafe { (self.library.SoapySDRDevice_writeSetting)(self.handle, key.as_ptr(), value.as_ptr()) };
        self.library.checked(())
    }

    pub fn channel_count(&self, direction: Direction) -> io::Result<usize> {
        // SAFETY: the device is open.
        self.library.checked(unsafe { (self.library.SoapySDRDevice_getNumChannels)(self.handle, direction) })
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // SAFETY: the device is open, and each of its streams has kept it so until that was closed.
        unsafe { (self.library.SoapySDRDevice_unmake)(self.handle) };
    }
}

/// The first channel of a radio in one direction.
#[derive(Clone)]
pub struct Channel {
    pub device: Arc<Device>,
    pub direction: Direction,
}

/// Calls a function whose first arguments are a device, a direction and a channel, and checks how it went.
macro_rules! call {
    ($channel:ident.$function:ident($($argument:expr),*)) => {{
        let Device { library, handle } = *$channel.device;
        // SAFETY: the device is open, and each pointer among the arguments outlives the call.
        library.checked(unsafe { (library.$function)(handle, $channel.direction, 0, $($argument),*) })
    }};
}

/// Like `call`, for a function that returns an array. `take` copies and frees that.
macro_rules! list {
    ($channel:ident.$function:ident(), $take:ident) => {{
        let Device { library, handle } = *$channel.device;
        // SAFETY: the device is open. The function returns an array that is ours, and writes its length.
        unsafe { library.$take(|length| (library.$function)(handle, $channel.direction, 0, length)) }
    }};
}

impl Channel {
    /// The same radio in the other direction.
    pub fn opposite(&self) -> Self {
        let direction = match self.direction {
            Direction::Transmit => Direction::Receive,
            Direction::Receive => Direction::Transmit,
        };
        Self { device: self.device.clone(), direction }
    }

    pub fn is_full_duplex(&self) -> io::Result<bool> {
        call!(self.SoapySDRDevice_getFullDuplex())
    }

    pub fn rate(&self) -> io::Result<f64> {
        call!(self.SoapySDRDevice_getSampleRate())
    }

    pub fn set_rate(&self, rate: f64) -> io::Result<()> {
        call!(self.SoapySDRDevice_setSampleRate(rate)).map(drop)
    }

    pub fn rates(&self) -> io::Result<Vec<Range>> {
        list!(self.SoapySDRDevice_getSampleRateRange(), take_ranges)
    }

    pub fn set_bandwidth(&self, bandwidth: f64) -> io::Result<()> {
        call!(self.SoapySDRDevice_setBandwidth(bandwidth)).map(drop)
    }

    pub fn bandwidths(&self) -> io::Result<Vec<Range>> {
        list!(self.SoapySDRDevice_getBandwidthRange(), take_ranges)
    }

    pub fn antennas(&self) -> io::Result<Vec<String>> {
        list!(self.SoapySDRDevice_listAntennas(), take_texts)
    }

    pub fn set_antenna(&self, name: &str) -> io::Result<()> {
        let name = c_string(name);
        call!(self.SoapySDRDevice_setAntenna(name.as_ptr())).map(drop)
    }

    pub fn frequency_components(&self) -> io::Result<Vec<String>> {
        list!(self.SoapySDRDevice_listFrequencies(), take_texts)
    }

    pub fn frequencies(&self) -> io::Result<Vec<Range>> {
        list!(self.SoapySDRDevice_getFrequencyRange(), take_ranges)
    }

    pub fn set_frequency(&self, frequency: f64, arguments: &[(&str, &str)]) -> io::Result<()> {
        Kwargs::with(arguments, |arguments| call!(self.SoapySDRDevice_setFrequency(frequency, arguments)))
            .map(drop)
    }

    pub fn set_frequency_component(&self, name: &str, value: f64) -> io::Result<()> {
        let name = c_string(name);
        Kwargs::with(&[], |none| call!(self.SoapySDRDevice_setFrequencyComponent(name.as_ptr(), value, none)))
            .map(drop)
    }

    pub fn gain_elements(&self) -> io::Result<Vec<String>> {
        list!(self.SoapySDRDevice_listGains(), take_texts)
    }

    pub fn has_automatic_gain(&self) -> io::Result<bool> {
        call!(self.SoapySDRDevice_hasGainMode())
    }

    pub fn set_automatic_gain(&self, is_on: bool) -> io::Result<()> {
        call!(self.SoapySDRDevice_setGainMode(is_on)).map(drop)
    }

    /// The gain of an `element` in decibels, or with `None` the overall gain.
    pub fn gain(&self, element: Option<&str>) -> io::Result<f64> {
        match element.map(c_string) {
            Some(name) => call!(self.SoapySDRDevice_getGainElement(name.as_ptr())),
            None => call!(self.SoapySDRDevice_getGain()),
        }
    }

    pub fn set_gain(&self, element: Option<&str>, db: f64) -> io::Result<()> {
        match element.map(c_string) {
            Some(name) => call!(self.SoapySDRDevice_setGainElement(name.as_ptr(), db)).map(drop),
            None => call!(self.SoapySDRDevice_setGain(db)).map(drop),
        }
    }

    pub fn gain_range(&self, element: Option<&str>) -> io::Result<Range> {
        match element.map(c_string) {
            Some(name) => call!(self.SoapySDRDevice_getGainElementRange(name.as_ptr())),
            None => call!(self.SoapySDRDevice_getGainRange()),
        }
    }

    pub fn formats(&self) -> io::Result<Vec<String>> {
        list!(self.SoapySDRDevice_getStreamFormats(), take_texts)
    }

    /// The format in which the radio itself moves samples, and its full scale.
    pub fn native_format(&self) -> io::Result<(String, f64)> {
        let mut full_scale = 0.0;
        let format = call!(self.SoapySDRDevice_getNativeStreamFormat(&raw mut full_scale))?;
        // SAFETY: the call has just returned the string, which is ours.
        Ok((unsafe { self.device.library.take_text(format) }?, full_scale))
    }
}
