//! What planning finds out about one block: its ports, its live parameters and what it uses.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Error, Gauge, Sink, Value, Wire};

/// A live parameter's new value, as its stage takes it.
#[derive(Clone)]
pub enum LiveValue {
    Number(f64),
    List(Arc<[f64]>),
}

type Conversion = Arc<dyn Fn(&Value) -> Result<LiveValue, Error> + Send + Sync>;

/// A parameter that can change while the graph runs.
#[derive(Clone)]
pub struct Control {
    pub param: &'static str,
    pub stage: usize,
    /// Checks a new value, off the sample path, and turns it into what the stage takes.
    pub convert: Conversion,
}

/// A block's live tuning: how its parameters move the centre frequency, which is the one that sits at 0 Hz.
#[derive(Clone, Copy)]
pub struct Dial {
    /// The live parameters that move the centre. The value of the first is `sign` times `hertz`.
    pub params: &'static [&'static str],
    pub sign: f64,
    /// The output's centre in hertz, measured from the input's centre, or for a radio from 0 Hz.
    pub hertz: f64,
    /// Hertz by which the centre moves for each unit of the value that the stage is given.
    pub scale: f64,
    /// The width of the channel in hertz, if the block selects a channel.
    pub bandwidth: Option<f64>,
    /// Hertz beside the channel, to each side, in which the block searches for its signal.
    pub search: f64,
    /// The one of `params` that pins the centre to a radio frequency, wherever the input's centre moves. The
    /// stage is given its value in hertz.
    pub station_param: Option<&'static str>,
    /// The radio frequency to which the centre is pinned at the start.
    pub station: Option<f64>,
}

impl Dial {
    /// A dial that selects no channel, and that its parameters turn directly.
    pub fn new(params: &'static [&'static str], hertz: f64) -> Self {
        Self {
            params,
            sign: 1.0,
            hertz,
            scale: 1.0,
            bandwidth: None,
            search: 0.0,
            station_param: None,
            station: None,
        }
    }
}

/// Marks a source as a radio, which the first parameter of its dial retunes.
#[derive(Clone, Copy)]
pub struct Radio {
    /// Whether its centre was chosen from the demand, and not given by the user.
    pub is_placed: bool,
}

type OpenSurvey = dyn Fn(Arc<Gauge>) -> Result<Box<dyn Sink>, Error> + Send + Sync;

/// A measurement of a block's whole input, which is made before the run. The graph is then planned again with the
/// result in one of the block's parameters.
#[derive(Clone)]
pub struct Survey {
    pub input: Wire,
    pub param: &'static str,
    /// Makes a sink that sets the gauge when its input ends.
    pub open: Arc<OpenSurvey>,
}

/// Gives the gain of each channel in dB at some frequencies in hertz. It looks the live parameters' values up by name.
pub type Curve = Arc<dyn Fn(&dyn Fn(&str) -> Option<Value>, &[f64]) -> Vec<Vec<f64>> + Send + Sync>;

/// All that planning found out about one block.
#[derive(Clone, Default)]
pub struct Planned {
    /// The block's outputs, by name. The first is the default.
    pub ports: Vec<(String, Wire)>,
    /// Lines that `check` prints, such as the filters that were designed.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub controls: Vec<Control>,
    /// A live parameter whose choices the graph has named, and those.
    pub choices: Option<(&'static str, Vec<String>)>,
    /// The block's gain, for the page to draw.
    pub curve: Option<Curve>,
    pub dial: Option<Dial>,
    pub radio: Option<Radio>,
    /// The files that the block reads, each with the parameter that names it.
    pub reads: Vec<(&'static str, PathBuf)>,
    /// The files that the block writes, each with the parameter that names it.
    pub writes: Vec<(&'static str, PathBuf)>,
    /// Seconds from a source to the output of this block, if the block writes to a device.
    pub device_latency: Option<f64>,
    /// Whether the block plays each period of a sound card's input as it arrives, so that no thread may be late.
    pub is_in_step: bool,
    /// Whether the block reads a file, a pipe or a device, which must stay open when the graph is reloaded.
    pub is_inlet: bool,
    /// Whether the block transmits on a radio.
    pub transmits: bool,
    /// Whether the block's `when` has switched it off.
    pub is_off: bool,
    pub survey: Option<Survey>,
    /// See [`Planner::remembers`](super::Planner::remembers).
    pub memory: f64,
    /// Whether the block's estimates keep a trace of where they began, so that a run which starts later differs a little.
    pub never_settles: bool,
    /// Resources that only one block may use, such as standard input, as (parameter, resource).
    pub claims: Vec<(&'static str, &'static str)>,
}
