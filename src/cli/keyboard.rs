//! Lines that the user types while a graph runs.

use std::io::{self, IsTerminal};

/// The terminal on standard input.
pub struct Keyboard(());

impl Keyboard {
    pub fn open() -> Option<Self> {
        (cfg!(unix) && io::stdin().is_terminal()).then_some(Self(()))
    }

    /// Returns a line if one has been typed. It never waits.
    #[cfg(unix)]
    pub fn line(&self) -> Option<String> {
        use rustix::event::{PollFd, PollFlags, Timespec, poll};

        let stdin = io::stdin();
        // A job in the background would be suspended for reading, and its recording with it.
        let is_background =
            rustix::termios::tcgetpgrp(&stdin).is_ok_and(|group| group != rustix::process::getpgrp());
        if is_background
            || poll(&mut [PollFd::new(&stdin, PollFlags::IN)], Some(&Timespec::default())).ok()? == 0
        {
            return None;
        }
        let mut bytes = [0; 1024];
        let count = rustix::io::read(&stdin, &mut bytes).ok().filter(|&count| count > 0)?;
        Some(String::from_utf8_lossy(&bytes[..count]).trim().to_owned())
    }

    #[cfg(not(unix))]
    pub fn line(&self) -> Option<String> {
        None
    }
}
