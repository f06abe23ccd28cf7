//! Stages: the units that the runtime schedules. A block plans none, one or a cascade.

use std::ops::Range;
use std::sync::Arc;

use super::{Context, Error, Event, Kind, Processor, Sink, Source, Stream};

/// Some planes of a stage's output.
#[derive(Clone, Debug)]
pub struct Wire {
    pub stage: usize,
    pub planes: Range<usize>,
    pub stream: Stream,
}

impl Wire {
    /// The same samples seen as another stream, from plane `first` on. This costs nothing to run.
    pub fn view(&self, first: usize, kind: Kind, channels: usize) -> Self {
        let (start, stream) = (self.planes.start + first, Stream { kind, channels, ..self.stream.clone() });
        Self { stage: self.stage, planes: start..start + stream.planes(), stream }
    }

    pub fn channel(&self, channel: usize) -> Self {
        let Stream { kind, frequency, channel_spacing, .. } = self.stream;
        let mut wire = self.view(channel * kind.planes(), kind, 1);
        wire.stream.frequency = frequency.map(|first| first + channel as f64 * channel_spacing);
        wire
    }
}

/// How a stage gives up what it holds at the end of its input.
#[derive(Clone, Copy, Debug)]
pub enum Flush {
    /// The runtime feeds it zeros until it has given ⌈(inputs · up + tail) / down⌉ outputs.
    Zeros { tail: u128 },
    /// Through [`Processor::finish`], where zeros would be mistaken for signal.
    Itself,
    /// It ends before or after its input, when [`Processor::has_ended`] says so. From the end of its input until
    /// then, [`Processor::finish`] is called again and again.
    OwnEnd,
}

/// What a stage's events of one kind are called in the summary of a run, which counts them.
#[derive(Clone, Copy, Debug)]
pub struct Tally {
    pub kind: &'static str,
    /// The words after a count of one, and after any other count.
    pub singular: &'static str,
    pub plural: &'static str,
}

impl Tally {
    pub const FRAMES: Self = Self { kind: Event::FRAME, singular: "frame", plural: "frames" };

    /// For frames that got through a test, such as "passed the CRC".
    pub const fn frames_that(passed: &'static str) -> Self {
        Self { kind: Event::FRAME, singular: passed, plural: passed }
    }
}

/// How a stage's output relates to its input in time.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    pub up: u64,
    pub down: u64,
    /// The most by which the ratio may be multiplied while running.
    pub stretch: f64,
    /// The signal's delay, in input samples.
    pub delay: f64,
    /// The most input samples whose output may be outstanding.
    pub holdback: usize,
    pub flush: Flush,
}

impl Timing {
    /// The most outputs per input, in the long run.
    pub fn expansion(&self) -> f64 {
        self.stretch * self.up as f64 / self.down as f64
    }
}

type Factory<T> = Arc<dyn Fn(&Context) -> Result<Box<T>, Error> + Send + Sync>;

/// What a stage does, and how to make it afresh for each run.
#[derive(Clone)]
pub enum Role {
    Source(Factory<dyn Source>),
    Processor { make: Factory<dyn Processor>, timing: Timing, forwards_tags: bool },
    Sink(Factory<dyn Sink>),
}

#[derive(Clone)]
pub struct Stage {
    pub role: Role,
    pub inputs: Vec<Wire>,
    /// For a sink, its input.
    pub stream: Stream,
    /// Rough processor cycles per second of signal.
    pub load: f64,
    /// Roughly the memory that it needs.
    pub bytes: f64,
    /// The block that planned it.
    pub block: usize,
    pub tally: Option<Tally>,
}

/// Describes a processor to the planner. Unless told otherwise it keeps the kind, channels, rate and timing.
pub struct Transform {
    pub(super) make: Factory<dyn Processor>,
    pub(super) timing: Timing,
    pub(super) shape: Option<(Kind, usize)>,
    pub(super) cost: f64,
    pub(super) tag_spacing: Option<f64>,
    pub(super) reads_events: bool,
    pub(super) tally: Option<Tally>,
}

impl Transform {
    pub fn new<K: Processor + 'static>(make: impl Fn() -> K + Send + Sync + 'static) -> Self {
        Self::opening(move |_| Ok(make()))
    }

    /// For a processor that needs something of the run.
    pub fn opening<K: Processor + 'static>(
        open: impl Fn(&Context) -> Result<K, Error> + Send + Sync + 'static,
    ) -> Self {
        let timing =
            Timing { up: 1, down: 1, stretch: 1.0, delay: 0.0, holdback: 0, flush: Flush::Zeros { tail: 0 } };
        Self {
            make: Arc::new(move |context| Ok(Box::new(open(context)?))),
            timing,
            shape: None,
            cost: 0.3,
            tag_spacing: None,
            reads_events: false,
            tally: None,
        }
    }

    pub fn gives(self, kind: Kind, channels: usize) -> Self {
        Self { shape: Some((kind, channels)), ..self }
    }

    /// `up` outputs for every `down` inputs.
    pub fn ratio(mut self, up: u64, down: u64) -> Self {
        (self.timing.up, self.timing.down) = (up, down);
        self
    }

    pub fn stretch(mut self, factor: f64) -> Self {
        self.timing.stretch = factor;
        self
    }

    pub fn delay(mut self, input_samples: f64) -> Self {
        self.timing.delay = input_samples;
        self
    }

    pub fn holdback(mut self, input_samples: usize) -> Self {
        self.timing.holdback = input_samples;
        self
    }

    /// How long the output goes on after the input, in samples at `up` times the input's rate.
    pub fn tail(mut self, tail: u128) -> Self {
        self.timing.flush = Flush::Zeros { tail };
        self
    }

    pub fn flushes_itself(mut self) -> Self {
        self.timing.flush = Flush::Itself;
        self
    }

    /// See [`Flush::OwnEnd`].
    pub fn has_own_end(mut self) -> Self {
        self.timing.flush = Flush::OwnEnd;
        self
    }

    pub fn counts(self, tally: Tally) -> Self {
        Self { tally: Some(tally), ..self }
    }

    /// Rough processor cycles per input sample and plane.
    pub fn cost(self, cycles: f64) -> Self {
        Self { cost: cycles, ..self }
    }

    /// It takes the events of its input, and gives those that are to go on.
    pub fn reads_events(self) -> Self {
        Self { reads_events: true, ..self.flushes_itself() }
    }

    /// It makes tags, at least this many input samples apart.
    pub fn tags_every(self, input_samples: f64) -> Self {
        Self { tag_spacing: Some(input_samples), ..self }
    }
}
