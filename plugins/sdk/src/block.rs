//! The types with which a custom block is written in safe Rust.

use std::fmt::Display;

use crate::abi;

/// A block that processes samples. Each instance handles one channel.
///
/// Samples lie in planes of `f32`: one for a real or bit port, and two, I and Q, for a complex one.
pub trait Block: Sized + Send + 'static {
    /// The block's name, ports and parameters.
    const INFO: Info;

    /// Makes an instance. The host also calls this to check a graph or a live change, so it must have no side
    /// effect.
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
    /// A block with one real input, one real output and no parameter. `doc` is Markdown that starts with a
    /// summary.
    pub const fn new(type_name: &'static str, doc: &'static str) -> Self {
        const INPUTS: &[Port] = &[Port::real("in")];
        const OUTPUTS: &[Port] = &[Port::real("out")];
        Self { type_name, doc, inputs: INPUTS, outputs: OUTPUTS, params: &[] }
    }

    /// Sets the ports: one to eight inputs, and one to eight outputs. Inputs are read in step, and the first
    /// output is the default.
    pub const fn ports(self, inputs: &'static [Port], outputs: &'static [Port]) -> Self {
        Self { inputs, outputs, ..self }
    }

    /// Sets the block's parameters.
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
    /// A port of real samples, in one plane.
    pub const fn real(name: &'static str) -> Self {
        Self { name, kind: abi::REAL }
    }

    /// A port of complex samples, in two planes: I and Q.
    pub const fn complex(name: &'static str) -> Self {
        Self { name, kind: abi::COMPLEX }
    }

    /// A port with one plane of 0 and 1. Bits on a clock of their own have NaN between them.
    pub const fn bits(name: &'static str) -> Self {
        Self { name, kind: abi::BITS }
    }
}

/// How a parameter is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u32)]
pub enum Unit {
    /// A number with no unit.
    Number = abi::NUMBER,
    /// A frequency, such as `"12.5k"`.
    Hertz = abi::HERTZ,
    /// A time, such as `"75 us"`.
    Seconds = abi::SECONDS,
    /// A level, such as `"-6 dB"`.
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
    /// A parameter that the graph must give, unless [`or`](Self::or) adds a default.
    pub const fn new(name: &'static str, unit: Unit, doc: &'static str) -> Self {
        Self { name, unit, doc, preset: None, range: (0.0, 0.0), is_live: false }
    }

    /// Sets the default, written as a graph would write it.
    pub const fn or(self, preset: &'static str) -> Self {
        Self { preset: Some(preset), ..self }
    }

    /// Refuses values below `least` or above `most`.
    pub const fn within(self, least: f64, most: f64) -> Self {
        Self { range: (least, most), ..self }
    }

    /// Lets the parameter change while the graph runs, through [`Block::set`].
    pub const fn live(self) -> Self {
        Self { is_live: true, ..self }
    }
}

/// Gives a new instance its sample rate and parameters, and takes the timing that the instance declares.
pub struct Setup<'a> {
    pub(crate) rate: f64,
    /// Each parameter's name, its value as a number, and its text.
    pub(crate) values: Vec<(&'static str, f64, &'a str)>,
    pub(crate) timing: &'a mut abi::Timing,
}

impl Setup<'_> {
    /// The input's sample rate, in hertz.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    fn value(&self, param: &str) -> (f64, &str) {
        match self.values.iter().find(|&&(name, ..)| name == param) {
            Some(&(_, number, text)) => (number, text),
            None => panic!("`{param}` is not declared"),
        }
    }

    /// A parameter's value in its unit. This panics if the block does not declare the parameter.
    pub fn number(&self, param: &str) -> f64 {
        let (number, _) = self.value(param);
        number
    }

    /// A parameter as it was written. This panics if the block does not declare the parameter.
    pub fn text(&self, param: &str) -> &str {
        let (_, text) = self.value(param);
        text
    }

    /// Declares that n inputs give ⌈n · `up` / `down`⌉ outputs.
    pub fn ratio(&mut self, up: u32, down: u32) {
        self.timing.up = up;
        self.timing.down = down;
    }

    /// Declares the signal's delay, in input samples.
    pub fn delay(&mut self, samples: f64) {
        self.timing.delay = samples;
    }

    /// Declares that the output goes on for this many input samples after the input ends. The host feeds
    /// zeros for them.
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
    /// `cause` says what is wrong, and `mend` says what to do about it.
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
