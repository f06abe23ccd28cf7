//! Starts the slicers, and hands their slices on in order.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::{self, JoinHandle};

use wavegraph_io::handoff::{Receiver, Sender, channel};

use super::lead::{Lead, timing};
use super::slicer::{Planes, Slice, Slicer, Step};
use crate::engine::api::{Context, Error, Flow, Output, Role, SliceReader, Source, Tag};
use crate::engine::runtime::RunError;
use crate::engine::runtime::shared::Shared;

/// A slicer fills one slice while the other is handed on.
const SLICES_PER_SLICER: usize = 2;

/// The most source samples in a tile, whatever the chunk size.
const LONGEST_TILE: usize = 1 << 14;

/// The collector's ends of the channels to one slicer.
struct Port {
    full: Receiver<Slice>,
    free: Sender<Slice>,
}

pub struct Collector {
    lead: Lead,
    /// The slicers, until they are started.
    slicers: Vec<Slicer>,
    threads: Vec<JoinHandle<()>>,
    ports: Vec<Port>,
    /// The index of the slice that is due.
    index: u64,
    /// That slice, once it has come. Its `kept` shrinks as it is handed on.
    slice: Option<Slice>,
    /// The recording's tags that are still to come, at their places in the lead's output.
    tags: VecDeque<Tag>,
    shared: Arc<Shared>,
}

impl Collector {
    /// Opens the recording, and the lead's processors once for each thread. `context` gives that of a stage.
    pub(in crate::engine::runtime) fn open(
        lead: &Lead,
        shared: &Arc<Shared>,
        chunk: usize,
        profile: bool,
        context: impl Fn(usize) -> Context,
    ) -> Result<Self, RunError> {
        let stages = &shared.plan.stages;
        let source = lead.members[0].stage;
        let tile = chunk.min(LONGEST_TILE);
        let opened = match &stages[source].seekable {
            Some(seekable) => (seekable.open)(&context(source), lead.threads, tile),
            None => Err(Error::without_mend("it cannot be read in slices")),
        };
        let opened = opened.map_err(|failure| shared.error(source, failure))?;
        let carry = |tag: Tag| {
            let timings = lead.members.iter().filter_map(|member| timing(&stages[member.stage]));
            timings.fold(Tag { stage: source, ..tag }, |tag, timing| timing.carry(&tag, 0.0, 0))
        };
        let mut collector = Self {
            lead: lead.clone(),
            slicers: Vec::new(),
            threads: Vec::new(),
            ports: Vec::new(),
            index: 0,
            slice: None,
            tags: opened.tags.into_iter().map(carry).collect(),
            shared: shared.clone(),
        };
        for reader in opened.readers {
            collector.add_slicer(reader, tile, profile, &context)?;
        }
        Ok(collector)
    }

    fn add_slicer(
        &mut self,
        reader: Box<dyn SliceReader>,
        tile: usize,
        profile: bool,
        context: &impl Fn(usize) -> Context,
    ) -> Result<(), RunError> {
        let Self { lead, shared, .. } = &*self;
        let stages = &shared.plan.stages;
        let mut steps = Vec::new();
        // The most samples that the stage before gives at once.
        let mut room = tile;
        for (before, &member) in lead.members.iter().zip(&lead.members[1..]) {
            let Role::Processor { make, timing, .. } = &stages[member.stage].role else { continue };
            let processor =
                make(&context(member.stage)).map_err(|failure| shared.error(member.stage, failure))?;
            let input = Planes::new(stages[before.stage].stream.planes(), room);
            room = ((room + timing.holdback) as f64 * timing.expansion()).ceil() as usize + 2;
            steps.push(Step { member, processor, input, room, consumed: 0, written: 0 });
        }

        let last = lead.last();
        // A slice also gets what was held back from the one before, and its last call needs a whole `room`.
        let capacity = last.position(lead.fed(0).end) as usize + 2 * room;
        let slice =
            |_| Slice { planes: Planes::new(stages[last.stage].stream.planes(), capacity), kept: 0..0 };
        let (mut free_sender, free) = channel(SLICES_PER_SLICER);
        let (full, full_receiver) = channel(SLICES_PER_SLICER);
        free_sender.send_iter((0..SLICES_PER_SLICER).map(slice));
        full_receiver.subscribe(1, context(last.stage).waker);
        let slicer =
            Slicer { lead: lead.clone(), tile, reader, steps, free, full, shared: shared.clone(), profile };
        self.slicers.push(slicer);
        self.ports.push(Port { full: full_receiver, free: free_sender });
        Ok(())
    }

    /// Gives the slice back to its slicer, and counts its samples for the stages that have no node.
    fn finish_slice(&mut self, port: usize) {
        if let Some(slice) = self.slice.take() {
            // The channel has room for every slice.
            let _ = self.ports[port].free.send(slice);
        }
        self.index += 1;
        let is_last = self.lead.kept(self.index).is_empty();
        for member in &self.lead.members[..self.lead.members.len() - 1] {
            let reached = if is_last { u64::MAX } else { member.position(self.lead.owned(self.index).start) };
            self.shared.meters[member.stage]
                .samples
                .store(reached.min(member.final_count), Ordering::Relaxed);
        }
    }
}

impl Source for Collector {
    fn start(&mut self) -> Result<(), Error> {
        for (slicer, first) in self.slicers.drain(..).zip(0..) {
            self.threads.push(thread::Builder::new().name("slices".into()).spawn(move || slicer.run(first))?);
        }
        Ok(())
    }

    fn produce(&mut self, output: &mut Output<'_>) -> Result<Flow, Error> {
        if self.lead.kept(self.index).is_empty() {
            for tag in self.tags.drain(..) {
                output.tags.carry(tag);
            }
            let source = self.lead.members[0];
            let sample_rate = self.shared.plan.stages[source.stage].stream.rate.hz();
            return Ok(Flow::End { duration: Some(source.final_count as f64 / sample_rate) });
        }
        let port = (self.index % self.ports.len() as u64) as usize;
        if self.slice.is_none() {
            self.slice = self.ports[port].full.receive();
        }
        // A slicer that fails stops the run, so its slice is not waited for.
        let Some(Slice { planes, kept }) = &mut self.slice else { return Ok(Flow::Gave(0)) };
        let count = kept.len().min(output.room);
        for plane in 0..planes.count {
            output.plane(plane)[..count]
                .copy_from_slice(&planes.data[plane * planes.stride + kept.start..][..count]);
        }
        kept.start += count;
        if kept.start == kept.end {
            self.finish_slice(port);
        }
        let due = self.tags.partition_point(|tag| tag.at < output.position + count as u64);
        for tag in self.tags.drain(..due) {
            output.tags.carry(tag);
        }
        Ok(Flow::Gave(count))
    }

    fn close(self: Box<Self>) -> Result<(), Error> {
        drop(self.ports);
        for thread in self.threads {
            thread.join().map_err(|_| Error::without_mend("a thread of its time slices panicked"))?;
        }
        Ok(())
    }
}
