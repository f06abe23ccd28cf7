//! Plans a source that reads a file, a pipe or the network.

use std::io::{self, IsTerminal};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use wavegraph_dsp::pcm::Encoding;
use wavegraph_io::STANDARD_INPUT;
use wavegraph_io::device::backend::rtl;
use wavegraph_io::format::access::{Access, cut};
use wavegraph_io::format::header::{Claims, MarkKind};
use wavegraph_io::format::pcm::{Format, FormatName};
use wavegraph_io::format::recording::Recording;
use wavegraph_io::format::stream::Request;
use wavegraph_io::format::{gnuradio, probe, sigmf, signature};
use wavegraph_io::net::{Link, Protocol};
use wavegraph_io::pump::read_ahead::{Framing, Opener};
use wavegraph_io::while_doing;
use wavegraph_units::Seconds;

use super::marks::Marks;
use super::overload::Overload;
use super::params::SourceBlock;
use super::reading::ReadingSource;
use super::seeking::seekable;
use super::{app, history};
use crate::blocks::common::{network, per_plane};
use crate::engine::api::{Clock, Error, Kind, Length, Planner, Stream, Wire, require};

#[derive(Clone)]
pub enum Origin {
    File(Box<Path>),
    StandardInput,
    Net(Link),
    App,
}

fn unreadable(error: &io::Error) -> Error {
    Error::at("from", error, "check the path and the file").of_input()
}

fn probe(block: &SourceBlock, plan: &mut Planner<'_>, origin: &Origin) -> Result<Recording, Error> {
    let format = match block.format {
        Some(FormatName::Samples(format)) => Some(format),
        Some(FormatName::Bytes) => Some(Format::new(Encoding::U8, false)),
        Some(FormatName::Feed(_) | FormatName::Hex) => {
            return Err(Error::at("format", "this format is only written", "use `sink.format` for it"));
        }
        _ => None,
    };
    let as_bytes = block.format == Some(FormatName::Bytes);
    let rate = if as_bytes { block.rate.and_then(|rate| rate.scaled(1, 8)) } else { block.rate };
    let channels = block.channels.map(|count| count.0);
    let frequency = block.frequency.map(|frequency| frequency.0);
    let given = Claims { format, rate, channels, frequency, iq: block.iq, start: None };
    let extension = match block.format {
        Some(FormatName::Wav) => Some("wav"),
        Some(FormatName::Csv | FormatName::Text) => Some("csv"),
        _ => None,
    };
    let request = Request { given, extension };
    // The run opens these inputs itself.
    let unopened = || Access::Once(Arc::new(|| Err(io::ErrorKind::NotConnected.into())));
    let path = match origin {
        Origin::File(path) => path,
        Origin::StandardInput => {
            plan.claims("from", STANDARD_INPUT);
            require!(
                !io::stdin().is_terminal(),
                "from",
                "standard input is a terminal",
                "pipe samples in, or name a file"
            );
            return probe::standard_input(request).map_err(|error| unreadable(&error));
        }
        Origin::App => {
            let complex = format.is_some_and(|format| format.complex);
            let given = Claims { format: Some(Format::native(complex)), ..given };
            return Ok(Recording::unnamed(Path::new("app:"), given, unopened()));
        }
        Origin::Net(link) => {
            require!(
                extension.is_none(),
                "format",
                "the network carries raw samples",
                "name their format, such as `cf32`"
            );
            return Ok(Recording::unnamed(link.endpoint.to_string().as_ref(), given, unopened()));
        }
    };
    let recording = if as_bytes { probe::plain(path, given) } else { probe::file(path, request) };
    let recording = recording.map_err(|error| unreadable(&error))?;
    plan.reads("from", &recording.path);
    if let Some(files) = sigmf::Files::of(path) {
        plan.reads("from", &files.meta);
    }
    if let Some(headers) = Some(gnuradio::detached_path(path)).filter(|headers| headers.is_file()) {
        plan.reads("from", &headers);
    }
    Ok(recording)
}

