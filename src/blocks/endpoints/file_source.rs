//! A source that reads a file or a pipe.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::Ordering;

use super::source::SourceBlock;
use crate::block::{
    Clock, Context, Failure, Flow, Kind, Length, Output, PlanError, Planner, Source, Stream, Wire, require,
};
use crate::blocks::stages::per_plane;
use crate::dsp::Isa;
use crate::dsp::pcm::{Encoding, Layout};
use crate::io::feed::{Feed, Framing, Opener};
use crate::io::format::{Format, FormatName};
use crate::io::reader::Extents;
use crate::io::recording::{Claims, Header, Recording};
use crate::io::{sigmf, wav, while_doing};
use crate::units::Seconds;

fn unreadable(error: &io::Error) -> PlanError {
    PlanError { is_input_failure: true, ..PlanError::at("from", error, "check the path and the file") }
}

/// A pipe can be read only once, and a graph may be planned again.
fn piped_header() -> io::Result<Header> {
    static CLAIMS: OnceLock<io::Result<Claims>> = OnceLock::new();
    match CLAIMS.get_or_init(|| wav::read_pipe(&mut io::stdin()).map(|header| header.claims)) {
        &Ok(claims) => Ok(Header { claims, ..Header::default() }),
        Err(error) => Err(io::Error::other(error.to_string())),
    }
}

fn probe(block: &SourceBlock, plan: &mut Planner<'_>, path: Option<&Path>) -> Result<Recording, PlanError> {
    let format = match block.format {
        Some(FormatName::Samples(format)) => Some(format),
        Some(FormatName::Bytes) => Some(Format::new(Encoding::U8, false)),
        _ => None,
    };
    let as_bytes = block.format == Some(FormatName::Bytes);
    let rate = if as_bytes { block.rate.and_then(|rate| rate.scaled(1, 8)) } else { block.rate };
    let (channels, frequency) =
        (block.channels.map(|count| count.0), block.frequency.map(|frequency| frequency.0));
    let (given, is_wav) =
        (Claims { format, rate, channels, frequency, iq: block.iq }, block.format == Some(FormatName::Wav));
    let Some(path) = path else {
        plan.claims("from", "standard input");
        require!(
            !io::stdin().is_terminal(),
            "from",
            "standard input is a terminal",
            "pipe samples in, or name a file"
        );
        let header = if is_wav { piped_header() } else { Ok(Header::default()) };
        let name = Path::new("standard input");
        return Ok(Recording::new(
            name,
            given,
            header.map_err(|error| unreadable(&while_doing("read", name, &error)))?,
            false,
        ));
    };
    let recording =
        if as_bytes { Recording::plain(path, given) } else { Recording::probe(path, given, is_wav) };
    let recording = recording.map_err(|error| unreadable(&error))?;
    let is_raw_or_seekable =
        as_bytes || recording.extents.is_some() || !(is_wav || crate::io::extension(path) == "wav");
    require!(
        is_raw_or_seekable,
        "from",
        "a WAV header cannot be read from a named pipe",
        "send it to standard input: `from = \"-\"` with `format = \"wav\"`"
    );
    plan.reads("from", &recording.path);
    sigmf::Files::of(path).iter().for_each(|files| plan.reads("from", &files.meta));
    Ok(recording)
}

