//! A block of one's own, in safe Rust.

use std::fmt::Display;

use crate::abi;

/// A block. One instance handles one channel.
///
/// Samples lie in planes of `f32`: one for a real or bit port, and two, I and Q, for a complex one.
pub trait Block: Sized + Send + 'static {
    /// Its name, ports and parameters.
    const INFO: Info;

    /// Makes an instance. This is also called to check a graph or a live change, so it must have no side effect.
    fn new(setup: &mut Setup<'_>) -> Result<Self, Error>;

    /// Takes all of the input planes, and returns the count of samples written to each output plane.
    ///
    /// It must not allocate, lock or wait, and the output must not depend on how the input is cut into calls.
    fn process(&mut self, input: &[&[f32]], output: &mut [&mut [f32]]) -> Result<usize, Error>;

    /// Gives a live parameter a value that [`new`](Self::new) has accepted.
    fn set(&mut self, _param: &str, _value: f64) {}
}

/// What a block declares.
#[derive(Clone, Copy, Debug)]
pub struct Info {
    pub(crate) type_name: &'static str,
    pub(crate) doc: &'static str,
    pub(crate) inputs: &'static [Port],
    pub(crate) outputs: &'static [Port],
    pub(crate) params: &'static [Param],
}

impl Info {
    /// A block with one real input, one real output and no parameter. `doc` is Markdown that starts with a summary.
    pub const fn new(type_name: &'static str, doc: &'static str) -> Self {
        const REAL: [&[Port]; 2] = [&[Port::real("in")], &[Port::real("out")]];
        Self { type_name, doc, inputs: REAL[0], outputs: REAL[1], params: &[] }
    }

    /// One to eight of each. Inputs are read in step; the first output is the default.
    pub const fn ports(self, inputs: &'static [Port], outputs: &'static [Port]) -> Self {
        Self { inputs, outputs, ..self }
    }

    /// Its parameters.
    pub const fn params(self, params: &'static [Param]) -> Self {
        Self { params, ..self }
    }
}

/// An input or an output.
#[derive(Clone, Copy, Debug)]
pub struct Port {
    pub(crate) name: &'static str,
    pub(crate) kind: u32,
}

impl Port {
    /// One plane.
    pub const fn real(name: &'static str) -> Self {
        Self { name, kind: abi::REAL }
    }

    /// Two planes.
    pub const fn complex(name: &'static str) -> Self {
        Self { name, kind: abi::COMPLEX }
    }

    /// One plane of 0 and 1. Bits on a clock of their own have NaN between them.
    pub const fn bits(name: &'static str) -> Self {
        Self { name, kind: abi::BITS }
    }
}

/// How a parameter is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u32)]
pub enum Unit {
    /// With no unit.
    Number = abi::NUMBER,
    /// Such as `"12.5k"`.
    Hertz = abi::HERTZ,
    /// Such as `"75 us"`.
    Seconds = abi::SECONDS,
    /// Such as `"-6 dB"`.
    Decibels = abi::DECIBELS,
    /// `true` or `false`, which arrive as 1 and 0.
    Flag = abi::FLAG,
    /// Any text.
    Text = abi::TEXT,
}

/// A parameter.
#[derive(Clone, Copy, Debug)]
pub struct Param {
    pub(crate) name: &'static str,
    pub(crate) unit: Unit,
    pub(crate) doc: &'static str,
    pub(crate) preset: Option<&'static str>,
    pub(crate) range: (f64, f64),
    pub(crate) is_live: bool,
}

impl Param {
    /// One that the graph must give.
    pub const fn new(name: &'static str, unit: Unit, doc: &'static str) -> Self {
        Self { name, unit, doc, preset: None, range: (0.0, 0.0), is_live: false }
    }

    /// Its default, as a graph would write it.
    pub const fn or(self, preset: &'static str) -> Self {
        Self { preset: Some(preset), ..self }
    }

    /// Other values are refused.
    pub const fn within(self, least: f64, most: f64) -> Self {
        Self { range: (least, most), ..self }
    }

    /// It can change while the graph runs.
    pub const fn live(self) -> Self {
        Self { is_live: true, ..self }
    }
}

/// What a new instance learns of its graph, and tells it.
pub struct Setup<'a> {
    pub(crate) rate: f64,
    pub(crate) values: Vec<(&'static str, f64, &'a str)>,
    pub(crate) timing: &'a mut abi::Timing,
}

impl Setup<'_> {
    /// Of the input, in hertz.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    fn value(&self, param: &str) -> (f64, &str) {
        let found = self.values.iter().find(|value| value.0 == param);
        found.map(|&(_, number, text)| (number, text)).unwrap_or_else(|| panic!("`{param}` is not declared"))
    }

    /// A parameter's value in its unit. It panics if the block does not declare it.
    pub fn number(&self, param: &str) -> f64 {
        self.value(param).0
    }

    /// A parameter as it was written. It panics if the block does not declare it.
    pub fn text(&self, param: &str) -> &str {
        self.value(param).1
    }

    /// Declares that n inputs give ⌈n · `up` / `down`⌉ outputs.
    pub fn ratio(&mut self, up: u32, down: u32) {
        (self.timing.up, self.timing.down) = (up, down);
    }

    /// Declares the signal's delay, in input samples.
    pub fn delay(&mut self, samples: f64) {
        self.timing.delay = samples;
    }

    /// Declares that the output goes on for this many input samples after the end. Zeros are fed for them.
    pub fn tail(&mut self, samples: u32) {
        self.timing.tail = samples;
    }

    /// Declares that the output of up to this many input samples may wait for a batch to fill.
    pub fn holdback(&mut self, samples: u32) {
        self.timing.holdback = samples;
    }
}

/// Why a block refuses a graph, or cannot go on.
#[derive(Clone, Debug)]
pub struct Error {
    pub(crate) param: &'static str,
    pub(crate) cause: String,
    pub(crate) mend: String,
}

impl Error {
    /// What is wrong, and what to do about it.
    pub fn new(cause: impl Display, mend: impl Display) -> Self {
        Self { param: "", cause: cause.to_string(), mend: mend.to_string() }
    }

    /// Points the error at a parameter.
    pub fn at(self, param: &'static str) -> Self {
        Self { param, ..self }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}; {}", self.cause, self.mend)
    }
}

impl std::error::Error for Error {}
