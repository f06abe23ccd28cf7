//! What is known about a stream before it runs.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use wavegraph_units::Rate;

use super::Provenance;

/// What a stream carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// Real samples.
    Real,
    /// Samples of I and Q.
    Complex,
    /// Samples that are 0 or 1.
    Bits,
    /// Tags alone. The samples are empty, and only mark the passing of time.
    Events,
}

impl Kind {
    pub(crate) const SIGNALS: &[Self] = &[Self::Real, Self::Complex];
    pub(crate) const SAMPLES: &[Self] = &[Self::Real, Self::Complex, Self::Bits];
    pub(crate) const ALL: &[Self] = &[Self::Real, Self::Complex, Self::Bits, Self::Events];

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

/// How long a stream lasts. The variants are ordered so that a join has the greatest length of its inputs.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Length {
    /// The stream of a generator or a repeating file. Where it joins a stream that ends, it ends too.
    Endless,
    Seconds(f64),
    /// The stream of a pipe or a device.
    Unknown,
}

/// The clock that paces a live stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    /// The computer's clock, which paces replays.
    System,
    /// The clock of the device or pipe that the block with this index reads.
    Device(usize),
    /// The clock of a sound card, by a hash of its name. All its sources and sinks share it.
    Card(u64),
}

/// The format, rate and timing of a stream, as planning infers them.
#[derive(Clone, Debug)]
pub struct Stream {
    pub kind: Kind,
    pub channels: usize,
    /// Whether the stream holds bits or soft symbols on a clock of their own, with NaN in the samples between them.
    pub is_sparse: bool,
    /// The nominal symbols per second of a sparse stream, if they are known.
    pub baud: Option<f64>,
    pub rate: Rate,
    /// The radio frequency, in hertz, that sits at 0 Hz of the first channel.
    pub frequency: Option<f64>,
    /// The radio frequency of the channel that a demodulator has turned into this stream.
    pub station: Option<f64>,
    /// Hertz by which each channel's centre is above `frequency`, if they differ.
    pub channel_offsets: Option<Arc<[f64]>>,
    /// The whole width in hertz of the channel that was selected, around 0 Hz. A demodulator passes it on.
    pub channel_width: Option<f64>,
    /// The cutoff in hertz of a `dc_block` that the stream has passed since it last changed its kind.
    pub dc_cutoff: Option<f64>,
    /// The loudspeaker of each channel, as the channel mask of WAV.
    pub speakers: Option<u32>,
    /// The bits that a recording had for each value, until the stream changes its kind.
    pub depth: Option<u32>,
    pub provenance: Option<Arc<Provenance>>,
    pub length: Length,
    /// Whether the samples come through a pipe or a connection, and so cannot be read twice.
    pub is_piped: bool,
    /// Whether tags mark the parts of the stream that are worth recording.
    pub is_gated: bool,
    /// What paces the samples; `None` if they come as fast as they are read.
    pub clock: Option<Clock>,
    /// The source's centre frequency at the start of the run, in hertz, if this stream's centre moves with it.
    pub tuned_to: Option<f64>,
    /// The time of the source's first sample, in seconds.
    pub origin: f64,
    /// The times, in seconds, of the events that are wanted. Other events lie in a margin that the source
    /// reads around that range.
    pub span: Range<f64>,
    /// Seconds by which filters have delayed the signal.
    pub delay: f64,
    /// The part of `delay` that is only the decay of a long response, and so keeps no listener waiting.
    pub decay: f64,
    /// The part of `delay` that is meant, or that varies with the frequency. Aligning branches leaves it alone.
    pub own_delay: f64,
    /// The most seconds for which a filter may wait for a batch, if the graph chooses that.
    pub max_wait: Option<f64>,
    /// The most seconds for which earlier stages may hold samples back, to work in batches.
    pub holdback: f64,
    /// The seconds of samples that a live source is known to deliver at once.
    pub burst: f64,
    /// The most seconds by which flushing has made the stream longer than its source.
    pub overhang: f64,
    /// The most tags per second that buffers are sized for. A higher rate makes the buffers grow.
    pub tag_rate: f64,
    /// The sync word whose matches are tagged in this stream.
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
            channel_offsets: None,
            channel_width: None,
            dc_cutoff: None,
            speakers: None,
            depth: None,
            provenance: None,
            length,
            is_sparse: false,
            baud: None,
            station: None,
            is_piped: false,
            is_gated: false,
            clock: None,
            tuned_to: None,
            origin: 0.0,
            span: f64::NEG_INFINITY..f64::INFINITY,
            delay: 0.0,
            decay: 0.0,
            own_delay: 0.0,
            max_wait: None,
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

    /// Seconds from a sound at the source until the filters begin to answer it.
    pub fn onset(&self) -> f64 {
        self.delay - self.decay
    }

    /// Whether the stream holds soft symbols, each of which is positive for a one.
    pub fn is_soft(&self) -> bool {
        self.kind == Kind::Real && self.is_sparse
    }

    /// The count of `f32` planes in all channels together.
    pub fn planes(&self) -> usize {
        self.channels * self.kind.planes()
    }

    /// The same stream with another kind or count of channels, and without what held only for the old ones.
    pub fn reshaped(&self, kind: Kind, channels: usize) -> Self {
        let speakers = self.speakers.filter(|_| (kind, channels) == (self.kind, self.channels));
        Self { kind, channels, speakers, depth: self.depth.filter(|_| kind == self.kind), ..self.clone() }
    }

    /// Converts a position in this stream, in samples, to seconds on the source's time axis. The filters'
    /// delay is taken off.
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