fn describe(recording: &Recording) -> Result<(Format, Stream), PlanError> {
    let name = recording.path.display();
    let Some(format) = recording.format.map(|format| format.value) else {
        let mend = "set `format` to cu8, cs8, cs16, cf32, u8, s16, f32, wav or the like; on the command line, `source.format=cu8`";
        return Err(PlanError::at("from", format!("the sample format of `{name}` is not known"), mend));
    };
    let Some(rate) = recording.rate.map(|rate| rate.value) else {
        return Err(PlanError::at(
            "from",
            format!("the rate of `{name}` is not known"),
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
    Ok((format, Stream { frequency, ..Stream::new(kind, channels, rate, Length::Unknown) }))
}

/// No path means standard input.
pub fn plan(block: &SourceBlock, plan: &mut Planner<'_>, path: Option<&Path>) -> Result<Wire, PlanError> {
    let recording = probe(block, plan, path)?;
    let (format, mut stream) = describe(&recording)?;
    let (rate, frame_bytes) = (stream.rate, stream.planes() * format.encoding.bytes());
    recording.warnings.iter().for_each(|warning| plan.warn(warning));
    plan.note(recording.summary());

    let first = rate.samples(block.start.0);
    let last = block.duration.map_or(u64::MAX, |duration| first.saturating_add(rate.samples(duration.0)));
    if let Some(frames) = recording.frames() {
        let whole = Seconds(frames as f64 / rate.hz());
        require!(
            first == 0 || first < frames,
            "start",
            "`start` is past the end",
            "the file is {whole} long"
        );
        let seconds = (last.min(frames) - first) as f64 / rate.hz();
        stream.length =
            if block.repeat && seconds > 0.0 { Length::Endless } else { Length::Seconds(seconds) };
    } else {
        require!(!block.repeat, "repeat", "a pipe cannot be read twice", "save it to a file first");
    }
    stream.origin = first as f64 / rate.hz();
    let is_fed = block.live && recording.extents.is_none();
    stream.clock = block.pace.then_some(Clock::System).or(is_fed.then(|| Clock::Device(plan.block())));

    // A repeat must not carry the bytes after the last whole frame into the next round.
    let last = recording.frames().filter(|_| block.repeat).map_or(last, |frames| frames.min(last));
    let span = first.saturating_mul(frame_bytes as u64)..last.saturating_mul(frame_bytes as u64);
    let framing = Framing {
        frame_bytes,
        swap: format.big_endian.then(|| format.encoding.bytes()),
        pace: block.pace.then(|| rate.hz()),
    };
    let (repeat, is_stdin) = (block.repeat, path.is_none());
    let output = plan.source(stream, move |context| {
        let opener = opener(&recording, is_stdin, span.clone(), repeat)
            .map_err(|error| while_doing("read", &recording.path, &error))?;
        let (name, is_pipe) = (recording.path.as_path().into(), recording.extents.is_none());
        Ok(FileSource {
            opener: Some(opener),
            feed: None,
            framing,
            encoding: format.encoding,
            name,
            is_pipe,
            isa: Isa::current(),
            context: context.clone(),
        })
    });
    if block.format == Some(FormatName::Bytes) { unpack(plan, &output) } else { Ok(output) }
}

/// The bits of `u8` samples, the highest first.
fn unpack(plan: &mut Planner<'_>, bytes: &Wire) -> Result<Wire, PlanError> {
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

fn opener(recording: &Recording, is_stdin: bool, span: Range<u64>, repeat: bool) -> io::Result<Opener> {
    if let Some(extents) = &recording.extents {
        let file = Extents::open(&recording.path, extents, span, repeat)?;
        return Ok(Box::new(|| Ok(Box::new(file))));
    }
    let path = recording.path.clone();
    Ok(Box::new(move || {
        let mut pipe: Box<dyn Read + Send> =
            if is_stdin { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
        io::copy(&mut pipe.by_ref().take(span.start), &mut io::sink())?;
        Ok(Box::new(pipe.take(span.end - span.start)))
    }))
}

struct FileSource {
    opener: Option<Opener>,
    feed: Option<Feed>,
    framing: Framing,
    encoding: Encoding,
    name: Box<Path>,
    is_pipe: bool,
    isa: Isa,
    context: Context,
}

impl Source for FileSource {
    fn start(&mut self) -> Result<(), Failure> {
        self.feed = self
            .opener
            .take()
            .map(|opener| Feed::spawn(opener, self.framing, super::signals(&self.context)))
            .transpose()?;
        Ok(())
    }

    fn produce(&mut self, output: &mut Output<'_>) -> Result<Flow, Failure> {
        let Some(feed) = &mut self.feed else { return Ok(Flow::Gave(0)) };
        // Looking first means that no packet can slip in between the last one and the end.
        let ended = feed.outcome().is_some() || self.context.stop.load(Ordering::Relaxed);
        let bytes = feed.take(output.room * self.framing.frame_bytes);
        if !bytes.is_empty() {
            let broken = self.encoding.decode(
                self.isa,
                bytes,
                output.data,
                Layout { count: output.planes, stride: output.stride },
            );
            self.context.counters.non_finite.fetch_add(broken, Ordering::Relaxed);
            return Ok(Flow::Gave(bytes.len() / self.framing.frame_bytes));
        }
        match feed.outcome() {
            _ if !ended => Ok(Flow::Gave(0)),
            Some(Err(error)) => Err(while_doing("read", &self.name, error).into()),
            _ => Ok(Flow::End { duration: None }),
        }
    }

    fn drains(&self) -> bool {
        self.is_pipe
    }

    fn close(self: Box<Self>) -> Result<(), Failure> {
        if let Some(Ok(bytes @ 1..)) = self.feed.as_ref().and_then(Feed::outcome) {
            self.context
                .notify(format!("{bytes} byte(s) at the end are no whole sample; is the format right?"));
        }
        Ok(())
    }
}
