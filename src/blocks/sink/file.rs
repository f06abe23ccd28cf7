//! Plans a sink that writes samples to a file or a pipe.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use wavegraph_io::STANDARD_OUTPUT;
use wavegraph_io::format::sigmf::Files;
use wavegraph_io::store::sigmf::{Annotations, Described, Descriptions, Subject};
use wavegraph_io::store::{self, BitText, Container, FileStore, Gated, Rotating, Series, Store};
use wavegraph_io::text::numbers::excerpt;

use super::params::SinkBlock;
use super::rotation::Rotation;
use super::{container, dither, events, samples};
use crate::blocks::common::merge_events;
use crate::engine::api::{Context, Error, Kind, Planner, Wire, require};

/// Where the samples go.
#[derive(Clone)]
struct Target {
    /// The file of samples, or `None` for standard output.
    path: Option<PathBuf>,
    container: Container,
    frame_bytes: usize,
    /// Samples in each part, if `path` is the pattern of a series.
    part_length: Option<u64>,
    /// Whether the parts are bursts.
    is_gated: bool,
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
        let is_text = matches!(self.container, Container::Table(_));
        if self.path.is_none() && !is_text && io::stdout().is_terminal() {
            return Err(Error::new(
                "samples would garble the terminal",
                "redirect standard output, or name a file",
            ));
        }
        let (series, descriptions) = self.shared(context)?;
        let samples: Box<dyn Store> = match series.zip(self.part_length) {
            Some((series, _)) if self.is_gated => {
                Box::new(Gated::new(series, self.container, self.frame_bytes))
            }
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

/// Plans a sink that writes bits as digits of `bits_per_digit` each.
pub fn plan_digits(
    plan: &mut Planner<'_>,
    input: &Wire,
    path: Option<&Path>,
    bits_per_digit: usize,
) -> Result<(), Error> {
    require!(
        input.stream.channels == 1,
        "input",
        "digits are for one channel",
        "use `split`, and a sink for each"
    );
    match path {
        Some(path) => plan.writes("to", path),
        None => plan.claims("to", STANDARD_OUTPUT),
    }
    let path = path.map(Path::to_owned);
    samples::plan(plan, input, samples::choose_format(&input.stream, None, false)?, move |_| {
        Ok(Box::new(BitText::new(Box::new(FileStore::open(path.as_deref(), None)?), bits_per_digit)))
    })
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
    let (format, container) = container::choose(block, plan, stream, path)?;
    require!(
        !matches!((container, block.rotate), (Container::Table(_), Some(Rotation::Bytes(_)))),
        "rotate",
        "the size of samples as text is not known beforehand",
        "give a time"
    );
    let path = path.map(|path| if block.rotate.is_some() { Series::pattern(path) } else { path.to_owned() });
    let files = path.as_deref().and_then(Files::of);
    let frame_bytes = stream.planes() * format.encoding.bytes();
    let part_length = block
        .rotate
        .map(|rotation| rotation.samples(stream.rate, frame_bytes, container.overhead()))
        .transpose()?;
    let is_gated = matches!(block.rotate, Some(Rotation::Burst));
    require!(
        !is_gated || stream.is_gated,
        "rotate",
        "nothing marks the bursts in this stream",
        "put a `bursts` block before this one, and set `input = \"bursts.gated\"`"
    );
    require!(
        !is_gated || files.is_none(),
        "to",
        "bursts are not written as SigMF",
        "name a WAV file, or a raw one such as `burst{{part}}_433.92M_250k.cu8`"
    );
    let key = plan.planned.writes.len();
    let mut target = Target { path, container, frame_bytes, part_length, is_gated, sigmf: None, key };
    if let Some(Files { meta, data }) = files {
        let unsupported = || {
            Error::at(
                "format",
                format!("SigMF has no `{format}`"),
                "use a format of 8, 16 or 32 bits, or f64",
            )
        };
        let provenance = stream.provenance.clone().unwrap_or_default();
        if !provenance.unread_keys.is_empty() {
            let keys = provenance
                .unread_keys
                .iter()
                .take(8)
                .map(|key| excerpt(key))
                .collect::<Vec<_>>()
                .join("`, `");
            plan.warn(format!("these keys of the input's captures and annotations are not copied: `{keys}`"));
        }
        let subject = Subject {
            credits: provenance.credits.clone(),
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
    let mut input = dither::plan(plan, input, block.dither, format)?;
    input.stream.is_gated = is_gated;
    samples::plan(plan, &input, format, move |context| target.open(context))
}
