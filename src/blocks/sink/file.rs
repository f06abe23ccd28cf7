//! Plans a sink that writes samples to a file or a pipe.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use wavegraph_dsp::pcm::Encoding;
use wavegraph_io::format::pcm::{Format, FormatName};
use wavegraph_io::format::sigmf::Files;
use wavegraph_io::format::wav::WavLayout;
use wavegraph_io::store::sigmf::{Annotations, Described, Descriptions, Subject};
use wavegraph_io::store::{self, Container, FlacLayout, Rotating, Series, Store};
use wavegraph_io::{STANDARD_OUTPUT, extension};

use super::params::SinkBlock;
use super::{events, samples};
use crate::blocks::common::merge_events;
use crate::engine::api::{Context, Error, Kind, Planner, Stream, Wire, require};

/// These extensions name containers that a sink of samples cannot write.
const UNSUPPORTED_EXTENSIONS: [&str; 9] =
    ["mp3", "ogg", "opus", "aac", "m4a", "aiff", "sigmf", "json", "jsonl"];

/// Chooses the layout of a WAV or FLAC file, or says why the file cannot hold the stream.
fn audio_container(
    plan: &mut Planner<'_>,
    stream: &Stream,
    format: Format,
    is_flac: bool,
) -> Result<Container, Error> {
    let name = if is_flac { "FLAC" } else { "WAV" };
    let rate = stream.rate;
    let whole_rate = rate.hz().round();
    require!(
        (1.0..=u32::MAX.into()).contains(&whole_rate),
        "to",
        "a {name} file cannot have a rate of {rate}",
        "write SigMF instead"
    );
    if whole_rate != rate.hz() {
        plan.warn(format!("a {name} header cannot state {rate}, so it says {whole_rate} Hz"));
    }
    plan.note(format!("{format} {name}"));
    let encoding =
        Some(format.encoding).filter(|&encoding| encoding != Encoding::U8Centred && !format.big_endian);
    let (container, mend) = if is_flac {
        let layout =
            encoding.and_then(|encoding| FlacLayout::new(encoding, stream.planes(), whole_rate as u32));
        (layout.map(Container::Flac), "use s8, s16, s24 or s32, with up to 8 channels and 1,048,575 Hz")
    } else {
        let layout =
            encoding.and_then(|encoding| WavLayout::new(encoding, stream.planes() as u16, whole_rate as u32));
        (layout.map(Container::Wav), "use u8, s16, s24, s32, f32 or f64")
    };
    container.ok_or_else(|| {
        Error::at("format", format!("a {name} file cannot hold `{format}` for {stream}"), mend)
    })
}

/// Where the samples go.
#[derive(Clone)]
struct Target {
    /// The file of samples, or `None` for standard output.
    path: Option<PathBuf>,
    container: Container,
    frame_bytes: usize,
    /// Samples in each part, if `path` is the pattern of a series.
    part_length: Option<u64>,
    /// For SigMF, the path of the `.sigmf-meta` file and the recording that it describes.
    sigmf: Option<(PathBuf, Subject)>,
    /// The key under which the file's sinks share their state. Each file of a block has its own.
    key: usize,
}

impl Target {
    /// Returns the series of parts and the SigMF descriptions, which the sink of the samples shares with the
    /// sink of the annotations. Whichever sink opens first makes them.
    fn shared(&self, context: &Context) -> io::Result<(Option<Series>, Option<Descriptions>)> {
        if let Ok(shared) = context.collect(self.key) {
            return Ok(shared);
        }
        let series = match self.path.as_deref() {
            Some(pattern) if self.part_length.is_some() => Some(Series::after_existing(pattern)?),
            _ => None,
        };
        let descriptions = self.sigmf.clone().map(|(meta, subject)| match series.clone() {
            Some(series) => {
                Descriptions::new(subject, move |part| series.path(part).with_extension("sigmf-meta"))
            }
            None => Descriptions::new(subject, move |_| meta.clone()),
        });
        context.leave(self.key, (series.clone(), descriptions.clone()));
        Ok((series, descriptions))
    }

