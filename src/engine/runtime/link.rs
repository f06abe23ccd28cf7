//! Carries a stream from one thread to another.

use std::sync::Arc;
use std::task::Waker;

use wavegraph_io::handoff::{self, channel};

use crate::engine::api::{Error, Flow, Gauge, Input, Intake, Output, Sink, Source, Tag};

/// The most tags that a link holds.
pub const TAGS: usize = 64;

/// A slice of ticks that is long enough for any send. Ticks have no size, so it takes no memory.
const TICKS: &[()] = &[(); usize::MAX];

pub struct Sender {
    /// This channel carries one tick for each sample. A stream of events has no planes, so the ticks are what
    /// counts the samples, wakes the threads and closes the link.
    ticks: handoff::Sender<()>,
    planes: Vec<handoff::Sender<f32>>,
    tags: handoff::Sender<Tag>,
    /// Seconds that the source ran for, once the sender knows.
    duration: Arc<Gauge>,
}

pub struct Receiver {
    ticks: handoff::Receiver<()>,
    planes: Vec<handoff::Receiver<f32>>,
    tags: handoff::Receiver<Tag>,
    duration: Arc<Gauge>,
}

/// Makes a link that holds `capacity` samples. The wakers are those of the two threads.
pub fn link(planes: usize, capacity: usize, upstream: &Waker, downstream: &Waker) -> (Sender, Receiver) {
    let (tick_sender, tick_receiver) = channel(capacity);
    tick_sender.subscribe(capacity / 2, upstream.clone());
    tick_receiver.subscribe(capacity / 2, downstream.clone());

    let (tag_sender, tag_receiver) = channel(TAGS);
    tag_sender.subscribe(1, upstream.clone());
    tag_receiver.subscribe(TAGS, downstream.clone());

    let (plane_senders, plane_receivers) = (0..planes).map(|_| channel(capacity)).unzip();
    let duration = Arc::<Gauge>::default();
    (
        Sender { ticks: tick_sender, planes: plane_senders, tags: tag_sender, duration: duration.clone() },
        Receiver { ticks: tick_receiver, planes: plane_receivers, tags: tag_receiver, duration },
    )
}

impl Sender {
    /// The most samples that it takes now. A link that is closed takes any count, and drops them.
    pub fn room(&self) -> usize {
        if self.is_closed() { usize::MAX } else { self.ticks.room() }
    }

    pub fn takes_a_tag(&self) -> bool {
        self.is_closed() || self.tags.room() > 0
    }
}

impl Receiver {
    /// The samples that are waiting, or `None` after the last.
    pub fn backlog(&self) -> Option<usize> {
        (!self.ticks.has_ended()).then(|| self.ticks.backlog())
    }

    /// Tells the sender that no more is wanted.
    pub fn hang_up(&self) {
        self.ticks.close();
    }
}

impl Sink for Sender {
    fn tag(&mut self, tag: &Tag) -> bool {
        self.is_closed() || self.tags.send(tag.clone()).is_ok()
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        if self.is_closed() {
            return Intake::Closed;
        }
        let count = input.len.min(self.ticks.room());
        for (plane, sender) in self.planes.iter_mut().enumerate() {
            sender.send_slice(&input.plane(plane)[..count]);
        }
        Intake::Took(self.ticks.send_slice(&TICKS[..count]))
    }

    fn is_closed(&self) -> bool {
        self.ticks.is_closed()
    }

    fn idle(&mut self) {
        self.ticks.flush();
        self.tags.flush();
    }

    fn end(&mut self, duration: f64) {
        self.duration.set(Some(duration));
        self.ticks.close();
    }

    fn may_block(&self) -> bool {
        false
    }
}

