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

use crate::engine::api::{Context, Error, Event, Input, Intake, Planner, Sink, Tag, Timeline, Wire, require};

/// Makes the store afresh for each run.
pub trait Open: Fn(&Context) -> Result<Box<dyn Store>, Error> + Send + Sync + 'static {}

impl<F: Fn(&Context) -> Result<Box<dyn Store>, Error> + Send + Sync + 'static> Open for F {}

/// No path means standard output.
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
    let (encode, span): (Encode<Event>, _) =
        (if as_bytes { frame_bytes } else { json_line }, input.stream.span.clone());
    plan.sink(input, move |context| {
        let queue =
            RecordQueue::new(open(context)?, encode, crate::blocks::common::devices::signals(context));
        Ok(EventSink { queue, timeline: Some(Timeline::new()), span: span.clone(), open: true })
    });
}

/// Annotations count samples, so lost time is not put back. Breaks are left out, for they become captures.
pub fn annotate(plan: &mut Planner<'_>, input: &Wire, open: impl Open) {
    plan.sink(input, move |context| {
        let queue =
            RecordQueue::new(open(context)?, json_line, crate::blocks::common::devices::signals(context));
        Ok(EventSink { queue, timeline: None, span: f64::NEG_INFINITY..f64::INFINITY, open: true })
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
    /// `None` for annotations.
    timeline: Option<Timeline>,
    span: Range<f64>,
    open: bool,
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
        if let (Some(timeline), true) = (&mut self.timeline, sent.is_ready()) {
            timeline.pass(&tag.event);
        }
        self.open &= sent != Poll::Ready(false);
        sent.is_ready()
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        if self.open { Intake::Took(input.len) } else { Intake::Closed }
    }

    fn close(self: Box<Self>) -> Result<(), Error> {
        Ok(self.queue.close()?)
    }
}
