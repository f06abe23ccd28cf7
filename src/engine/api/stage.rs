//! Stages: the units that the runtime schedules. A block plans none, one or a cascade.

use std::ops::Range;
use std::sync::Arc;

use super::{Context, Error, Event, FiniteMemory, Kind, Processor, Seekable, Sink, Source, Stream, Tag};

/// A range of the planes of a stage's output, and the stream that they carry. A plane is one array of `f32`:
/// a real channel, or the I or Q part of a complex channel.
#[derive(Clone, Debug)]
pub struct Wire {
    /// The index in the plan of the stage that writes the planes.
    pub stage: usize,
    pub planes: Range<usize>,
    pub stream: Stream,
}

impl Wire {
    /// The same samples seen as another stream, from plane `first` on. This costs nothing to run.
    pub fn view(&self, first: usize, kind: Kind, channels: usize) -> Self {
        let start = self.planes.start + first;
        let stream = self.stream.reshaped(kind, channels);
        Self { stage: self.stage, planes: start..start + stream.planes(), stream }
    }

    /// One channel of the stream, with that channel's own centre frequency.
    pub fn channel(&self, channel: usize) -> Self {
        let Stream { kind, frequency, ref channel_offsets, .. } = self.stream;
        let mut wire = self.view(channel * kind.planes(), kind, 1);
        let offset = channel_offsets.as_ref().and_then(|offsets| offsets.get(channel).copied());
        wire.stream.frequency = frequency.map(|first| first + offset.unwrap_or(0.0));
        wire.stream.channel_offsets = None;
        wire
    }
}

/// How a stage writes out the samples that it still holds when its input ends.
#[derive(Clone, Copy, Debug)]
pub enum Flush {
    /// The runtime feeds the stage zeros until the stage has given ⌈(inputs · up + tail) / down⌉ outputs.
    Zeros { tail: u128 },
    /// The runtime calls [`Processor::finish`] once. This is for stages that would mistake zeros for signal.
    Itself,
    /// The stage ends before or after its input, when [`Processor::has_ended`] says so. From the end of the
    /// input until then, [`Processor::finish`] is called repeatedly.
    OwnEnd,
}

/// Which of a stage's events the summary of a run counts, and what the summary calls them.
#[derive(Clone, Copy, Debug)]
pub struct Tally {
    /// The [`Event::kind`] that is counted.
    pub kind: &'static str,
    /// The words after a count of one.
    pub singular: &'static str,
    /// The words after any other count.
    pub plural: &'static str,
}

impl Tally {
    pub const FRAMES: Self = Self { kind: Event::FRAME, singular: "frame", plural: "frames" };

    /// Counts frames that got through a test. `passed` is a phrase such as "passed the CRC".
    pub const fn frames_that(passed: &'static str) -> Self {
        Self { kind: Event::FRAME, singular: passed, plural: passed }
    }
}

/// How a stage's output relates to its input in time.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// The stage gives `up` outputs for every `down` inputs.
    pub up: u64,
    pub down: u64,
    /// The largest factor by which the ratio `up` / `down` may be multiplied while running.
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

    /// The count of outputs for a whole stream of `inputs` samples, with a flush of this `tail`.
    pub fn final_count(&self, inputs: u64, tail: u128) -> u64 {
        (u128::from(inputs) * u128::from(self.up) + tail).div_ceil(self.down.into()) as u64
    }

    /// Moves an input tag to the output position of the same instant, or to `earliest` if that is later. Whole
    /// samples are counted in integers, so that positions do not drift. See [`Processor::slip`] for `slip`.
    pub fn carry(&self, tag: &Tag, slip: f64, earliest: u64) -> Tag {
        let Self { up, down, delay, .. } = *self;
        let scaled = u128::from(tag.at) * u128::from(up);
        let whole = (scaled / u128::from(down)) as u64;
        let fraction = (scaled % u128::from(down)) as f64 / down as f64;
        // The event's exact position, in output samples after `whole`.
        let exact = fraction + slip + (tag.offset + delay) * up as f64 / down as f64;
        // The tag goes on the first sample at or after that instant.
        let ahead = (exact - 1e-9).max(fraction + slip).ceil();
        let at = whole.saturating_add_signed(ahead as i64).max(earliest);
        Tag { at, offset: exact - at.wrapping_sub(whole) as i64 as f64, ..tag.clone() }
    }
}

/// Makes a source, processor or sink with fresh state for one run.
type Factory<T> = Arc<dyn Fn(&Context) -> Result<Box<T>, Error> + Send + Sync>;

/// What a stage does, and how to make the stage afresh for each run.
///
/// With `forwards_tags`, the runtime copies the tags of a processor's input to its output.
#[derive(Clone)]
pub enum Role {
    Source(Factory<dyn Source>),
    Processor {
        make: Factory<dyn Processor>,
        timing: Timing,
        forwards_tags: bool,
    },
    Sink(Factory<dyn Sink>),
    /// The stage has no part in this run, which covers only some of a plan.
    Absent,
}

/// One planned source, processor or sink.
#[derive(Clone)]
pub struct Stage {
    pub role: Role,
    pub inputs: Vec<Wire>,
    /// The stage's output stream, or for a sink its input stream.
    pub stream: Stream,
    /// A rough count of CPU cycles per second of signal.
    pub load: f64,
    /// A rough count of the bytes of memory that the stage needs.
    pub bytes: f64,
    /// The index of the block that planned the stage.
    pub block: usize,
    pub tally: Option<Tally>,
    pub memory: Option<FiniteMemory>,
    pub seekable: Option<Seekable>,
    /// See [`Transform::frame`].
    pub frame: u64,
    /// See [`Transform::isolated`].
    pub is_isolated: bool,
}

