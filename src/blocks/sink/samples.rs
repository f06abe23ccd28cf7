//! A sink that encodes samples, and hands them to a store.

use std::sync::atomic::Ordering;
use std::time::{Duration, SystemTime};

use wavegraph_dsp::Isa;
use wavegraph_dsp::pcm::{Encoding, SampleLayout};
use wavegraph_io::format::pcm::{Format, swap_bytes};
use wavegraph_io::pump::write_behind::WriteBehind;
use wavegraph_io::store::{Note, Store};
use wavegraph_io::utc;

use super::clock::StartEstimator;
use crate::blocks::common::devices::signals;
use crate::engine::api::{
    Clock, Context, Error, Event, Input, Intake, Kind, Length, Planner, Sink, Stream, Tag, Wire, require,
};

/// This many seconds of a live stream can wait for a slow disk.
const RESERVE_SECONDS: f64 = 4.0;

/// The most bytes of memory that the reserve may take.
const MAX_RESERVE_BYTES: f64 = 256e6;

/// The most seconds of a live stream that wait for a buffer to fill. A run that is killed loses them.
const MAX_WAIT: f64 = 0.2;

/// Checks the given format against the stream, or chooses the default. `is_audio` says that the container
/// holds only real channels, as WAV and FLAC do.
pub fn choose_format(stream: &Stream, given: Option<Format>, is_audio: bool) -> Result<Format, Error> {
    let kind = stream.kind;
    let complex = kind == Kind::Complex;
    let Some(format) = given else {
        let encoding = match kind {
            _ if is_audio => Encoding::S16,
            Kind::Bits => Encoding::Bit,
            _ => Encoding::F32,
        };
        return Ok(Format::new(encoding, complex));
    };
    // An audio file has no complex format: I and Q are two channels.
    require!(
        format.complex || !complex || is_audio,
        "to",
        "the stream is complex, but `{format}` is a real format",
        "use `c{format}`, or put a demodulator, `real` or `parts` before this block"
    );
    require!(
        complex || !format.complex,
        "to",
        "the stream is {kind}, but `{format}` is a complex format",
        "use a real format such as `f32`, or put `complex` before this block"
    );
    Ok(format)
}

pub fn require_one_clock(stream: &Stream) -> Result<(), Error> {
    require!(
        !stream.is_sparse || stream.channels == 1,
        "input",
        "each of these channels of bits has a clock of its own",
        "use `split`, and a sink for each"
    );
    Ok(())
}

/// The count of frames that must be able to wait for a slow reader, because the run keeps to a clock.
pub fn reserve_frames(stream: &Stream, frame_bytes: usize, context: &Context) -> usize {
    let seconds = if context.is_real_time { RESERVE_SECONDS } else { 0.0 };
    (seconds * stream.rate.hz()).min(MAX_RESERVE_BYTES / frame_bytes as f64) as usize
}

/// A stretch of the input, and its length.
pub enum Stretch {
    Samples(usize),
    /// The NaNs that lie between the symbols of a sparse stream.
    BetweenSymbols(usize),
}

impl Stretch {
    pub fn at_start_of(input: &Input<'_>, is_sparse: bool) -> Self {
        let length =
            |is_nan: bool| input.plane(0).iter().take_while(|value| value.is_nan() == is_nan).count();
        match is_sparse {
            false => Self::Samples(input.len),
            true if input.data[0].is_nan() => Self::BetweenSymbols(length(true)),
            true => Self::Samples(length(false)),
        }
    }
}

pub fn plan(
    plan: &mut Planner<'_>,
    input: &Wire,
    format: Format,
    open: impl Fn(&Context) -> Result<Box<dyn Store>, Error> + Send + Sync + 'static,
) -> Result<(), Error> {
    let stream = input.stream.clone();
    require_one_clock(&stream)?;
    let frame_bytes = stream.planes() * format.encoding.bytes();
    let sample_rate = stream.rate.hz();
    plan.sink(input, move |context| {
        let reserve = reserve_frames(&stream, frame_bytes, context) * frame_bytes;
        Ok(SampleSink {
            writer: WriteBehind::new(open(context)?, frame_bytes, reserve, signals(context)),
            format,
            frame_bytes,
            is_sparse: stream.is_sparse,
            is_gated: stream.is_gated,
            // Only a file that is read at full speed may keep its output waiting for a whole buffer.
            flushes_when_idle: context.is_real_time || stream.length == Length::Unknown,
            next_flush: 0,
            estimator: matches!(stream.clock, Some(Clock::Device(_) | Clock::Card(_)))
                .then(StartEstimator::default),
            start_time: stream.provenance.as_ref().and_then(|known| known.date_of(stream.time_of(0.0))),
            delay: stream.delay.max(0.0),
            sample_rate,
            shift: stream.frequency.zip(stream.tuned_to).map(|(centre, tuned)| centre - tuned),
            clipped: 0,
            isa: Isa::current(),
            context: context.clone(),
        })
    });
    Ok(())
}

