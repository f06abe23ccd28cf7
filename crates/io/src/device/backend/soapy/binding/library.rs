//! The functions of SoapySDR 0.8, and the values that they take and give.

use std::ffi::{CString, c_char, c_int, c_long, c_longlong, c_void};
use std::sync::OnceLock;
use std::{env, io, ptr, slice};

use crate::device::backend::dynamic::{self, functions, text};

/// The environment variable that names the library's file, where the system does not find it.
const OVERRIDE: &str = "WAVEGRAPH_SOAPYSDR";

const NAMES: &[&str] = if cfg!(windows) {
    &["SoapySDR.dll"]
} else if cfg!(target_os = "macos") {
    &["libSoapySDR.0.8.dylib", "/opt/homebrew/lib/libSoapySDR.dylib", "/usr/local/lib/libSoapySDR.dylib"]
} else {
    &["libSoapySDR.so.0.8", "libSoapySDR.so.0.8-3", "libSoapySDR.so.0.8-2", "libSoapySDR.so"]
};

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub enum Direction {
    Transmit = 0,
    Receive = 1,
}

#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Range {
    pub minimum: f64,
    pub maximum: f64,
    step: f64,
}

#[repr(C)]
pub struct Kwargs {
    size: usize,
    keys: *const Text,
    values: *const Text,
}

type Text = *const c_char;
type Handle = *mut c_void;
type Texts = *mut *mut c_char;

functions!(Library {
    fn SoapySDR_free(*mut c_void);
    fn SoapySDR_registerLogHandler(unsafe extern "C" fn(c_int, Text));
    fn SoapySDRStrings_clear(*mut Texts, usize);
    fn SoapySDRKwargsList_clear(*mut Kwargs, usize);
    fn SoapySDRDevice_lastStatus() -> c_int;
    fn SoapySDRDevice_lastError() -> Text;
    fn SoapySDRDevice_enumerate(*const Kwargs, *mut usize) -> *mut Kwargs;
    fn SoapySDRDevice_make(*const Kwargs) -> Handle;
    fn SoapySDRDevice_unmake(Handle) -> c_int;
    fn SoapySDRDevice_getDriverKey(Handle) -> *mut c_char;
    fn SoapySDRDevice_getHardwareKey(Handle) -> *mut c_char;
    fn SoapySDRDevice_readSetting(Handle, Text) -> *mut c_char;
    fn SoapySDRDevice_writeSetting(Handle, Text, Text) -> c_int;
    fn SoapySDRDevice_getNumChannels(Handle, Direction) -> usize;
    fn SoapySDRDevice_getFullDuplex(Handle, Direction, usize) -> bool;
    fn SoapySDRDevice_getSampleRate(Handle, Direction, usize) -> f64;
    fn SoapySDRDevice_setSampleRate(Handle, Direction, usize, f64) -> c_int;
    fn SoapySDRDevice_getSampleRateRange(Handle, Direction, usize, *mut usize) -> *mut Range;
    fn SoapySDRDevice_setBandwidth(Handle, Direction, usize, f64) -> c_int;
    fn SoapySDRDevice_getBandwidthRange(Handle, Direction, usize, *mut usize) -> *mut Range;
    fn SoapySDRDevice_listAntennas(Handle, Direction, usize, *mut usize) -> Texts;
    fn SoapySDRDevice_setAntenna(Handle, Direction, usize, Text) -> c_int;
    fn SoapySDRDevice_listFrequencies(Handle, Direction, usize, *mut usize) -> Texts;
    fn SoapySDRDevice_getFrequencyRange(Handle, Direction, usize, *mut usize) -> *mut Range;
    fn SoapySDRDevice_setFrequency(Handle, Direction, usize, f64, *const Kwargs) -> c_int;
    fn SoapySDRDevice_setFrequencyComponent(Handle, Direction, usize, Text, f64, *const Kwargs) -> c_int;
    fn SoapySDRDevice_listGains(Handle, Direction, usize, *mut usize) -> Texts;
    fn SoapySDRDevice_hasGainMode(Handle, Direction, usize) -> bool;
    fn SoapySDRDevice_setGainMode(Handle, Direction, usize, bool) -> c_int;
    fn SoapySDRDevice_getGain(Handle, Direction, usize) -> f64;
    fn SoapySDRDevice_setGain(Handle, Direction, usize, f64) -> c_int;
    fn SoapySDRDevice_getGainRange(Handle, Direction, usize) -> Range;
    fn SoapySDRDevice_getGainElement(Handle, Direction, usize, Text) -> f64;
    fn SoapySDRDevice_setGainElement(Handle, Direction, usize, Text, f64) -> c_int;
    fn SoapySDRDevice_getGainElementRange(Handle, Direction, usize, Text) -> Range;
    fn SoapySDRDevice_getStreamFormats(Handle, Direction, usize, *mut usize) -> Texts;
    fn SoapySDRDevice_getNativeStreamFormat(Handle, Direction, usize, *mut f64) -> *mut c_char;
    fn SoapySDRDevice_setupStream(Handle, Direction, Text, *const usize, usize, *const Kwargs) -> Handle;
    fn SoapySDRDevice_closeStream(Handle, Handle) -> c_int;
    fn SoapySDRDevice_getStreamMTU(Handle, Handle) -> usize;
    fn SoapySDRDevice_activateStream(Handle, Handle, c_int, c_longlong, usize) -> c_int;
    fn SoapySDRDevice_deactivateStream(Handle, Handle, c_int, c_longlong) -> c_int;
    fn SoapySDRDevice_readStream(Handle, Handle, *const *mut u8, usize, *mut c_int, *mut c_longlong, c_long) -> c_int;
    fn SoapySDRDevice_writeStream(Handle, Handle, *const *const u8, usize, *mut c_int, c_longlong, c_long) -> c_int;
    fn SoapySDRDevice_readStreamStatus(Handle, Handle, *mut usize, *mut c_int, *mut c_longlong, c_long) -> c_int;
});

