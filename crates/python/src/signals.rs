//! Switches the transmitters off before a signal ends the process.
//!
//! A handler in Python would not do. It runs only on the main thread, and not until a long call has returned.

use pyo3::prelude::*;

/// From now on, each of these signals switches the transmitters off, and then does what it does by default.
#[pyfunction]
pub fn silence_on(signals: Vec<i32>) -> PyResult<()> {
    Ok(system::silence_on(&signals)?)
}

#[cfg(unix)]
mod system {
    use std::ffi::c_int;
    use std::io::{self, Read};
    use std::os::fd::IntoRawFd;
    use std::sync::atomic::{AtomicI32, AtomicU32, Ordering};
    use std::{process, thread};

    /// The process that has a listener. A forked child inherits the handler, but not that thread.
    static LISTENING: AtomicU32 = AtomicU32::new(0);

    /// The pipe on which the handler sends the signal's number to the listener.
    static PIPE: AtomicI32 = AtomicI32::new(-1);

    fn do_the_default(signal: c_int) {
        // SAFETY: both functions take any number, and may be called in a signal's handler.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }

    extern "C" fn handler(signal: c_int) {
        if LISTENING.load(Ordering::SeqCst) != process::id() {
            return do_the_default(signal);
        }
        // SAFETY: the pipe is never closed, the byte outlives the call, and a signal's handler may write.
        unsafe { libc::write(PIPE.load(Ordering::SeqCst), [signal as u8].as_ptr().cast(), 1) };
    }

    pub fn silence_on(signals: &[c_int]) -> io::Result<()> {
        if LISTENING.load(Ordering::SeqCst) != process::id() {
            let (mut reader, writer) = io::pipe()?;
            thread::Builder::new().name("signals".into()).spawn(move || {
                let mut signal = [0];
                if reader.read_exact(&mut signal).is_ok() {
                    wavegraph::silence_transmitters();
                    do_the_default(signal[0].into());
                }
            })?;
            PIPE.store(writer.into_raw_fd(), Ordering::SeqCst);
            LISTENING.store(process::id(), Ordering::SeqCst);
        }
        for &signal in signals {
            // SAFETY: the handler has the right signature, and does only what a signal's handler may.
            unsafe { libc::signal(signal, handler as extern "C" fn(c_int) as libc::sighandler_t) };
        }
        Ok(())
    }
}

/// Here no signal that can be caught comes from another process.
#[cfg(not(unix))]
mod system {
    pub fn silence_on(_: &[i32]) -> std::io::Result<()> {
        Ok(())
    }
}
