//! What a stage gets from the run when it opens.

use std::any::Any;
use std::collections::HashMap;
use std::fmt::{self, Display};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::task::Waker;

use arrayvec::ArrayString;
use crossbeam_channel::{Receiver, Sender};
use wavegraph_io::handoff::Stop;
use wavegraph_units::Rate;

use super::{AppEnd, Error};

/// A measured value that any thread may read.
#[derive(Debug)]
pub struct Gauge(AtomicU64);

impl Default for Gauge {
    fn default() -> Self {
        Self(f64::NAN.to_bits().into())
    }
}

impl Gauge {
    pub fn set(&self, value: Option<f64>) {
        self.0.store(value.unwrap_or(f64::NAN).to_bits(), Ordering::Release);
    }

    pub fn get(&self) -> Option<f64> {
        Some(f64::from_bits(self.0.load(Ordering::Acquire))).filter(|value| !value.is_nan())
    }
}

/// A block's tallies, which any thread may read while it runs.
#[derive(Debug, Default)]
pub struct Counters {
    pub lost_samples: AtomicU64,
    pub underruns: AtomicU64,
    pub clipped: AtomicU64,
    pub non_finite: AtomicU64,
    pub skipped_windows: AtomicU64,
    /// In seconds.
    pub latency: Gauge,
    /// By what share the input's clock is faster than the output's.
    pub drift: Gauge,
    /// The levels of each channel, if the block is a meter.
    pub levels: OnceLock<Vec<LevelGauges>>,
}

/// The levels of one channel, as amplitudes.
#[derive(Debug, Default)]
pub struct LevelGauges {
    pub peak: Gauge,
    pub rms: Gauge,
    pub highest: Gauge,
}

/// Where a device's answer to a change will arrive: nothing if it was made, or why it was refused.
pub type Verdict = Receiver<Result<(), String>>;

/// Asks a device for a change of a live parameter, from any thread.
pub type DeviceControl = Arc<dyn Fn(&str, f64) -> Verdict + Send + Sync>;

/// What the stages of a run leave for each other, and for the runtime, while they open.
#[derive(Default)]
pub struct Opening {
    /// By block and key.
    deposits: HashMap<(Arc<str>, usize), Box<dyn Any + Send>>,
    /// With the names of their blocks.
    pub ends: Vec<(Arc<str>, AppEnd)>,
    /// By the names of their blocks.
    pub device_controls: HashMap<Arc<str>, DeviceControl>,
    /// Overrides with which the graph must be planned again.
    pub amendments: Vec<(String, String)>,
}

/// A block's message to the user.
pub struct Notice {
    block: Arc<str>,
    text: Text,
}

/// The longest text that the sample path can send.
const INLINE_BYTES: usize = 224;

#[expect(clippy::large_enum_variant, reason = "the sample path cannot allocate a box")]
enum Text {
    Written(String),
    /// A value, and the function that formats it once it has left the sample path.
    Deferred(fn(f64) -> String, f64),
    Inline(ArrayString<INLINE_BYTES>),
}

impl Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.text {
            Text::Written(text) => write!(f, "{}: {text}", self.block),
            Text::Inline(text) => write!(f, "{}: {text}", self.block),
            Text::Deferred(format, value) => write!(f, "{}: {}", self.block, format(*value)),
        }
    }
}

#[derive(Clone)]
pub struct Context {
    /// Wakes the thread that runs the stage.
    pub waker: Waker,
    pub stop: Stop,
    pub counters: Arc<Counters>,
    /// Whether something in the graph keeps to a clock, so that no output may hold it up.
    pub is_real_time: bool,
    pub(crate) block: Arc<str>,
    pub(crate) notices: Sender<Notice>,
    pub(crate) opening: Arc<Mutex<Opening>>,
}

impl Context {
    /// Tells the user something. Not for the sample path.
    pub fn notify(&self, message: impl Display) {
        self.send(Text::Written(message.to_string()));
    }

    /// Tells the user something from the sample path. `format` is called with `value` later, on another thread.
    pub fn announce(&self, format: fn(f64) -> String, value: f64) {
        self.send(Text::Deferred(format, value));
    }

    /// Tells the user a short text from the sample path. The parts that do not fit are left out.
    pub fn say(&self, message: fmt::Arguments<'_>) {
        let mut text = ArrayString::new();
        let _ = fmt::write(&mut text, message);
        self.send(Text::Inline(text));
    }

    fn send(&self, text: Text) {
        // A full channel drops the message rather than stall the caller.
        let _ = self.notices.try_send(Notice { block: self.block.clone(), text });
    }

    pub(crate) fn opening(&self) -> MutexGuard<'_, Opening> {
        self.opening.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reports what a device agreed to. If that is not the rate that was planned, this fails, and the graph
    /// is planned again with the device's rate in `param`.
    pub fn granted(&self, summary: &str, param: &str, planned: Rate, hertz: f64) -> Result<(), Error> {
        if (hertz - planned.hz()).abs() < 1e-3 {
            self.notify(summary);
            return Ok(());
        }
        self.opening().amendments.push((format!("{}.{param}", self.block), format!("{hertz:.3}")));
        Err(Error::new(
            format!("the device gives {hertz} Hz, not {planned}"),
            format!("set `{param}` to a rate that it has"),
        ))
    }

    /// Hands the other end of the block's channel to the program that embeds the library.
    pub fn offer(&self, end: AppEnd) {
        self.opening().ends.push((self.block.clone(), end));
    }

    /// Has the block's live parameters changed through `request`, because a device may refuse a change.
    pub fn change_through(&self, request: impl Fn(&str, f64) -> Verdict + Send + Sync + 'static) {
        self.opening().device_controls.insert(self.block.clone(), Arc::new(request));
    }

    /// Leaves something for a sink of the same block. Sinks open last.
    pub fn leave(&self, key: usize, deposit: impl Any + Send) {
        self.opening().deposits.insert((self.block.clone(), key), Box::new(deposit));
    }

    pub fn collect<T: Any>(&self, key: usize) -> Result<T, Error> {
        let deposit = self
            .opening()
            .deposits
            .remove(&(self.block.clone(), key))
            .and_then(|deposit| deposit.downcast().ok());
        deposit
            .map(|deposit| *deposit)
            .ok_or_else(|| Error::without_mend("its stages did not find each other"))
    }
}