fn describe(recording: &Recording) -> Result<(Format, Stream), Error> {
    let name = recording.path.display();
    let Some(format) = recording.format.map(|format| format.value) else {
        let mend = "it has no header that is known; for raw samples, set `format` to cu8, cs8, cs16, cf32, u8, s16, f32 or the like; on the command line, `source.format=cu8`";
        return Err(Error::at("from", format!("the sample format of `{name}` is not known"), mend));
    };
    let Some(rate) = recording.rate.map(|rate| rate.value) else {
        return Err(Error::at(
            "from",
            [format!("the rate of `{name}` is not known")]
                .into_iter()
                .chain(recording.warnings.clone())
                .collect::<Vec<_>>()
                .join("; "),
            "set `rate`; on the command line, `source.rate=2.4M`",
        ));
    };
    let (kind, channels) = match recording.channels.value {
        channels if format.complex => (Kind::Complex, channels),
        channels if format.encoding == Encoding::Bit => (Kind::Bits, channels),
        channels if recording.iq.is_some_and(|iq| iq.value) => {
            require!(
                channels % 2 == 0,
                "iq",
                "`{name}` has {channels} real channel(s), which do not pair up as I and Q",
                "use an IQ recording, or set `iq = false`"
            );
            (Kind::Complex, channels / 2)
        }
        channels => (Kind::Real, channels),
    };
    let frequency = recording.frequency.map(|frequency| frequency.value);
    let metadata = &recording.metadata;
    let speakers =
        metadata.speakers.filter(|mask| kind == Kind::Real && mask.count_ones() as usize <= channels);
    // Raw floats are how programs pass samples on, and say nothing of their exactness.
    let float_depth = [Encoding::F32, Encoding::F64].contains(&format.encoding) && recording.has_header;
    let depth = format.encoding.depth().or(float_depth.then_some(32)).filter(|_| !metadata.is_lossy);
    Ok((format, Stream { frequency, speakers, depth, ..Stream::new(kind, channels, rate, Length::Unknown) }))
}

/// The samples of the input that are to be read. It completes what `stream` knows of time.
/// `is_fed` tells that another program feeds the input in real time.
fn choose_span(
    block: &SourceBlock,
    recording: &Recording,
    is_fed: bool,
    stream: &mut Stream,
) -> Result<Range<u64>, Error> {
    let rate = stream.rate;
    let seconds = |samples: u64| samples as f64 / rate.hz();
    let margin = rate.samples(block.margin.0);
    let start = rate.samples(block.start.0);
    let duration = if is_fed { block.endless_duration() } else { block.duration };
    let end = duration.map_or(u64::MAX, |duration| rate.samples(block.start.0 + duration.0));
    let mut span = start.saturating_sub(margin)..end.saturating_add(margin);
    if let Some(frames) = recording.frames() {
        let whole = Seconds(seconds(frames));
        require!(
            start == 0 || start < frames,
            "start",
            "`start` is past the end",
            "the file is {whole} long"
        );
        let length = seconds(span.end.min(frames) - span.start);
        stream.length = if block.repeat && length > 0.0 { Length::Endless } else { Length::Seconds(length) };
        // A repeat must not carry the bytes after the last whole frame into the next round.
        span.end = if block.repeat { span.end.min(frames) } else { span.end };
    } else if !recording.is_pipe() {
        let expected = recording
            .expected_frames()
            .map(|frames| seconds(span.end.min(frames).saturating_sub(span.start)));
        stream.length =
            if block.repeat { Length::Endless } else { expected.map_or(Length::Unknown, Length::Seconds) };
    } else {
        require!(!block.repeat, "repeat", "a pipe cannot be read twice", "save it to a file first");
        if is_fed && duration.is_some() {
            stream.length = Length::Seconds(seconds(span.end - span.start));
        }
    }
    stream.origin = seconds(span.start);
    if margin > 0 {
        require!(!block.repeat, "margin", "`margin` does not go with `repeat`", "remove one");
        // Events tend to fall on whole samples, give or take rounding, so the border lies between two.
        let border = |sample: u64| (sample as f64 - 0.37) / rate.hz();
        stream.span = if start == 0 { f64::NEG_INFINITY } else { border(start) }..border(end);
    }
    Ok(span)
}

/// The centre frequency at `sample`, if a later capture changes the one that the header states.
fn centre_at(recording: &Recording, sample: u64) -> Option<f64> {
    let earlier = recording.marks.iter().take_while(|mark| mark.sample <= sample);
    earlier
        .filter_map(|mark| if let MarkKind::Capture { frequency, .. } = mark.kind { frequency } else { None })
        .last()
}