impl Library {
    /// Loads the library at the first call.
    pub fn get() -> io::Result<&'static Self> {
        static LIBRARY: OnceLock<Result<Library, String>> = OnceLock::new();
        let load = || {
            let named = env::var(OVERRIDE).ok().filter(|name| !name.is_empty());
            let library = named.map_or_else(|| dynamic::load(NAMES), |name| dynamic::load(&[&name]))?;
            // SAFETY: the signatures are those of version 0.8. Older versions, which have others, lack `SoapySDR_free`.
            unsafe { Self::find(library) }
        };
        LIBRARY.get_or_init(load).as_ref().map_err(|cause| {
            io::Error::other(format!(
                "SoapySDR 0.8 cannot be loaded ({cause}); install it with your radio's module, on Debian as in \
                 `apt install soapysdr-module-rtlsdr`, or name its file in {OVERRIDE}, or use `rtl_tcp://HOST:PORT`"
            ))
        })
    }

    /// Has `handler` called with the level and the text of each message in the drivers' log.
    ///
    /// # Safety
    /// `handler` is sound for any level and any C string, on any thread.
    pub unsafe fn log_to(&self, handler: unsafe extern "C" fn(c_int, Text)) {
        // SAFETY: as the caller promises.
        unsafe { (self.SoapySDR_registerLogHandler)(handler) };
    }

    /// The message of the exception that this thread's last call caught.
    pub(super) fn last_error(&self) -> String {
        // SAFETY: the function returns a string of this thread's, which stays until its next call.
        unsafe { text((self.SoapySDRDevice_lastError)()) }
    }

    /// Passes on the `result` of this thread's last call, unless that call caught an exception.
    pub(super) fn checked<T>(&self, result: T) -> io::Result<T> {
        // SAFETY: the function only reads a variable of this thread's.
        match unsafe { (self.SoapySDRDevice_lastStatus)() } {
            0 => Ok(result),
            _ => Err(io::Error::other(format!("the radio failed: {}", self.last_error()))),
        }
    }

    /// # Safety
    /// `string` is what the last call returned, and is the caller's to free.
    pub(super) unsafe fn take_text(&self, string: *mut c_char) -> io::Result<String> {
        self.checked(())?;
        // SAFETY: as the caller promises.
        unsafe {
            let copy = text(string);
            (self.SoapySDR_free)(string.cast());
            Ok(copy)
        }
    }

    /// # Safety
    /// `call` returns an array of strings that is the caller's to free, and writes its length to its argument.
    pub(super) unsafe fn take_texts(
        &self,
        call: impl FnOnce(*mut usize) -> Texts,
    ) -> io::Result<Vec<String>> {
        let mut length = 0;
        let mut strings = self.checked(call(&raw mut length))?;
        // SAFETY: as the caller promises.
        unsafe {
            let copies = items(strings, length).iter().map(|&string| text(string)).collect();
            (self.SoapySDRStrings_clear)(&raw mut strings, length);
            Ok(copies)
        }
    }

    /// # Safety
    /// `call` returns an array that is the caller's to free, and writes its length to its argument.
    pub(super) unsafe fn take_ranges(
        &self,
        call: impl FnOnce(*mut usize) -> *mut Range,
    ) -> io::Result<Vec<Range>> {
        let mut length = 0;
        let ranges = self.checked(call(&raw mut length))?;
        // SAFETY: as the caller promises.
        unsafe {
            let copies = items(ranges, length).to_vec();
            (self.SoapySDR_free)(ranges.cast());
            Ok(copies)
        }
    }
}

/// # Safety
/// `array` is null, or has `length` items that outlive the slice.
pub(super) unsafe fn items<'a, T>(array: *const T, length: usize) -> &'a [T] {
    // SAFETY: as the caller promises.
    if array.is_null() { &[] } else { unsafe { slice::from_raw_parts(array, length) } }
}

/// A string for C. No name or value that a radio knows has a NUL, so any is left out.
pub(super) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "")).unwrap_or_default()
}

impl Kwargs {
    /// Calls `action` with these keys and values, in the form that C takes.
    pub(super) fn with<T>(pairs: &[(&str, &str)], action: impl FnOnce(*const Self) -> T) -> T {
        let strings: Vec<[CString; 2]> =
            pairs.iter().map(|&(key, value)| [key, value].map(c_string)).collect();
        let [keys, values] =
            [0, 1].map(|side| strings.iter().map(|pair| pair[side].as_ptr()).collect::<Vec<_>>());
        action(ptr::from_ref(&Self { size: pairs.len(), keys: keys.as_ptr(), values: values.as_ptr() }))
    }

    /// # Safety
    /// The library has made `self`, and not freed it.
    pub(super) unsafe fn pairs(&self) -> Vec<(String, String)> {
        // SAFETY: as the caller promises, both arrays have `size` strings.
        unsafe {
            let pairs = items(self.keys, self.size).iter().zip(items(self.values, self.size));
            pairs.map(|(&key, &value)| (text(key), text(value))).collect()
        }
    }
}
