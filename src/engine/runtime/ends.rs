//! Where a program pushes samples into a run, and takes samples and events out.

use std::marker::PhantomData;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use wavegraph_io::handoff::{Bell, Receiver, Sender};

use super::{Event, Pipeline, RunError};
use crate::engine::api::{AppEnd, DatedEvent, Kind};
use crate::kernels::Sample;

/// A waiting outlet is woken for this many values, or sooner if the graph has no more at hand.
const PULL_BATCH: usize = 1 << 15;

/// One end of a channel, and the bell that the other end rings.
struct End<C> {
    /// The mutex is never locked. It keeps the public ends `Sync`, which a ring's end is not.
    channel: Mutex<C>,
    bell: Bell,
}

impl<C> End<C> {
    fn new(channel: C, subscribe: impl FnOnce(&C, &Bell)) -> Self {
        let bell = Bell::default();
        subscribe(&channel, &bell);
        Self { channel: Mutex::new(channel), bell }
    }

    fn channel(&mut self) -> &mut C {
        self.channel.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The count of `f32` in a `T`.
const fn width<T>() -> usize {
    size_of::<T>() / size_of::<f32>()
}

/// Feeds a source whose `from` is `app:`. Dropping it ends that input.
///
/// A push waits while the graph is busy, and the graph waits while an output is not pulled.
/// So push and pull on different threads, or use [`try_push`](Self::try_push).
pub struct Inlet<T>(End<Sender<f32>>, PhantomData<T>);

impl<T: Sample> Inlet<T> {
    /// Sends `samples`, whose channels are interleaved, into the graph.
    pub fn push(&mut self, mut samples: &[T]) -> Result<(), RunError> {
        while !samples.is_empty() {
            match self.try_push(samples)? {
                0 => _ = self.0.bell.wait(None),
                count => samples = &samples[count..],
            }
        }
        Ok(())
    }

    /// Sends as many of `samples` as there is room for, and returns their count. It never waits.
    pub fn try_push(&mut self, samples: &[T]) -> Result<usize, RunError> {
        let channel = self.0.channel();
        if channel.is_closed() {
            return Err(RunError::Ended);
        }
        let count = samples.len().min(channel.room() / width::<T>());
        channel.send_slice(bytemuck::cast_slice(&samples[..count]));
        Ok(count)
    }
}

/// Takes from a sink whose `to` is `app:`. Dropping it ends the run, as a closed pipe does.
pub struct Outlet<T>(End<Receiver<f32>>, PhantomData<T>);

impl<T: Sample> Outlet<T> {
    /// Waits until `samples` is full, and returns their count: fewer only at the end. Channels are interleaved.
    pub fn pull(&mut self, samples: &mut [T]) -> usize {
        self.pull_until(samples, None)
    }

    /// Like [`pull`](Self::pull), but returns with what has come when `timeout` has passed.
    pub fn pull_timeout(&mut self, samples: &mut [T], timeout: Duration) -> usize {
        self.pull_until(samples, Instant::now().checked_add(timeout))
    }

    /// Takes the samples that are at hand, as far as they fit, and returns their count. It never waits.
    pub fn try_pull(&mut self, samples: &mut [T]) -> usize {
        self.0.channel().receive_slice(bytemuck::cast_slice_mut(samples)) / width::<T>()
    }

    /// The count of samples that are at hand.
    pub fn waiting(&mut self) -> usize {
        self.0.channel().backlog() / width::<T>()
    }

    /// Appends all the samples that are at hand to `samples`, and returns their count. It never waits.
    pub fn append_to(&mut self, samples: &mut Vec<T>) -> usize {
        let channel = self.0.channel();
        let before = samples.len();
        // Two rounds take both halves of the ring. A loop until it is empty might never end.
        for _ in 0..2 {
            let values = channel.peek();
            samples.extend_from_slice(bytemuck::cast_slice(values));
            channel.skip(values.len());
        }
        samples.len() - before
    }

    /// Whether the sink has ended, and its last sample has been taken.
    pub fn has_ended(&mut self) -> bool {
        self.0.channel().has_ended()
    }

    fn pull_until(&mut self, samples: &mut [T], deadline: Option<Instant>) -> usize {
        let mut count = self.try_pull(samples);
        let mut is_in_time = true;
        while count < samples.len() && is_in_time && !self.has_ended() {
            is_in_time = self.0.bell.wait(deadline);
            count += self.try_pull(&mut samples[count..]);
        }
        count
    }
}

/// The events of a sink whose `to` is `app:`. The iterator waits for each event, and ends with the run.
pub struct Events(End<Receiver<DatedEvent>>);

impl Events {
    /// Like `next`, but gives `None` also when `timeout` has passed. With a timeout of zero it never waits.
    pub fn next_timeout(&mut self, timeout: Duration) -> Option<Event> {
        self.next_until(Instant::now().checked_add(timeout))
    }

    /// Whether the sink has ended, and its last event has been taken.
    pub fn has_ended(&mut self) -> bool {
        self.0.channel().has_ended()
    }

    fn next_until(&mut self, deadline: Option<Instant>) -> Option<Event> {
        loop {
            if let Some(event) = self.0.channel().receive() {
                return Some(Event::of(&event));
            }
            if self.has_ended() || !self.0.bell.wait(deadline) {
                return None;
            }
        }
    }
}

impl Iterator for Events {
    type Item = Event;

    fn next(&mut self) -> Option<Event> {
        self.next_until(None)
    }
}

impl Pipeline {
    /// The names of the sources and sinks at `app:` whose ends have not been taken.
    pub fn open_ends(&self) -> Vec<String> {
        self.ends.iter().map(|(name, _)| name.to_string()).collect()
    }

    /// Removes and returns the program's end of a block's channel, if the block's stream is of one of `kinds`.
    fn take_end(&mut self, block: &str, is_input: bool, kinds: &[Kind]) -> Result<AppEnd, RunError> {
        let wrong = |cause: String| RunError::End { name: block.into(), cause };
        let found = self
            .ends
            .iter()
            .position(|(name, end)| **name == *block && matches!(end, AppEnd::Inlet(_)) == is_input);
        let role = if is_input { "source from" } else { "sink to" };
        let index =
            found.ok_or_else(|| wrong(format!("it is no {role} `app:`, or its end was taken before")))?;
        let blocks = &self.handle.0.plan.blocks;
        match blocks.iter().find(|planned| planned.name == block).map(|planned| planned.stream.kind) {
            Some(kind) if !kinds.contains(&kind) => {
                Err(wrong(format!("its stream is {kind}, not {}", kinds[0])))
            }
            _ => Ok(self.ends.remove(index).1),
        }
    }

    /// The way into the source of that name. `T` is `f32`, or `Complex32` if the source has `iq = true`.
    pub fn inlet<T: Sample>(&mut self, block: &str) -> Result<Inlet<T>, RunError> {
        self.inlet_of(block, kinds::<T>())
    }

    /// The way out of the sink of that name. `T` is `Complex32` for a complex stream, and else `f32`.
    pub fn outlet<T: Sample>(&mut self, block: &str) -> Result<Outlet<T>, RunError> {
        self.outlet_of(block, kinds::<T>())
    }

    /// Like [`inlet`](Self::inlet), for samples of any kind. A complex sample is two values, I and Q.
    pub fn inlet_of_values(&mut self, block: &str) -> Result<Inlet<f32>, RunError> {
        self.inlet_of(block, Kind::SAMPLES)
    }

    /// Like [`outlet`](Self::outlet), for samples of any kind. A complex sample is two values, I and Q.
    pub fn outlet_of_values(&mut self, block: &str) -> Result<Outlet<f32>, RunError> {
        self.outlet_of(block, Kind::SAMPLES)
    }

    /// The events that reach the sink of that name.
    pub fn events(&mut self, block: &str) -> Result<Events, RunError> {
        let AppEnd::Events(events) = self.take_end(block, false, &[Kind::Events])? else {
            return Err(RunError::Ended);
        };
        Ok(Events(End::new(events, |events, bell| events.subscribe(1, bell.waker()))))
    }

    fn inlet_of<T>(&mut self, block: &str, kinds: &[Kind]) -> Result<Inlet<T>, RunError> {
        let AppEnd::Inlet(values) = self.take_end(block, true, kinds)? else { return Err(RunError::Ended) };
        let end = End::new(values, |values, bell| values.subscribe(values.capacity() / 2, bell.waker()));
        Ok(Inlet(end, PhantomData))
    }

    fn outlet_of<T>(&mut self, block: &str, kinds: &[Kind]) -> Result<Outlet<T>, RunError> {
        let AppEnd::Outlet(values) = self.take_end(block, false, kinds)? else { return Err(RunError::Ended) };
        Ok(Outlet(End::new(values, |values, bell| values.subscribe(PULL_BATCH, bell.waker())), PhantomData))
    }
}

/// The kinds of stream whose samples have the type `T`.
fn kinds<T>() -> &'static [Kind] {
    if width::<T>() == 1 { &[Kind::Real, Kind::Bits] } else { &[Kind::Complex] }
}
