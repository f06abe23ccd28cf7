//! The drivers' log, which is the only place where they explain a failure.

use std::ffi::{CStr, c_char, c_int};
use std::io;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use super::binding::Library;

/// SoapySDR's level for a warning. Higher ones are less severe.
const WARNING: c_int = 4;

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
unsafe extern "C" fn keep(level: c_int, message: *const c_char) {
    if level > WARNING || message.is_null() {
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

/// Loads the library, and takes its log over, in place of standard error.
pub fn listen() -> io::Result<()> {
    static ONCE: Once = Once::new();
    let library = Library::get()?;
    // SAFETY: the handler takes any level and any string, on any thread.
    ONCE.call_once(|| unsafe { library.log_to(keep) });
    Ok(())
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
