//! Switches a transmitter on, and makes sure that it goes off again.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError, TryLockError, Weak};
use std::time::{Duration, Instant};
use std::{io, process, thread};

use super::binding::{EmergencyStop, Stream};
use super::controls::Controls;
use crate::device::driver::Switch;
use crate::device::tuning::Gain;

/// How long the end of the program waits for drivers to switch their carriers off.
const LAST_WAIT: Duration = Duration::from_secs(1);

/// A thread that keeps the stream for this long is taken to hang. No healthy call takes a third of that.
const HANG: Duration = Duration::from_millis(400);

/// A stream to a transmitter. Its gain is the lowest, except between [`switch_on`](Self::switch_on) and
/// [`switch_off`](Switch::switch_off). Once it has been switched off, it stays off.
pub struct Carrier {
    stream: Mutex<Stream>,
    emergency_stop: EmergencyStop,
    controls: Controls,
    /// Whether the gain may be raised, or the stream active.
    may_be_on: AtomicBool,
    is_silenced: AtomicBool,
    /// The id of the process that has opened the radio. A forked child must leave it alone.
    process: u32,
}

fn carriers() -> MutexGuard<'static, Vec<Weak<Carrier>>> {
    static CARRIERS: Mutex<Vec<Weak<Carrier>>> = Mutex::new(Vec::new());
    CARRIERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Switches off every transmitter of this process, for good, and waits up to a second for that.
///
/// It is for a program that a signal is about to end. A run does it by itself, and so does `exit`.
pub fn silence_all() {
    let is_ours = |carrier: &Arc<Carrier>| carrier.process == process::id();
    let carriers: Vec<Arc<Carrier>> = carriers().iter().filter_map(Weak::upgrade).filter(is_ours).collect();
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
        let carrier = Arc::new(Self {
            emergency_stop: stream.emergency_stop(),
            stream: Mutex::new(stream),
            controls,
            may_be_on: false.into(),
            is_silenced: false.into(),
            process: process::id(),
        });
        let mut carriers = carriers();
        carriers.retain(|other| other.strong_count() > 0);
        carriers.push(Arc::downgrade(&carrier));
        carrier
    }

    /// The stream, unless the carrier has been switched off. SoapyHackRF would take a write as a call to start again.
    pub fn stream(&self) -> Option<MutexGuard<'_, Stream>> {
        let is_usable = || !self.is_silenced.load(Ordering::SeqCst);
        // The first look leaves the lock to a thread that is switching off, and the second sees that it has done so.
        is_usable()
            .then(|| self.stream.lock().unwrap_or_else(PoisonError::into_inner))
            .filter(|_| is_usable())
    }

    pub fn switch_on(&self, gain: &Gain) -> io::Result<()> {
        let Some(stream) = self.stream() else { return Ok(()) };
        self.may_be_on.store(true, Ordering::SeqCst);
        let outcome = self.controls.set_gain(gain).and_then(|()| stream.activate());
        // Another thread may have lost patience with a slow driver, and switched off before this switched on.
        self.may_be_on.store(true, Ordering::SeqCst);
        outcome
    }

    /// The stream, unless the thread that has it hangs.
    fn wait_for_stream(&self) -> Option<MutexGuard<'_, Stream>> {
        let asked = Instant::now();
        while asked.elapsed() < HANG {
            match self.stream.try_lock() {
                Ok(stream) => return Some(stream),
                Err(TryLockError::Poisoned(stream)) => return Some(stream.into_inner()),
                Err(TryLockError::WouldBlock) => thread::sleep(Duration::from_millis(1)),
            }
        }
        None
    }
}

impl Switch for Carrier {
    fn switch_off(&self) {
        self.is_silenced.store(true, Ordering::SeqCst);
        let stream = self.wait_for_stream();
        if !self.may_be_on.load(Ordering::SeqCst) {
            return;
        }
        // The gain goes down first, because a Pluto and a LimeSDR keep their oscillator on until they are closed.
        // Each step is tried whatever became of the one before.
        let _ = self.controls.set_gain(&Gain::Lowest);
        match &stream {
            Some(stream) => drop(stream.deactivate()),
            // SAFETY: `self` keeps the stream open, and the thread that has it hangs.
            None => unsafe { self.emergency_stop.deactivate() },
        }
        self.may_be_on.store(false, Ordering::SeqCst);
    }
}
