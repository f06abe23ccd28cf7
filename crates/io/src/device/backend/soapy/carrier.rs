//! Switches a transmitter on, and makes sure that it goes off again.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError, Weak};
use std::time::{Duration, Instant};
use std::{io, thread};

use super::binding::Stream;
use super::controls::Controls;
use crate::device::driver::Switch;
use crate::device::tuning::Gain;

/// How long the end of the program waits for drivers to switch their carriers off.
const LAST_WAIT: Duration = Duration::from_secs(1);

/// A stream to a transmitter. Its gain is the lowest, except between [`switch_on`](Self::switch_on) and
/// [`switch_off`](Switch::switch_off).
pub struct Carrier {
    pub stream: Stream,
    controls: Controls,
    is_on: AtomicBool,
}

fn carriers() -> MutexGuard<'static, Vec<Weak<Carrier>>> {
    static CARRIERS: Mutex<Vec<Weak<Carrier>>> = Mutex::new(Vec::new());
    CARRIERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Switches off every transmitter of this process. It is for a program that is about to end without closing them.
pub fn silence_all() {
    let carriers: Vec<Arc<Carrier>> = carriers().iter().filter_map(Weak::upgrade).collect();
    // Each has a thread of its own, because any driver may hang.
    let switch_off = |carrier: Arc<Carrier>| thread::Builder::new().spawn(move || carrier.switch_off()).ok();
    let threads: Vec<_> = carriers.into_iter().filter_map(switch_off).collect();
    let asked = Instant::now();
    while !threads.iter().all(thread::JoinHandle::is_finished) && asked.elapsed() < LAST_WAIT {
        thread::sleep(Duration::from_millis(1));
    }
}

/// A program that embeds the library may exit while a run goes on.
fn silence_all_at_exit() {
    unsafe extern "C" {
        fn atexit(handler: extern "C" fn()) -> c_int;
    }
    extern "C" fn handler() {
        silence_all();
    }
    static ONCE: Once = Once::new();
    // SAFETY: the handler takes nothing and never unwinds. It runs before the drivers, which are loaded by now, end.
    ONCE.call_once(|| _ = unsafe { atexit(handler) });
}

impl Carrier {
    pub fn new(stream: Stream, controls: Controls) -> Arc<Self> {
        silence_all_at_exit();
        let carrier = Arc::new(Self { stream, controls, is_on: false.into() });
        let mut carriers = carriers();
        carriers.retain(|other| other.strong_count() > 0);
        carriers.push(Arc::downgrade(&carrier));
        carrier
    }

    pub fn switch_on(&self, gain: &Gain) -> io::Result<()> {
        // The flag comes first, so that a failure halfway is undone too.
        self.is_on.store(true, Ordering::SeqCst);
        self.controls.set_gain(gain)?;
        self.stream.activate()
    }

    pub fn is_on(&self) -> bool {
        self.is_on.load(Ordering::SeqCst)
    }
}

impl Switch for Carrier {
    /// The gain goes down first, because a Pluto and a LimeSDR keep their oscillator on until they are closed.
    fn switch_off(&self) {
        if self.is_on.swap(false, Ordering::SeqCst) {
            // Each step is tried whatever became of the one before.
            let _ = self.controls.set_gain(&Gain::Lowest);
            let _ = self.stream.deactivate();
        }
    }
}
