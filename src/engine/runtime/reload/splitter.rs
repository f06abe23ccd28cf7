//! Gives a source's samples to the core, and during a handover to the old core and the new.

use std::sync::Arc;

use wavegraph_units::Rate;

use super::handover::{Port, Schedule};
use crate::engine::api::{Input, Intake, Sink, Tag};
use crate::engine::runtime::link::Sender;

/// The input of one core, which counts samples and seconds from its own start.
struct Feed {
    link: Sender,
    /// The source's samples that it gets are `first..end`.
    first: u64,
    end: u64,
    /// The time of its first sample.
    start: f64,
}

pub struct Splitter {
    port: Port<Sender>,
    rate: Rate,
    current: Option<Feed>,
    /// The feed of the core that is being replaced. The schedule is held to show that the handover goes on.
    old: Option<(Feed, Arc<Schedule>)>,
}

impl Splitter {
    pub fn new(port: Port<Sender>, rate: Rate) -> Self {
        Self { port, rate, current: None, old: None }
    }

    fn adopt(&mut self) {
        let Some((link, schedule)) = self.port.poll() else { return };
        let start = schedule.start();
        let fresh = Feed { link, first: self.rate.samples(start), end: u64::MAX, start };
        let end = self.rate.samples(schedule.fade().end);
        self.old = self.current.replace(fresh).map(|feed| (Feed { end, ..feed }, schedule));
    }

    fn feeds(&mut self) -> impl Iterator<Item = &mut Feed> {
        self.current.iter_mut().chain(self.old.iter_mut().map(|(feed, _)| feed))
    }

    fn reach(&self, position: u64) {
        self.port.reach(position as f64 / self.rate.hz());
    }
}

impl Sink for Splitter {
    fn tag(&mut self, tag: &Tag) -> bool {
        self.adopt();
        if !self.feeds().all(|feed| feed.link.takes_a_tag()) {
            return false;
        }
        for feed in self.feeds().filter(|feed| (feed.first..feed.end).contains(&tag.at)) {
            let mut own = Tag { at: tag.at - feed.first, ..tag.clone() };
            own.event.time -= feed.start;
            feed.link.tag(&own);
        }
        self.reach(tag.at + 1);
        true
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        self.adopt();
        if self.is_closed() {
            return Intake::Closed;
        }
        // A call stops where a feed begins or ends, so that each feed takes all of its samples or none.
        let position = input.position;
        let most = |feed: &mut Feed| match position < feed.first {
            true => feed.first - position,
            false => (feed.end - position).min(feed.link.room() as u64),
        };
        let len = self.feeds().map(most).fold(input.len as u64, u64::min);
        for feed in self.feeds().filter(|feed| position >= feed.first) {
            feed.link.consume(&Input { len: len as usize, ..input.clone() });
        }
        self.reach(position + len);
        if let Some((mut feed, schedule)) = self.old.take_if(|(feed, _)| feed.end == position + len) {
            feed.link.end(schedule.fade().end - feed.start);
            self.port.retire(feed.link);
        }
        Intake::Took(len as usize)
    }

    fn is_closed(&self) -> bool {
        self.old.is_none() && self.current.as_ref().is_some_and(|feed| feed.link.is_closed())
    }

    fn idle(&mut self) {
        self.feeds().for_each(|feed| feed.link.idle());
    }

    fn end(&mut self, duration: f64) {
        self.adopt();
        self.feeds().for_each(|feed| feed.link.end((duration - feed.start).max(0.0)));
    }
}