/// A device's start time is final after this many seconds of signal, which span several bursts.
const START_SPAN: f64 = 2.0;

/// A smaller improvement of the start time is not worth writing the file's description again.
const START_RESOLUTION: Duration = Duration::from_millis(1);

struct SampleSink {
    writer: WriteBehind,
    format: Format,
    frame_bytes: usize,
    is_sparse: bool,
    is_gated: bool,
    flushes_when_idle: bool,
    /// The position in samples at which a live stream is next flushed, however busy the thread is.
    next_flush: u64,
    /// The estimator is `None` if the samples come from no device, or once the estimate is final.
    estimator: Option<StartEstimator>,
    /// When the first sample was taken, as the store has been told.
    start_time: Option<SystemTime>,
    /// Seconds by which the filters delay the signal.
    delay: f64,
    sample_rate: f64,
    /// Hertz by which the stream's centre frequency is above the radio's.
    shift: Option<f64>,
    clipped: u64,
    isa: Isa,
    context: Context,
}

impl SampleSink {
    fn estimate_start_time(&mut self, input: &Input<'_>) {
        let Some(estimator) = &mut self.estimator else { return };
        let seconds = (input.position + input.len as u64) as f64 / self.sample_rate;
        let date = estimator.update(self.delay + seconds);
        if self.start_time.is_none_or(|noted| date + START_RESOLUTION < noted)
            && self.writer.note(0, Note { time: Some(date), ..Note::default() })
        {
            self.start_time = Some(date);
        }
        if seconds > START_SPAN {
            self.estimator = None;
        }
    }
}

impl Sink for SampleSink {
    fn start(&mut self) -> Result<(), Error> {
        if self.start_time.is_some() {
            self.writer.note(0, Note { time: self.start_time, ..Note::default() });
        }
        Ok(self.writer.start()?)
    }

    fn tag(&mut self, tag: &Tag) -> bool {
        let event = &tag.event;
        let note = match event.kind {
            Event::GAP => Note { lost: event.field("duration").unwrap_or_default(), ..Note::default() },
            Event::RETUNE | Event::CAPTURE => Note {
                time: event.text("datetime").and_then(utc::parse),
                frequency: event.field("frequency").zip(self.shift).map(|(tuned, shift)| tuned + shift),
                lost: event.field("lost").unwrap_or_default(),
                is_gate_open: None,
            },
            Event::GATE if self.is_gated => {
                Note { is_gate_open: Some(event.field("open") == Some(1.0)), ..Note::default() }
            }
            _ => return true,
        };
        self.writer.note(tag.position().round() as u64, note)
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        self.estimate_start_time(input);
        if self.context.is_real_time && input.position >= self.next_flush {
            self.next_flush = input.position + (MAX_WAIT * self.sample_rate) as u64;
            self.writer.flush();
        }
        let Some(space) = self.writer.space() else { return Intake::Closed };
        let len = match Stretch::at_start_of(input, self.is_sparse) {
            Stretch::Samples(len) => len,
            Stretch::BetweenSymbols(len) => return Intake::Took(len),
        };
        let count = len.min(space.len() / self.frame_bytes);
        let encoding = self.format.encoding;
        let bytes = &mut space[..count * self.frame_bytes];
        let clip_counts = encoding.encode(
            self.isa,
            input.data,
            SampleLayout { count: input.planes, stride: input.stride },
            bytes,
        );
        if self.format.big_endian {
            swap_bytes(bytes, encoding.bytes());
        }
        self.writer.commit(count * self.frame_bytes);
        self.context.counters.clipped.fetch_add(clip_counts.clipped, Ordering::Relaxed);
        self.context.counters.non_finite.fetch_add(clip_counts.non_finite, Ordering::Relaxed);
        self.clipped += clip_counts.clipped;
        Intake::Took(count)
    }

    fn idle(&mut self) {
        if self.flushes_when_idle {
            self.writer.flush();
        }
    }

    fn close(self: Box<Self>) -> Result<(), Error> {
        if self.clipped > 0 {
            let clipped = self.clipped;
            let format = self.format;
            let mend = "put a `gain` or an `agc` before this block, or write floats";
            self.context
                .notify(format!("warning: {clipped} value(s) were clipped to fit `{format}`; {mend}"));
        }
        Ok(self.writer.close()?)
    }
}
