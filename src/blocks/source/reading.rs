//! A source of the bytes that a thread reads: from a file, a pipe or the network.

use std::path::Path;
use std::sync::atomic::Ordering;

use wavegraph_dsp::Isa;
use wavegraph_dsp::pcm::{Encoding, SampleLayout};
use wavegraph_io::format::input::Remarks;
use wavegraph_io::pump::read_ahead::{Framing, Opener, ReadAhead};
use wavegraph_io::while_doing;

use super::marks::Marks;
use super::overload::Overload;
use crate::engine::api::{Context, Error, Flow, Output, Source};

pub struct ReadingSource {
    pub opener: Option<Opener>,
    pub read_ahead: Option<ReadAhead>,
    pub framing: Framing,
    pub encoding: Encoding,
    pub marks: Marks,
    /// This is `None` unless the samples are I and Q in integers.
    pub overload: Option<Overload>,
    pub name: Box<Path>,
    pub is_pipe: bool,
    pub remarks: Remarks,
    pub context: Context,
}

impl Source for ReadingSource {
    fn start(&mut self) -> Result<(), Error> {
        self.read_ahead = self
            .opener
            .take()
            .map(|opener| {
                ReadAhead::spawn(opener, self.framing, crate::blocks::common::devices::signals(&self.context))
            })
            .transpose()?;
        Ok(())
    }

    fn produce(&mut self, output: &mut Output<'_>) -> Result<Flow, Error> {
        let Some(read_ahead) = &mut self.read_ahead else { return Ok(Flow::Gave(0)) };
        // Looking first means that no buffer can slip in between the last one and the end.
        let ended = read_ahead.outcome().is_some() || self.context.stop.is_requested();
        let bytes = read_ahead.take(self.marks.room(output) * self.framing.frame_bytes);
        if !bytes.is_empty() {
            let broken = self.encoding.decode(
                Isa::current(),
                bytes,
                output.data,
                SampleLayout { count: output.planes, stride: output.stride },
            );
            self.context.counters.non_finite.fetch_add(broken, Ordering::Relaxed);
            let count = bytes.len() / self.framing.frame_bytes;
            self.marks.tag(output, count);
            if let Some(overload) = &mut self.overload {
                overload.watch(output, count, &self.context);
            }
            return Ok(Flow::Gave(count));
        }
        match read_ahead.outcome() {
            _ if !ended => Ok(Flow::Gave(0)),
            Some(Err(error)) => Err(while_doing("read", &self.name, error).into()),
            _ => Ok(Flow::End { duration: None }),
        }
    }

    fn drains(&self) -> bool {
        self.is_pipe
    }

    fn close(self: Box<Self>) -> Result<(), Error> {
        if let Some(overload) = &self.overload {
            overload.report(&self.context);
        }
        for remark in self.remarks.take() {
            self.context.notify(format!("warning: {remark}"));
        }
        if let Some(Ok(bytes @ 1..)) = self.read_ahead.as_ref().and_then(ReadAhead::outcome) {
            self.context
                .notify(format!("{bytes} byte(s) at the end are no whole sample; is the format right?"));
        }
        Ok(())
    }
}