impl Source for Receiver {
    fn produce(&mut self, output: &mut Output<'_>) -> Result<Flow, Error> {
        // The end, the samples and their tags are read in the reverse of the order in which they are sent.
        let is_closed = self.ticks.is_closed();
        let backlog = self.ticks.backlog();
        let count = backlog.min(output.room);
        // Tags beyond these samples stay in the channel, unless the sender may be waiting for room in it.
        let end = output.position + count as u64;
        while let Some(tag) = self.tags.receive_if(|tag| count == backlog || tag.at < end) {
            output.tags.insert(tag);
        }
        if is_closed && backlog == 0 {
            return Ok(Flow::End { duration: self.duration.get() });
        }
        for (plane, receiver) in self.planes.iter_mut().enumerate() {
            receiver.receive_slice(&mut output.plane(plane)[..count]);
        }
        Ok(Flow::Gave(self.ticks.skip(count)))
    }

    fn drains(&self) -> bool {
        true
    }

    fn may_block(&self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use wavegraph_io::handoff::Alarm;

    use super::*;
    use crate::engine::api::{Event, TagQueue};

    const COUNT: u64 = 20_000;

    fn offer(sender: &mut Sender, planes: usize, position: u64) -> Intake {
        let data = &[position as f32];
        sender.consume(&Input { data, stride: 0, planes, len: 1, position, tags: Default::default() })
    }

    /// Sends samples that are their own positions, each with a tag.
    fn send_all(mut sender: Sender, planes: usize, alarm: &Alarm) {
        let tags = &mut TagQueue::new(1, None);
        for position in 0..COUNT {
            let mut output =
                Output { data: &mut [], stride: 0, planes: 0, room: 1, position, tags, stage: 0 };
            output.emit(position, 0.0, Event::new("mark", 0.0));
            let tag = tags.queue.pop_front().unwrap();
            while !sender.tag(&tag) {
                sender.idle();
                alarm.sleep(None);
            }
            while matches!(offer(&mut sender, planes, position), Intake::Took(0)) {
                sender.idle();
                alarm.sleep(None);
            }
        }
        sender.end(1.5);
    }

    #[test]
    fn samples_tags_and_the_end_arrive_in_step_with_no_timeout() {
        for (planes, capacity) in [(0, 16), (2, 16), (1, 1024)] {
            let [upstream, downstream] = [Alarm::default(), Alarm::default()];
            let (sender, mut receiver) = link(planes, capacity, &upstream.waker(), &downstream.waker());
            let sending = thread::spawn(move || send_all(sender, planes, &upstream));
            let tags = &mut TagQueue::new(2 * TAGS, None);
            let mut position = 0;
            let duration = loop {
                let mut output =
                    Output { data: &mut [0.0; 14], stride: 7, planes, room: 7, position, tags, stage: 0 };
                match receiver.produce(&mut output).unwrap() {
                    Flow::End { duration } => break duration,
                    Flow::Gave(0) => _ = downstream.sleep(None),
                    Flow::Gave(count) => {
                        for n in 0..count {
                            assert!((0..planes).all(|plane| output.plane(plane)[n] == position as f32));
                            assert_eq!(output.tags.queue.pop_front().unwrap().at, position);
                            position += 1;
                        }
                    }
                }
            };
            assert_eq!((position, duration), (COUNT, Some(1.5)));
            sending.join().unwrap();
        }
    }

    #[test]
    fn dropping_either_end_closes_the_other() {
        let (sender, mut receiver) = link(0, 16, Waker::noop(), Waker::noop());
        let tags = &mut TagQueue::new(0, None);
        let output =
            &mut Output { data: &mut [], stride: 0, planes: 0, room: 1, position: 0, tags, stage: 0 };
        assert!(matches!(receiver.produce(output), Ok(Flow::Gave(0))));
        drop(sender);
        assert!(matches!(receiver.produce(output), Ok(Flow::End { duration: None })));

        let (mut sender, receiver) = link(1, 16, Waker::noop(), Waker::noop());
        drop(receiver);
        assert!(matches!(offer(&mut sender, 1, 0), Intake::Closed));
    }
}
