//! Ends a run on a signal. The first signal drains the graph, and a later one ends the program at once.

use std::io;

use crate::Handle;

#[cfg(unix)]
pub fn stop_on_signals(handle: Handle) -> io::Result<()> {
    use std::time::{Duration, Instant};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    /// Signals this close together count as one: `timeout` signals the program, and then its whole group.
    const DEBOUNCE: Duration = Duration::from_millis(250);

    let mut signals = Signals::new([SIGINT, SIGTERM, SIGHUP])?;
    let listen = move || {
        let mut first: Option<Instant> = None;
        for signal in signals.forever() {
            handle.stop();
            // A hang-up says that the terminal has gone, not that the user is tired of waiting.
            if signal != SIGHUP && first.get_or_insert_with(Instant::now).elapsed() > DEBOUNCE {
                let _ = emulate_default_handler(signal);
            }
        }
    };
    std::thread::Builder::new().name("signals".into()).spawn(listen).map(drop)
}

/// Here only the keyboard sends a signal, so none comes twice by accident.
#[cfg(not(unix))]
pub fn stop_on_signals(handle: Handle) -> io::Result<()> {
    use std::sync::Arc;
    use std::sync::atomic::AtomicBool;

    use signal_hook::consts::{SIGINT, SIGTERM};
    use signal_hook::flag;

    let interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_default(signal, interrupted.clone())?;
        flag::register(signal, interrupted.clone())?;
        flag::register(signal, handle.stop_flag())?;
    }
    Ok(())
}
