//! A sink that writes samples to a file or a pipe.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, SystemTime};

use crate::block::{
    Clock, Counters, Event, Failure, Input, Intake, Kind, Length, PlanError, Planner, Sink, Stream, Tag,
    Wire, require,
};
use crate::dsp::Isa;
use crate::dsp::pcm::{Encoding, Layout};
use crate::io::drain::Drain;
use crate::io::format::{Format, FormatName};
use crate::io::reader::swap_bytes;
use crate::io::sigmf::{Description, Files, Note};
use crate::io::store::{Container, STANDARD_OUTPUT, Store};
use crate::io::wav::WavLayout;

/// Extensions that promise a container which is not written here.
const FOREIGN: [&str; 10] = ["mp3", "ogg", "opus", "flac", "aac", "m4a", "aiff", "sigmf", "json", "jsonl"];

/// Seconds of a live stream that can wait for a slow disk, and the most memory for that.
const RESERVE: (f64, f64) = (4.0, 256e6);

fn choose_format(stream: &Stream, given: Option<Format>, is_wav: bool) -> Result<Format, PlanError> {
    let (kind, complex) = (stream.kind, stream.kind == Kind::Complex);
    let Some(format) = given else {
        let encoding = match kind {
            _ if is_wav => Encoding::S16,
            Kind::Bits => Encoding::Bit,
            _ => Encoding::F32,
        };
        return Ok(Format::new(encoding, complex));
    };
    // A WAV file has no complex format: I and Q are two channels.
    require!(
        format.complex || !complex || is_wav,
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

fn wav(plan: &mut Planner<'_>, stream: &Stream, format: Format) -> Result<Container, PlanError> {
    let (rate, whole) = (stream.rate, stream.rate.hz().round());
    require!(
        (1.0..=u32::MAX.into()).contains(&whole),
        "to",
        "a WAV file cannot have a rate of {rate}",
        "write SigMF instead"
    );
    if whole != rate.hz() {
        plan.warn(format!("a WAV header cannot state {rate}, so it says {whole} Hz"));
    }
    let encoding = if format.encoding == Encoding::U8Centred { None } else { Some(format.encoding) };
    let layout = encoding
        .filter(|_| !format.big_endian)
        .and_then(|encoding| WavLayout::new(encoding, stream.planes() as u16, whole as u32));
    layout.map(Container::Wav).ok_or_else(|| {
        PlanError::at(
            "format",
            format!("a WAV file cannot hold `{format}`"),
            "use u8, s16, s24, s32, f32 or f64",
        )
    })
}

fn sigmf(
    plan: &mut Planner<'_>,
    stream: &Stream,
    format: Format,
    meta: PathBuf,
) -> Result<Container, PlanError> {
    let foreign = || {
        PlanError::at(
            "format",
            format!("SigMF has no `{format}`"),
            "use a format of 8, 16 or 32 bits, or f64",
        )
    };
    let datatype = format.sigmf_name().ok_or_else(foreign)?;
    plan.writes("to", &meta);
    Ok(Container::Sigmf(Description::new(
        meta,
        &datatype,
        stream.rate.hz(),
        stream.channels,
        stream.frequency,
    )))
}

/// No path means standard output.
pub fn plan(
    plan: &mut Planner<'_>,
    input: &Wire,
    path: Option<&Path>,
    name: Option<FormatName>,
) -> Result<(), PlanError> {
    let (stream, extension) = (&input.stream, path.map(crate::io::extension).unwrap_or_default());
    require!(
        !FOREIGN.contains(&extension.as_str()),
        "to",
        "samples cannot be written as `.{extension}`",
        "name a `.wav`, `.sigmf-meta` or raw file"
    );
    let is_sparse = stream.is_sparse;
    require!(
        !is_sparse || stream.channels == 1,
        "input",
        "each of these channels of bits has a clock of its own",
        "use `split`, and a sink for each"
    );
    let is_wav = name == Some(FormatName::Wav) || extension == "wav";
    let given = match name {
        Some(FormatName::Samples(format)) => Some(format),
        _ => Format::of_extension(&extension),
    };
    let format = choose_format(stream, given, is_wav)?;
    let (path, container) = match path.and_then(Files::of) {
        Some(files) => (Some(files.data), sigmf(plan, stream, format, files.meta)?),
        None => (path.map(Path::to_owned), if is_wav { wav(plan, stream, format)? } else { Container::Raw }),
    };
    match &path {
        Some(path) => plan.writes("to", path),
        None => plan.claims("to", STANDARD_OUTPUT),
    }
    plan.note(format!("{format}{}", if is_wav { " WAV" } else { "" }));

    let frame_bytes = stream.planes() * format.encoding.bytes();
    let reserve = if stream.is_live() {
        (RESERVE.0 * stream.rate.hz() * frame_bytes as f64).min(RESERVE.1) as usize
    } else {
        0
    };
    // Only a file that is read at full speed may keep its output waiting for a whole packet.
    let prompt = stream.is_live() || stream.length == Length::Unknown;
    let undated = matches!(stream.clock, Some(Clock::Device(_))).then_some(stream.delay.max(0.0));
    let (hertz, shift) =
        (stream.rate.hz(), stream.frequency.zip(stream.tuned_to).map(|(centre, tuned)| centre - tuned));
    plan.sink(input, move |context| {
        if path.is_none() && io::stdout().is_terminal() {
            return Err(Failure(
                "samples would garble the terminal; redirect standard output, or name a file".into(),
            ));
        }
        let drain = Drain::new(
            Store::open(path.as_deref(), container.clone())?,
            frame_bytes,
            reserve,
            super::signals(context),
        );
        Ok(FileSink {
            drain,
            format,
            frame_bytes,
            is_sparse,
            prompt,
            undated,
            hertz,
            shift,
            isa: Isa::current(),
            counters: context.counters.clone(),
        })
    });
    Ok(())
}

struct FileSink {
    drain: Drain,
    format: Format,
    frame_bytes: usize,
    is_sparse: bool,
    prompt: bool,
    /// Until a device's first samples have been dated: the delay of the filters before.
    undated: Option<f64>,
    hertz: f64,
    /// How far the stream's centre is above the radio's.
    shift: Option<f64>,
    isa: Isa,
    counters: Arc<Counters>,
}

impl Sink for FileSink {
    fn start(&mut self) -> Result<(), Failure> {
        Ok(self.drain.start()?)
    }

    fn tag(&mut self, tag: &Tag) -> bool {
        let note = match tag.event.kind {
            Event::GAP => tag.event.field("duration").map(Note::Gap),
            Event::RETUNE => {
                tag.event.field("frequency").zip(self.shift).map(|(tuned, shift)| Note::Centre(tuned + shift))
            }
            _ => None,
        };
        note.is_none_or(|note| self.drain.note(tag.position().round() as u64, note))
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        if let Some(delay) = self.undated.take() {
            self.drain.note(
                0,
                Note::Started(
                    SystemTime::now() - Duration::from_secs_f64(delay + input.len as f64 / self.hertz),
                ),
            );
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
            Layout { count: input.planes, stride: input.stride },
            bytes,
        );
        if self.format.big_endian {
            swap_bytes(bytes, encoding.bytes());
        }
        self.drain.commit(count * self.frame_bytes);
        self.counters.clipped.fetch_add(damage.clipped, Ordering::Relaxed);
        self.counters.non_finite.fetch_add(damage.non_finite, Ordering::Relaxed);
        Intake::Took(count)
    }

    fn idle(&mut self) {
        if self.prompt {
            self.drain.flush();
        }
    }

    fn close(self: Box<Self>) -> Result<(), Failure> {
        Ok(self.drain.close()?)
    }
}
