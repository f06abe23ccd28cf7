//! A sink that writes events as JSON Lines, CSV or text, or frames as bytes or as a feed.

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::task::Poll;
use std::time::SystemTime;

use wavegraph_io::format::pcm::{Format, FormatName};
use wavegraph_io::format::sigmf;
use wavegraph_io::format::signature::FileKind;
use wavegraph_io::pump::records::{Encode, RecordQueue};
use wavegraph_io::store::{FileStore, Log, Series, Store};
use wavegraph_io::{STANDARD_OUTPUT, extension, utc};

use super::clock::StartEstimator;
use super::params::SinkBlock;
use super::{feeds, text_line};
use crate::blocks::common::devices::signals;
use crate::engine::api::{
    Clock, Context, DatedEvent, Error, Event, Input, Intake, Planner, Provenance, Sink, Stream, Tag,
    Timeline, Wire, require,
};

/// What takes the events of a sink away from the sample path.
pub trait EventQueue: Send + 'static {
    /// Whether [`close`](Self::close) may wait.
    const MAY_BLOCK: bool;

    fn start(&mut self) -> Result<(), Error>;

    /// Returns `Pending` while the reader is behind, and `Ready(false)` if it takes no more.
    fn send(&mut self, event: DatedEvent) -> Poll<bool>;

    fn close(self) -> Result<(), Error>;
}

impl EventQueue for RecordQueue<DatedEvent> {
    const MAY_BLOCK: bool = true;

    fn start(&mut self) -> Result<(), Error> {
        Ok(self.start()?)
    }

    fn send(&mut self, event: DatedEvent) -> Poll<bool> {
        self.send(event)
    }

    fn close(self) -> Result<(), Error> {
        Ok(self.close()?)
    }
}

/// A function that opens the sink's store. It is called once for each run.
pub trait Open: Fn(&Context) -> Result<Box<dyn Store>, Error> + Send + Sync + 'static {}

impl<F: Fn(&Context) -> Result<Box<dyn Store>, Error> + Send + Sync + 'static> Open for F {}

/// Plans a sink that writes events to the file at `path`, or to standard output if there is no path.
pub fn to_file(
    block: &SinkBlock,
    plan: &mut Planner<'_>,
    input: &Wire,
    path: Option<&Path>,
) -> Result<(), Error> {
    let as_bytes = matches!(block.format, Some(FormatName::Bytes | FormatName::Feed(_)));
    let extension = path.map(extension).unwrap_or_default();
    let as_text = block.format == Some(FormatName::Text);
    let is_csv = extension == "csv" || block.format == Some(FormatName::Csv);
    let is_other_kind = (FileKind::of_extension(&extension).is_some()
        && !["csv", "txt"].contains(&extension.as_str()))
        || Format::of_extension(&extension).is_some()
        || path.and_then(sigmf::Files::of).is_some()
        || (is_csv && as_text)
        || ((is_csv || as_text) && extension.starts_with("json"));
    require!(
        as_bytes || !is_other_kind,
        "to",
        "events cannot be written to a `.{extension}` file in this format",
        "name a `.jsonl` or `.csv` file, or `-`; for SigMF annotations, put the samples first in `input`"
    );
    let limit = block.rotate.map(|rotation| rotation.of_log(input.stream.origin)).transpose()?;
    let path = path.map(|path| if limit.is_some() { Series::pattern(path) } else { path.into() });
    match &path {
        Some(path) => plan.writes("to", path),
        None => plan.claims("to", STANDARD_OUTPUT),
    }
    let append = block.append;
    to_store(plan, input, block.format, move |_| {
        Ok(match (path.as_deref(), limit) {
            (Some(path), _) if as_bytes && append => Box::new(FileStore::appending(path)?),
            (path, _) if as_bytes => Box::new(FileStore::open(path, None)?),
            (Some(pattern), Some(limit)) => {
                Box::new(Log::rotating(Series::after_existing(pattern)?, limit, is_csv)?)
            }
            (Some(path), None) if append => Box::new(Log::appending(path, is_csv)?),
            (path, _) => Box::new(Log::replacing(path, is_csv)?),
        })
    });
    Ok(())
}

fn encoder(format: Option<FormatName>, context: &Context) -> Encode<DatedEvent> {
    match format {
        Some(FormatName::Bytes) => Box::new(frame_bytes),
        Some(FormatName::Text) => {
            Box::new(|DatedEvent { event, date }, text| text_line::write(event, *date, text))
        }
        Some(FormatName::Feed(feed)) => {
            let mut encoder = feeds::Encoder::new(feed, context);
            Box::new(move |DatedEvent { event, date }, bytes| encoder.write(event, *date, bytes))
        }
        _ => Box::new(json_line),
    }
}

