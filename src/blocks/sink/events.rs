//! A sink that writes events as JSON Lines, or frames as bytes.

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;
use std::task::Poll;

use wavegraph_io::format::pcm::Format;
use wavegraph_io::format::sigmf;
use wavegraph_io::pump::records::{Encode, RecordQueue};
use wavegraph_io::store::{self, Container, Store};
use wavegraph_io::{STANDARD_OUTPUT, extension};

use crate::blocks::common::devices::signals;
use crate::engine::api::{Context, Error, Event, Input, Intake, Planner, Sink, Tag, Timeline, Wire, require};

/// A function that opens the sink's store. It is called once for each run.
pub trait Open: Fn(&Context) -> Result<Box<dyn Store>, Error> + Send + Sync + 'static {}

impl<F: Fn(&Context) -> Result<Box<dyn Store>, Error> + Send + Sync + 'static> Open for F {}

/// Plans a sink that writes events to the file at `path`, or to standard output if there is no path.
pub fn to_file(
    plan: &mut Planner<'_>,
    input: &Wire,
    path: Option<&Path>,
    as_bytes: bool,
) -> Result<(), Error> {
    match path {
        None => plan.claims("to", STANDARD_OUTPUT),
        Some(path) => {
            let extension = extension(path);
            let is_for_samples = ["wav", "flac"].contains(&extension.as_str())
                || Format::of_extension(&extension).is_some()
                || sigmf::Files::of(path).is_some();
            require!(
                as_bytes || !is_for_samples,
                "to",
                "events cannot be written to a `.{extension}` file",
                "name a `.jsonl` file, or `-`; for SigMF annotations, put the samples first in `input`"
            );
            plan.writes("to", path);
        }
    }
    let path = path.map(Path::to_owned);
    to_store(plan, input, as_bytes, move |_| Ok(store::open(path.as_deref(), Container::Raw)?));
    Ok(())
}

pub fn to_store(plan: &mut Planner<'_>, input: &Wire, as_bytes: bool, open: impl Open) {
    let encode: Encode<Event> = if as_bytes { frame_bytes } else { json_line };
    let span = input.stream.span.clone();
    plan.sink(input, move |context| {
        let queue = RecordQueue::new(open(context)?, encode, signals(context));
        Ok(EventSink { queue, timeline: Some(Timeline::new()), span: span.clone(), is_open: true })
    });
}

/// Plans a sink for SigMF annotations. These count samples, so their times are not corrected for lost
/// samples. Breaks in the stream are left out, because they become SigMF captures.
pub fn annotate(plan: &mut Planner<'_>, input: &Wire, open: impl Open) {
    plan.sink(input, move |context| {
        let queue = RecordQueue::new(open(context)?, json_line, signals(context));
        Ok(EventSink { queue, timeline: None, span: f64::NEG_INFINITY..f64::INFINITY, is_open: true })
    });
}

fn json_line(event: &Event, text: &mut Vec<u8>) -> io::Result<()> {
    serde_json::to_writer(&mut *text, event)?;
    text.write_all(b"\n")
}

fn frame_bytes(event: &Event, bytes: &mut Vec<u8>) -> io::Result<()> {
    bytes.write_all(if event.kind == Event::FRAME { &event.bytes } else { &[] })
}

struct EventSink {
    queue: RecordQueue<Event>,
    /// The timeline corrects the events' times for lost samples. Annotations have none.
    timeline: Option<Timeline>,
    /// Only events whose time in seconds lies in this range are written.
    span: Range<f64>,
    /// Whether the writer still takes events.
    is_open: bool,
}

impl Sink for EventSink {
    fn start(&mut self) -> Result<(), Error> {
        Ok(self.queue.start()?)
    }

    fn tag(&mut self, tag: &Tag) -> bool {
        let event = match &self.timeline {
            Some(timeline) => timeline.correct(&tag.event),
            None if tag.event.is_about_source() || tag.event.kind == Event::CAPTURE => return true,
            None => tag.event.clone(),
        };
        let sent = if self.span.contains(&event.time) { self.queue.send(event) } else { Poll::Ready(true) };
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
        if self.is_open { Intake::Took(input.len) } else { Intake::Closed }
    }

    fn close(self: Box<Self>) -> Result<(), Error> {
        Ok(self.queue.close()?)
    }
}
