//! The drivers' log, which is the only place where they explain a failure.

use std::ffi::{CStr, c_char};
use std::io;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use soapysdr_sys::{SOAPY_SDR_WARNING, SoapySDR_registerLogHandler, SoapySDRLogLevel};

/// The most messages that can wait to be shown. Further ones are dropped.
const BACKLOG: usize = 4;

/// What a message may contain, in lower case, and what the user can do about that.
const MENDS: [(&[&str], &str); 3] = [
    (
        &["usb_strings", "access denied", "permission", "libusb_error_access"],
        "this user may lack the permission to use the USB device: install its udev rule (for an RTL-SDR, Debian's \
         `rtl-sdr` package has one), join the group `plugdev`, and plug it in again",
    ),
    (
        &["unable to open rtl-sdr"],
        "the stick is probably in use by another program, or held by the kernel's DVB-T module \
         (`sudo modprobe -r dvb_usb_rtl28xxu`)",
    ),
    (&["busy"], "the radio is probably in use by another program"),
];

fn messages() -> MutexGuard<'static, Vec<String>> {
    static MESSAGES: Mutex<Vec<String>> = Mutex::new(Vec::new());
    MESSAGES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps warnings and errors. The less severe levels carry only chatter, and a letter for each overflow.
unsafe extern "C" fn keep(level: SoapySDRLogLevel, message: *const c_char) {
    if level > SOAPY_SDR_WARNING || message.is_null() {
        return;
    }
    // SAFETY: SoapySDR passes a string that ends in NUL, and that lives until this call returns.
    let message = unsafe { CStr::from_ptr(message) }.to_string_lossy();
    let line = message.split_whitespace().collect::<Vec<_>>().join(" ");
    let mut messages = messages();
    if messages.len() < BACKLOG && !messages.contains(&line) {
        messages.push(line);
    }
}

/// Takes the log over, in place of standard error.
pub fn listen() {
    static ONCE: Once = Once::new();
    // SAFETY: the handler has the signature that SoapySDR asks for, and may be called on any thread.
    ONCE.call_once(|| unsafe { SoapySDR_registerLogHandler(Some(keep)) });
}

fn mend(message: &str) -> Option<&'static str> {
    let message = message.to_lowercase();
    MENDS.iter().find(|(signs, _)| signs.iter().any(|sign| message.contains(sign))).map(|(_, mend)| *mend)
}

/// The messages since the last call, each with its mend if one is known.
pub fn drain() -> Vec<String> {
    let tell = |message: String| match mend(&message) {
        Some(mend) => format!("the driver says `{message}`; {mend}"),
        None => format!("the driver says `{message}`"),
    };
    std::mem::take(&mut *messages()).into_iter().map(tell).collect()
}

/// Adds to an error what the drivers have said meanwhile, and its mend if one is known.
pub fn explain(error: io::Error) -> io::Error {
    let log = drain();
    let mut message = error.to_string();
    if let Some(mend) = mend(&message) {
        message += &format!("; {mend}");
    }
    // A radio about which the driver complains is present, so the error must not be `NotFound`.
    let kind = if log.iter().any(|line| mend(line).is_some()) { io::ErrorKind::Other } else { error.kind() };
    io::Error::new(kind, [vec![message], log].concat().join("\n  "))
}

/// Converts an error of SoapySDR. A stream's errors have no message, so their code is shown instead.
pub fn failed(error: soapysdr::Error) -> io::Error {
    io::Error::other(if error.message.is_empty() {
        format!("the radio failed ({:?})", error.code)
    } else {
        format!("the radio failed: {}", error.message)
    })
}
