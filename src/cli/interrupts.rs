//! Ends a run on a signal. The first drains the graph. A later one switches the transmitters off, and ends the program.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::Handle;

/// Returns a flag that is set once a signal has stopped the run.
///
/// With `reload`, a hang-up sets that flag in place of stopping, unless the terminal has really gone.
#[cfg(unix)]
pub fn stop_on_signals(handle: Handle, reload: Option<Arc<AtomicBool>>) -> io::Result<Arc<AtomicBool>> {
    use std::io::IsTerminal;
    use std::sync::atomic::Ordering;
    use std::time::{Duration, Instant};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;
    use wavegraph_io::device::backend::soapy;

    /// Signals this close together count as one: `timeout` signals the program, and then its whole group.
    const DEBOUNCE: Duration = Duration::from_millis(250);

    let mut signals = Signals::new([SIGINT, SIGTERM, SIGHUP, SIGQUIT])?;
    let had_terminal = io::stderr().is_terminal();
    let interrupted = Arc::new(AtomicBool::new(false));
    let flag = interrupted.clone();
    let listen = move || {
        let mut first: Option<Instant> = None;
        for signal in signals.forever() {
            if let Some(reload) =
                reload.as_ref().filter(|_| signal == SIGHUP && io::stderr().is_terminal() == had_terminal)
            {
                reload.store(true, Ordering::Relaxed);
                continue;
            }
            flag.store(true, Ordering::Relaxed);
            handle.stop();
            // A hang-up says that the terminal has gone, not that the user is tired of waiting.
            let is_repeated = signal != SIGHUP && first.get_or_insert_with(Instant::now).elapsed() > DEBOUNCE;
            if is_repeated || signal == SIGQUIT {
                soapy::silence_all();
                let _ = emulate_default_handler(signal);
            }
        }
    };
    std::thread::Builder::new().name("signals".into()).spawn(listen).map(|_| interrupted)
}

/// Here only the keyboard sends a signal, so none comes twice by accident.
#[cfg(not(unix))]
pub fn stop_on_signals(handle: Handle, _reload: Option<Arc<AtomicBool>>) -> io::Result<Arc<AtomicBool>> {
    use signal_hook::consts::{SIGINT, SIGTERM};
    use signal_hook::flag;

    let interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_default(signal, interrupted.clone())?;
        flag::register(signal, interrupted.clone())?;
        flag::register(signal, handle.stop_flag())?;
    }
    Ok(interrupted)
}