pub fn plan(block: &SourceBlock, plan: &mut Planner<'_>, origin: Origin) -> Result<Wire, Error> {
    let mut recording = probe(block, plan, &origin)?;
    let (format, mut stream) = describe(&recording)?;
    let is_udp = matches!(&origin, Origin::Net(link) if link.endpoint.protocol == Protocol::Udp);
    let is_fed = is_udp || (block.live && recording.is_pipe());
    let span = choose_span(block, &recording, is_fed, &mut stream)?;
    if let (Some(centre), None) = (centre_at(&recording, span.start), block.frequency) {
        if let Some(fact) = &mut recording.frequency {
            fact.value = centre;
        }
        stream.frequency = Some(centre);
        stream.tuned_to = Some(centre);
    }
    stream.provenance = Some(Arc::new(history::provenance(&recording, stream.rate.hz())));
    if history::has_breaks(&recording.marks, stream.frequency) {
        plan.remembers_all();
    }
    recording.warnings.extend(history::cut_texts(&recording.marks));
    recording.marks = history::marks_from(&recording.marks, span.start);
    for warning in &recording.warnings {
        plan.warn(warning);
    }
    plan.note(recording.summary());

    let sample_rate = stream.rate.hz();
    let frame_bytes = stream.planes() * format.encoding.bytes();
    stream.is_piped = recording.is_pipe();
    stream.clock = block.pace.then_some(Clock::System).or(is_fed.then(|| Clock::Device(plan.block())));
    if matches!(origin, Origin::App) {
        if block.format == Some(FormatName::Samples(Format::new(Encoding::Bit, false))) {
            stream.kind = Kind::Bits;
        }
        let output = app::plan(plan, stream, span, block.pace);
        return if block.format == Some(FormatName::Bytes) { unpack(plan, &output) } else { Ok(output) };
    }
    // Such bytes come from `rtl_sdr`, or from something that passes its bursts on.
    if is_fed && !is_udp && format == Format::new(Encoding::U8Centred, true) {
        stream.burst = (rtl::BURST_FRAMES as f64 / sample_rate).min(rtl::LONGEST_BURST);
    }
    stream.tag_rate =
        recording.marks.len() as f64 * sample_rate / recording.frames().unwrap_or(0).max(1) as f64;
    let bytes = span.start.saturating_mul(frame_bytes as u64)..span.end.saturating_mul(frame_bytes as u64);
    let framing = Framing {
        frame_bytes,
        swap: format.big_endian.then(|| format.encoding.bytes()),
        pace: block.pace.then_some(sample_rate),
    };
    let repeat = block.repeat;
    let checks_start = !recording.has_header && block.format != Some(FormatName::Bytes);
    let is_iq = stream.kind == Kind::Complex;
    let seekable = seekable(&recording, format, &stream, &span).filter(|_| !repeat && !block.pace);
    let output = plan.source(stream, move |context| {
        context.notify(recording.summary());
        let mut marks = Marks::new(recording.marks.clone(), span.clone(), repeat, sample_rate);
        let bytes = bytes.clone();
        let opener: Opener = match origin.clone() {
            Origin::File(_) if !recording.is_pipe() => {
                let file = recording
                    .open(bytes, repeat)
                    .map_err(|error| while_doing("read", &recording.path, &error))?;
                Box::new(|| Ok(file))
            }
            Origin::App => return Err(Error::without_mend("`app:` is not read as bytes")),
            Origin::File(_) | Origin::StandardInput => {
                let pipe = recording.clone();
                Box::new(move || {
                    let input = pipe.open(bytes, false)?;
                    Ok(if checks_start { signature::watch_start(input, pipe.remarks) } else { input })
                })
            }
            Origin::Net(link) => {
                let (input, gaps) = network::receive(&link, frame_bytes, context)?;
                marks = marks.with_gaps(gaps);
                Box::new(|| Ok(Box::new(cut(input, bytes)?)))
            }
        };
        Ok(ReadingSource {
            opener: Some(opener),
            read_ahead: None,
            framing,
            encoding: format.encoding,
            marks,
            overload: Overload::of_recording(format.encoding).filter(|_| is_iq),
            name: recording.path.as_path().into(),
            is_pipe: recording.is_pipe(),
            remarks: recording.remarks.clone(),
            context: context.clone(),
        })
    });
    if let Some(seekable) = seekable {
        plan.seekable(&output, seekable);
    }
    if block.format == Some(FormatName::Bytes) { unpack(plan, &output) } else { Ok(output) }
}

/// The bits of `u8` samples, the highest first.
fn unpack(plan: &mut Planner<'_>, bytes: &Wire) -> Result<Wire, Error> {
    let transform = per_plane(bytes, (), |(), x, y| {
        for (bits, byte) in
            y.as_chunks_mut::<8>().0.iter_mut().zip(x.iter().map(|x| (x * 128.0 + 128.0) as u8))
        {
            *bits = std::array::from_fn(|place| (byte >> (7 - place) & 1).into());
        }
        8 * x.len()
    });
    plan.stage(bytes, transform.gives(Kind::Bits, bytes.stream.planes()).ratio(8, 1))
}