impl Stage {
    pub fn new(role: Role, inputs: &[Wire], stream: Stream, block: usize) -> Self {
        let inputs = inputs.to_vec();
        Self {
            role,
            inputs,
            stream,
            load: 0.0,
            bytes: 0.0,
            block,
            tally: None,
            memory: None,
            seekable: None,
            frame: 1,
            is_isolated: false,
        }
    }
}

/// For each stage, whether it is one of `ends` or feeds one.
pub fn ancestry(stages: &[Stage], ends: impl IntoIterator<Item = usize>) -> Vec<bool> {
    let mut is_needed = vec![false; stages.len()];
    for end in ends {
        is_needed[end] = true;
    }
    for (index, stage) in stages.iter().enumerate().rev() {
        for wire in &stage.inputs {
            is_needed[wire.stage] |= is_needed[index];
        }
    }
    is_needed
}

/// Describes a processor to the planner. By default the output has the input's kind, channels and rate, with
/// no delay.
pub struct Transform {
    pub(super) make: Factory<dyn Processor>,
    pub(super) timing: Timing,
    /// The output's kind and count of channels, if they are not the input's.
    pub(super) shape: Option<(Kind, usize)>,
    pub(super) cost: f64,
    pub(super) tag_spacing: Option<f64>,
    pub(super) reads_events: bool,
    pub(super) tally: Option<Tally>,
    pub(super) memory: Option<FiniteMemory>,
    pub(super) frame: u64,
    pub(super) is_isolated: bool,
}

impl Transform {
    /// `make` is called once for each run, and returns a processor with fresh state.
    pub fn new<P: Processor + 'static>(make: impl Fn() -> P + Send + Sync + 'static) -> Self {
        Self::opening(move |_| Ok(make()))
    }

    /// Like [`new`](Self::new), for a processor that needs the run's [`Context`] or may fail to open.
    pub fn opening<P: Processor + 'static>(
        open: impl Fn(&Context) -> Result<P, Error> + Send + Sync + 'static,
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
            memory: None,
            frame: 1,
            is_isolated: false,
        }
    }

    /// Declares the output's kind and count of channels.
    pub fn gives(self, kind: Kind, channels: usize) -> Self {
        Self { shape: Some((kind, channels)), ..self }
    }

    /// Declares that the stage gives `up` outputs for every `down` inputs.
    pub fn ratio(mut self, up: u64, down: u64) -> Self {
        self.timing.up = up;
        self.timing.down = down;
        self
    }

    /// Declares the largest factor by which the ratio may be multiplied while running.
    pub fn stretch(mut self, factor: f64) -> Self {
        self.timing.stretch = factor;
        self
    }

    /// Declares the signal's delay, which is taken off the times of later events.
    pub fn delay(mut self, input_samples: f64) -> Self {
        self.timing.delay = input_samples;
        self
    }

    /// Declares the most input samples whose output may be outstanding, as while an FFT frame fills.
    pub fn holdback(mut self, input_samples: usize) -> Self {
        self.timing.holdback = input_samples;
        self
    }

    /// Declares how long the output goes on after the input ends, in samples at `up` times the input's rate.
    pub fn tail(mut self, tail: u128) -> Self {
        self.timing.flush = Flush::Zeros { tail };
        self
    }

    /// Declares a [`FiniteMemory`]. A processor that keeps a phase must then implement [`Processor::seek`].
    pub fn finite_memory(self, period: u64, past: usize) -> Self {
        Self { memory: Some(FiniteMemory { period, past }), ..self }
    }

    /// Declares that the processor works on frames, which start at multiples of this many input samples.
    pub fn frame(self, input_samples: usize) -> Self {
        Self { frame: input_samples as u64, ..self }
    }

    /// Declares that the processor may block, so that it should share its thread with no other stage.
    pub fn isolated(self) -> Self {
        Self { is_isolated: true, ..self }
    }

    /// See [`Flush::Itself`].
    pub fn flushes_itself(mut self) -> Self {
        self.timing.flush = Flush::Itself;
        self
    }

    /// See [`Flush::OwnEnd`].
    pub fn has_own_end(mut self) -> Self {
        self.timing.flush = Flush::OwnEnd;
        self
    }

    /// Has the summary of a run count the stage's events of one kind.
    pub fn counts(self, tally: Tally) -> Self {
        Self { tally: Some(tally), ..self }
    }

    /// Declares the rough CPU cycles per input sample and plane, by which stages are shared among threads.
    pub fn cost(self, cycles: f64) -> Self {
        Self { cost: cycles, ..self }
    }

    /// Declares that the processor reads the events of its input, and itself emits those that should go on.
    /// The runtime then forwards only events about the source, and the stage flushes itself.
    pub fn reads_events(self) -> Self {
        Self { reads_events: true, ..self.flushes_itself() }
    }

    /// Declares that the processor makes tags, at least this many input samples apart. Tag queues are sized
    /// from this.
    pub fn tags_every(self, input_samples: f64) -> Self {
        Self { tag_spacing: Some(input_samples), ..self }
    }
}