pub fn to_store(plan: &mut Planner<'_>, input: &Wire, format: Option<FormatName>, open: impl Open) {
    to_queue(plan, input, move |context| {
        Ok(RecordQueue::new(open(context)?, encoder(format, context), signals(context)))
    });
}

pub fn to_queue<Q: EventQueue>(
    plan: &mut Planner<'_>,
    input: &Wire,
    open: impl Fn(&Context) -> Result<Q, Error> + Send + Sync + 'static,
) {
    let stream = input.stream.clone();
    plan.sink(input, move |context| {
        let queue = open(context)?;
        let calendar = Calendar::of(&stream);
        Ok(EventSink {
            queue,
            timeline: Some(Timeline::new()),
            calendar,
            span: stream.span.clone(),
            is_open: true,
        })
    });
}

/// Plans a sink for SigMF annotations. These count samples, so their times are not corrected for lost
/// samples. Breaks in the stream are left out, because they become SigMF captures.
pub fn annotate(plan: &mut Planner<'_>, input: &Wire, open: impl Open) {
    plan.sink(input, move |context| {
        let queue = RecordQueue::new(open(context)?, encoder(None, context), signals(context));
        Ok(EventSink {
            queue,
            timeline: None,
            calendar: Calendar::Unknown,
            span: f64::NEG_INFINITY..f64::INFINITY,
            is_open: true,
        })
    });
}

fn json_line(event: &DatedEvent, text: &mut Vec<u8>) -> io::Result<()> {
    event.write_json(text)?;
    text.write_all(b"\n")
}

fn frame_bytes(DatedEvent { event, .. }: &DatedEvent, bytes: &mut Vec<u8>) -> io::Result<()> {
    bytes.write_all(if event.kind == Event::FRAME { &event.bytes } else { &[] })
}

/// What gives events their dates.
enum Calendar {
    Unknown,
    Recorded(Arc<Provenance>),
    /// A device's samples are dated by when they arrive.
    Live(StartEstimator, Box<Stream>),
}

impl Calendar {
    fn of(stream: &Stream) -> Self {
        match (stream.provenance.clone().filter(|known| !known.dates.is_empty()), stream.clock) {
            (Some(provenance), _) => Self::Recorded(provenance),
            (None, Some(Clock::Device(_) | Clock::Card(_))) => {
                Self::Live(StartEstimator::default(), stream.clone().into())
            }
            (None, _) => Self::Unknown,
        }
    }

    /// Notes that the stream has arrived up to `position`, and returns the date of its time 0 if it is live.
    fn arrive(&mut self, position: u64, timeline: &Timeline) -> Option<SystemTime> {
        let Self::Live(estimator, stream) = self else { return None };
        Some(estimator.update(stream.origin + position as f64 / stream.rate.hz() + timeline.lost()))
    }

    /// The date of an event that came with the sample at `position`.
    fn date(&mut self, event: &Event, position: u64, timeline: &Timeline) -> Option<SystemTime> {
        match self {
            Self::Recorded(provenance) => provenance.date_of(event.time),
            _ => utc::offset(self.arrive(position, timeline)?, event.time),
        }
    }
}

struct EventSink<Q> {
    queue: Q,
    /// The timeline corrects the events' times for lost samples. Annotations have none.
    timeline: Option<Timeline>,
    calendar: Calendar,
    /// Only events whose time in seconds lies in this range are written.
    span: Range<f64>,
    /// Whether the writer still takes events.
    is_open: bool,
}

impl<Q: EventQueue> Sink for EventSink<Q> {
    fn start(&mut self) -> Result<(), Error> {
        self.queue.start()
    }

    fn tag(&mut self, tag: &Tag) -> bool {
        let event = match &self.timeline {
            Some(timeline) => timeline.correct(&tag.event),
            None if tag.event.is_about_source() || tag.event.kind == Event::CAPTURE => return true,
            None => tag.event.clone(),
        };
        let date = self.timeline.as_ref().and_then(|timeline| self.calendar.date(&event, tag.at, timeline));
        let sent = if self.span.contains(&event.time) {
            self.queue.send(DatedEvent { event, date })
        } else {
            Poll::Ready(true)
        };
        if sent.is_ready()
            && let Some(timeline) = &mut self.timeline
        {
            timeline.pass(&tag.event);
        }
        if sent == Poll::Ready(false) {
            self.is_open = false;
        }
        sent.is_ready()
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        if let Some(timeline) = &self.timeline {
            self.calendar.arrive(input.position + input.len as u64, timeline);
        }
        if self.is_open { Intake::Took(input.len) } else { Intake::Closed }
    }

    fn may_block(&self) -> bool {
        Q::MAY_BLOCK
    }

    fn close(self: Box<Self>) -> Result<(), Error> {
        self.queue.close()
    }
}