    fn open(&self, context: &Context) -> Result<Box<dyn Store>, Error> {
        if self.path.is_none() && io::stdout().is_terminal() {
            return Err(Error::new(
                "samples would garble the terminal",
                "redirect standard output, or name a file",
            ));
        }
        let (series, descriptions) = self.shared(context)?;
        let samples = match series.zip(self.part_length) {
            Some((series, length)) => {
                Box::new(Rotating::new(series, self.container, length * self.frame_bytes as u64))
            }
            None => store::open(self.path.as_deref(), self.container)?,
        };
        Ok(match descriptions {
            Some(descriptions) => Box::new(Described::new(samples, descriptions, self.frame_bytes)),
            None => samples,
        })
    }
}

/// Makes annotations of the tags of `input`, and of `events`.
fn annotate(plan: &mut Planner<'_>, input: &Wire, events: &[Wire], target: &Target) -> Result<(), Error> {
    let tags = (input.stream.tag_rate > 0.0).then(|| input.view(0, Kind::Events, 1));
    let all: Vec<Wire> = tags.into_iter().chain(events.iter().cloned()).collect();
    if !all.is_empty() {
        let merged = merge_events(plan, &all)?;
        let target = target.clone();
        events::annotate(plan, &merged, move |context| {
            let (_, descriptions) = target.shared(context)?;
            let descriptions = descriptions.ok_or_else(|| Error::without_mend("it has no description"))?;
            Ok(Box::new(Annotations(descriptions)))
        });
    }
    Ok(())
}

/// Plans a sink that writes samples to the file at `path`, or to standard output if there is no path.
pub fn plan(
    block: &SinkBlock,
    plan: &mut Planner<'_>,
    input: &Wire,
    events: &[Wire],
    path: Option<&Path>,
) -> Result<(), Error> {
    let stream = &input.stream;
    let extension = path.map(extension).unwrap_or_default();
    require!(
        !UNSUPPORTED_EXTENSIONS.contains(&extension.as_str()),
        "to",
        "samples cannot be written as `.{extension}`",
        "name a `.wav`, `.flac`, `.sigmf-meta` or raw file"
    );
    let path = path.map(|path| if block.rotate.is_some() { Series::pattern(path) } else { path.to_owned() });
    let files = path.as_deref().and_then(Files::of);
    let is_wav = files.is_none() && (block.format == Some(FormatName::Wav) || extension == "wav");
    let is_audio = is_wav || extension == "flac";
    let format =
        samples::choose_format(stream, block.sample_format().or(Format::of_extension(&extension)), is_audio)?;
    let container = if is_audio { audio_container(plan, stream, format, !is_wav)? } else { Container::Raw };
    if !is_audio {
        plan.note(format.to_string());
    }
    let frame_bytes = stream.planes() * format.encoding.bytes();
    // The extra byte is the padding that a WAV file needs after data of odd length.
    let header_bytes = if let Container::Wav(layout) = container { layout.header(None).len() + 1 } else { 0 };
    let part_length =
        block.rotate.map(|rotation| rotation.samples(stream.rate, frame_bytes, header_bytes)).transpose()?;
    let key = plan.planned.writes.len();
    let mut target = Target { path, container, frame_bytes, part_length, sigmf: None, key };
    if let Some(Files { meta, data }) = files {
        let unsupported = || {
            Error::at(
                "format",
                format!("SigMF has no `{format}`"),
                "use a format of 8, 16 or 32 bits, or f64",
            )
        };
        let subject = Subject {
            datatype: format.sigmf_name().ok_or_else(unsupported)?,
            rate: stream.rate.hz(),
            channels: stream.channels,
            frequency: stream.frequency,
            origin: stream.time_of(0.0),
            part_length: part_length.unwrap_or(u64::MAX),
        };
        plan.writes("to", &meta);
        target.path = Some(data);
        target.sigmf = Some((meta, subject));
        annotate(plan, input, events, &target)?;
    }
    match &target.path {
        Some(path) => plan.writes("to", path),
        None => plan.claims("to", STANDARD_OUTPUT),
    }
    samples::plan(plan, input, format, move |context| target.open(context))
}
