//! A source of the bytes that a thread reads: from a file, a pipe or the network.

use std::path::Path;
use std::sync::atomic::Ordering;

use super::marks::Marks;
use crate::block::{Context, Failure, Flow, Output, Source};
use crate::dsp::Isa;
use crate::dsp::pcm::{Encoding, Layout};
use crate::io::feed::{Feed, Framing, Opener};
use crate::io::while_doing;

pub struct FeedSource {
    pub opener: Option<Opener>,
    pub feed: Option<Feed>,
    pub framing: Framing,
    pub encoding: Encoding,
    pub marks: Marks,
    pub name: Box<Path>,
    pub is_pipe: bool,
    pub context: Context,
}

impl Source for FeedSource {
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
        let bytes = feed.take(self.marks.room(output) * self.framing.frame_bytes);
        if !bytes.is_empty() {
            let broken = self.encoding.decode(
                Isa::current(),
                bytes,
                output.data,
                Layout { count: output.planes, stride: output.stride },
            );
            self.context.counters.non_finite.fetch_add(broken, Ordering::Relaxed);
            let count = bytes.len() / self.framing.frame_bytes;
            self.marks.tag(output, count);
            return Ok(Flow::Gave(count));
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
