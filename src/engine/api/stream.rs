//! What is known about a stream before it runs.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use wavegraph_units::Rate;

/// What a stream carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Real,
    Complex,
    /// Samples that are 0 or 1.
    Bits,
    /// Tags alone. The samples are empty, and only mark the passing of time.
    Events,
}

impl Kind {
    pub const SIGNALS: &[Self] = &[Self::Real, Self::Complex];
    pub const SAMPLES: &[Self] = &[Self::Real, Self::Complex, Self::Bits];
    pub const ALL: &[Self] = &[Self::Real, Self::Complex, Self::Bits, Self::Events];

    /// Planes of `f32` per channel.
    pub fn planes(self) -> usize {
        match self {
            Self::Real | Self::Bits => 1,
            Self::Complex => 2,
            Self::Events => 0,
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Real => "real",
            Self::Complex => "complex",
            Self::Bits => "bits",
            Self::Events => "events",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Length {
    /// A generator or a repeating file. Where it joins a stream that ends, it ends too.
    Endless,
    Seconds(f64),
    /// A pipe or a device.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    /// The computer's, which paces replays.
    System,
    /// That of the device or pipe which this block reads.
    Device(usize),
}

#[derive(Clone, Debug)]
pub struct Stream {
    pub kind: Kind,
    pub channels: usize,
    /// Whether it is of bits on a clock of their own, with NaN in the samples between them.
    pub is_sparse: bool,
    pub rate: Rate,
    /// The radio frequency that sits at 0 Hz.
    pub frequency: Option<f64>,
    /// By how many hertz that rises from each channel to the next.
    pub channel_spacing: f64,
    pub length: Length,
    /// What paces the samples; `None` if they come as fast as they are read.
    pub clock: Option<Clock>,
    /// The radio frequency that the source first had at its centre.
    pub tuned_to: Option<f64>,
    /// The time of the source's first sample, in seconds.
    pub origin: f64,
    /// The times of the events that are wanted. Others lie in a source's margin.
    pub span: Range<f64>,
    /// Seconds by which filters have delayed the signal.
    pub delay: f64,
    /// The most seconds for which stages before may hold samples back, to work in batches.
    pub holdback: f64,
    /// The seconds of samples that a live source is known to deliver at once.
    pub burst: f64,
    /// The most seconds by which flushing has made the stream longer than its source.
    pub overhang: f64,
    /// The most tags per second that buffers are sized for. More than that makes them grow.
    pub tag_rate: f64,
    /// The word whose matches are tagged in this stream.
    pub word: Option<Arc<SyncWord>>,
}

/// What a framer must know of the `sync` block before it.
#[derive(Debug)]
pub struct SyncWord {
    /// The stage that makes the tags.
    pub stage: usize,
    pub bits: Vec<bool>,
    pub baud: f64,
}

impl Stream {
    pub fn new(kind: Kind, channels: usize, rate: Rate, length: Length) -> Self {
        Self {
            kind,
            channels,
            rate,
            frequency: None,
            channel_spacing: 0.0,
            length,
            is_sparse: false,
            clock: None,
            tuned_to: None,
            origin: 0.0,
            span: f64::NEG_INFINITY..f64::INFINITY,
            delay: 0.0,
            holdback: 0.0,
            burst: 0.0,
            overhang: 0.0,
            tag_rate: 0.0,
            word: None,
        }
    }

    /// Whether samples arrive in real time, so that waiting for a batch is latency.
    pub fn is_live(&self) -> bool {
        self.clock.is_some()
    }

    pub fn planes(&self) -> usize {
        self.channels * self.kind.planes()
    }

    /// The time on the source's axis of what is at `position` in this stream.
    pub fn time_of(&self, position: f64) -> f64 {
        self.origin + position / self.rate.hz() - self.delay
    }
}

impl fmt::Display for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.kind, self.channels) {
            (Kind::Events, _) => write!(f, "events"),
            (kind, 1) => write!(f, "{kind} at {}", self.rate),
            (kind, channels) => write!(f, "{channels} {kind} channels at {}", self.rate),
        }
    }
}
