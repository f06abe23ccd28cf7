//! A sink that encodes samples, and hands them to a store.

use std::sync::atomic::Ordering;
use std::time::{Duration, SystemTime};

use wavegraph_dsp::Isa;
use wavegraph_dsp::pcm::{Encoding, SampleLayout};
use wavegraph_io::format::pcm::{Format, swap_bytes};
use wavegraph_io::pump::write_behind::WriteBehind;
use wavegraph_io::store::{Note, Store};

use crate::engine::api::{
    Clock, Context, Error, Event, Input, Intake, Kind, Length, Planner, Sink, Stream, Tag, Wire, require,
};

/// Seconds of a live stream that can wait for a slow disk, and the most memory for that.
const RESERVE: (f64, f64) = (4.0, 256e6);

/// The most seconds of a live stream that wait for a packet to fill. A run that is killed loses them.
const MAX_WAIT: f64 = 0.2;

/// `is_audio` is for a container of real channels.
pub fn choose_format(stream: &Stream, given: Option<Format>, is_audio: bool) -> Result<Format, Error> {
    let (kind, complex) = (stream.kind, stream.kind == Kind::Complex);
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

pub fn plan(
    plan: &mut Planner<'_>,
    input: &Wire,
    format: Format,
    open: impl Fn(&Context) -> Result<Box<dyn Store>, Error> + Send + Sync + 'static,
) -> Result<(), Error> {
    let stream = input.stream.clone();
    require!(
        !stream.is_sparse || stream.channels == 1,
        "input",
        "each of these channels of bits has a clock of its own",
        "use `split`, and a sink for each"
    );
    let (frame_bytes, hertz) = (stream.planes() * format.encoding.bytes(), stream.rate.hz());
    plan.sink(input, move |context| {
        let reserve =
            f64::from(context.is_real_time) * (RESERVE.0 * hertz * frame_bytes as f64).min(RESERVE.1);
        Ok(SampleSink {
            drain: WriteBehind::new(
                open(context)?,
                frame_bytes,
                reserve as usize,
                crate::blocks::common::devices::signals(context),
            ),
            format,
            frame_bytes,
            is_sparse: stream.is_sparse,
            // Only a file that is read at full speed may keep its output waiting for a whole packet.
            prompt: context.is_real_time || stream.length == Length::Unknown,
            due: 0,
            dating: matches!(stream.clock, Some(Clock::Device(_)))
                .then_some(Dating { delay: stream.delay.max(0.0), noted: None }),
            hertz,
            shift: stream.frequency.zip(stream.tuned_to).map(|(centre, tuned)| centre - tuned),
            clipped: 0,
            isa: Isa::current(),
            context: context.clone(),
        })
    });
    Ok(())
}

/// Finds when a device took its first sample. Samples come in bursts and threads are late, which can only make
/// that seem later than it was, so the earliest estimate is the best.
struct Dating {
    /// Seconds by which the filters delay the signal.
    delay: f64,
    noted: Option<SystemTime>,
}

impl Dating {
    /// Seconds of signal after which the date is settled: several bursts, and too few for a clock to drift.
    const SPAN: f64 = 2.0;

    /// A smaller gain is not worth a new description.
    const RESOLUTION: Duration = Duration::from_millis(1);

    /// The date, now that `seconds` of signal have arrived, if that is better than the one that was noted.
    fn improved(&self, seconds: f64) -> Option<SystemTime> {
        let date = SystemTime::now() - Duration::from_secs_f64(self.delay + seconds);
        self.noted.is_none_or(|noted| date + Self::RESOLUTION < noted).then_some(date)
    }
}

struct SampleSink {
    drain: WriteBehind,
    format: Format,
    frame_bytes: usize,
    is_sparse: bool,
    prompt: bool,
    /// The sample at which a live stream is written, however busy the thread is.
    due: u64,
    /// `None` if the samples come from no device, or their date is settled.
    dating: Option<Dating>,
    hertz: f64,
    /// How far the stream's centre is above the radio's.
    shift: Option<f64>,
    clipped: u64,
    isa: Isa,
    context: Context,
}

impl SampleSink {
    fn date(&mut self, input: &Input<'_>) {
        let Some(dating) = &mut self.dating else { return };
        let seconds = (input.position + input.len as u64) as f64 / self.hertz;
        if let Some(date) = dating.improved(seconds)
            && self.drain.note(0, Note { time: Some(date), ..Note::default() })
        {
            dating.noted = Some(date);
        }
        if seconds > Dating::SPAN {
            self.dating = None;
        }
    }
}

impl Sink for SampleSink {
    fn start(&mut self) -> Result<(), Error> {
        Ok(self.drain.start()?)
    }

    fn tag(&mut self, tag: &Tag) -> bool {
        let event = &tag.event;
        let note = match event.kind {
            Event::GAP => Note { lost: event.field("duration").unwrap_or_default(), ..Note::default() },
            Event::RETUNE | Event::CAPTURE => Note {
                time: event.text("datetime").and_then(|text| humantime::parse_rfc3339_weak(text).ok()),
                frequency: event.field("frequency").zip(self.shift).map(|(tuned, shift)| tuned + shift),
                lost: 0.0,
            },
            _ => return true,
        };
        self.drain.note(tag.position().round() as u64, note)
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        self.date(input);
        if self.context.is_real_time && input.position >= self.due {
            self.due = input.position + (MAX_WAIT * self.hertz) as u64;
            self.drain.flush();
        }
        let Some(space) = self.drain.space() else { return Intake::Closed };
        let mut len = input.len;
        if self.is_sparse {
            // One run at a time: of symbols, or of what lies between them.
            let is_gap = input.data[0].is_nan();
            len = input.plane(0).iter().take_while(|value| value.is_nan() == is_gap).count();
            if is_gap {
                return Intake::Took(len);
            }
        }
        let (count, encoding) = (len.min(space.len() / self.frame_bytes), self.format.encoding);
        let bytes = &mut space[..count * self.frame_bytes];
        let damage = encoding.encode(
            self.isa,
            input.data,
            SampleLayout { count: input.planes, stride: input.stride },
            bytes,
        );
        if self.format.big_endian {
            swap_bytes(bytes, encoding.bytes());
        }
        self.drain.commit(count * self.frame_bytes);
        self.context.counters.clipped.fetch_add(damage.clipped, Ordering::Relaxed);
        self.context.counters.non_finite.fetch_add(damage.non_finite, Ordering::Relaxed);
        self.clipped += damage.clipped;
        Intake::Took(count)
    }

    fn idle(&mut self) {
        if self.prompt {
            self.drain.flush();
        }
    }

    fn close(self: Box<Self>) -> Result<(), Error> {
        if let (clipped @ 1.., format) = (self.clipped, self.format) {
            let mend = "put a `gain` or an `agc` before this block, or write floats";
            self.context
                .notify(format!("warning: {clipped} value(s) were clipped to fit `{format}`; {mend}"));
        }
        Ok(self.drain.close()?)
    }
}
