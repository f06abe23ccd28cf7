//! One thread that runs a lead on every nth slice.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use wavegraph_dsp::aligned::Aligned;
use wavegraph_dsp::without_subnormals;
use wavegraph_io::handoff::{Alarm, Receiver, Sender};

use super::lead::{Lead, Member};
use crate::engine::api::{Error, Input, Output, Processor, SliceReader, TagQueue, guarded};
use crate::engine::runtime::shared::Shared;

/// Planes of samples, `stride` values apart.
pub struct Planes {
    pub data: Aligned,
    pub stride: usize,
    pub count: usize,
}

impl Planes {
    pub fn new(count: usize, capacity: usize) -> Self {
        // An odd count of cache lines keeps the planes from sharing cache sets.
        let stride = (capacity.div_ceil(16) | 1) * 16;
        Self { data: Aligned::zeros(count * stride), stride, count }
    }

    /// Space for `room` samples from sample `at` on.
    fn output<'a>(&'a mut self, at: usize, room: usize, position: u64, tags: &'a mut TagQueue) -> Output<'a> {
        Output {
            data: &mut self.data[at..],
            stride: self.stride,
            planes: self.count,
            room,
            position,
            tags,
            stage: 0,
        }
    }

    fn zero(&mut self, samples: Range<usize>) {
        for plane in 0..self.count {
            self.data[plane * self.stride..][samples.clone()].fill(0.0);
        }
    }
}

/// What the lead's last stage gave for one slice.
pub struct Slice {
    pub planes: Planes,
    /// The samples of `planes` that count.
    pub kept: Range<usize>,
}

/// One processor of the lead.
pub struct Step {
    pub member: Member,
    pub processor: Box<dyn Processor>,
    /// Its input: up to a tile of the stage before.
    pub input: Planes,
    /// The most samples that it writes in one call.
    pub room: usize,
    /// The positions in the stream of its next input and its next output.
    pub consumed: u64,
    pub written: u64,
}

pub struct Slicer {
    pub lead: Lead,
    /// The count of source samples that go through all stages at once.
    pub tile: usize,
    pub reader: Box<dyn SliceReader>,
    pub steps: Vec<Step>,
    pub free: Receiver<Slice>,
    pub full: Sender<Slice>,
    pub shared: Arc<Shared>,
    pub profile: bool,
}

impl Slicer {
    /// Works on the slices `first`, `first` + threads, `first` + 2 · threads and so on.
    pub fn run(mut self, first: u64) {
        let alarm = Alarm::default();
        self.free.subscribe(1, alarm.waker());
        let mut position = 0;
        for index in (first..).step_by(self.lead.threads) {
            if self.lead.kept(index).is_empty() {
                break;
            }
            let mut slice = loop {
                match self.free.receive() {
                    _ if self.free.is_closed() => return,
                    Some(slice) => break slice,
                    None => alarm.sleep(None),
                };
            };
            let mut stage = 0;
            let outcome =
                guarded(|| without_subnormals(|| self.fill(&mut slice, index, position, &mut stage)));
            if let Err(failure) = outcome {
                return self.shared.fail(stage, failure);
            }
            position = self.lead.fed(index).end;
            // The channel has room for every slice.
            let _ = self.full.send(slice);
        }
    }

    /// Computes slice `index`, when the source stands at `position`. After a failure, `current` is the stage
    /// that failed.
    fn fill(
        &mut self,
        slice: &mut Slice,
        index: u64,
        position: u64,
        current: &mut usize,
    ) -> Result<(), Error> {
        let fed = self.lead.fed(index);
        self.jump(position, fed.start);
        let first_output = self.steps[self.steps.len() - 1].written;
        let kept = self.lead.kept(index);
        slice.kept = (kept.start - first_output) as usize..(kept.end - first_output) as usize;

        let mut tags = TagQueue::new(0, None);
        let owned = self.lead.owned(index);
        for (span, is_counted) in
            [(fed.start..owned.start, false), (owned.clone(), true), (owned.end..fed.end, false)]
        {
            for start in span.clone().step_by(self.tile) {
                let len = self.tile.min((span.end - start) as usize);
                *current = self.lead.members[0].stage;
                let started = self.profile.then(Instant::now);
                self.read(start, len, is_counted, &mut tags)?;
                self.note_time(*current, started);
                self.pass(len, slice, first_output, &mut tags, current)?;
            }
        }
        Ok(())
    }

    /// Moves every stage on by as much as the source moves. What a stage has held back stays, and comes out
    /// during the warm-up.
    fn jump(&mut self, from: u64, to: u64) {
        for (step, before) in self.steps.iter_mut().zip(&self.lead.members) {
            step.consumed += before.position(to - from);
            step.written += step.member.position(to - from);
            step.processor.seek(step.consumed);
        }
    }

    /// Reads `len` samples from `start` on, with zeros after the recording's end.
    fn read(&mut self, start: u64, len: usize, is_counted: bool, tags: &mut TagQueue) -> Result<(), Error> {
        let recorded = self.lead.members[0].final_count.saturating_sub(start).min(len as u64) as usize;
        let planes = &mut self.steps[0].input;
        planes.zero(recorded..len);
        if recorded == 0 {
            return Ok(());
        }
        self.reader.read(&mut planes.output(0, recorded, start, tags), is_counted)
    }

    /// Takes `len` samples of the source through all steps, and appends the result to `slice`.
    fn pass(
        &mut self,
        mut len: usize,
        slice: &mut Slice,
        first_output: u64,
        tags: &mut TagQueue,
        current: &mut usize,
    ) -> Result<(), Error> {
        for index in 0..self.steps.len() {
            let [step, later @ ..] = &mut self.steps[index..] else { break };
            let (planes, at) = match later.first_mut() {
                Some(next) => (&mut next.input, 0),
                None => (&mut slice.planes, (step.written - first_output) as usize),
            };
            let Planes { ref data, stride, count } = step.input;
            let input =
                Input { data, stride, planes: count, len, position: step.consumed, tags: Default::default() };
            *current = step.member.stage;
            let started = self.profile.then(Instant::now);
            let given =
                step.processor.process(&[input], &mut planes.output(at, step.room, step.written, tags))?;
            // In one pass through the recording, the stage would end here, and the next be fed zeros.
            let before_end = step.member.final_count.saturating_sub(step.written).min(given as u64) as usize;
            planes.zero(at + before_end..at + given);
            step.consumed += len as u64;
            step.written += given as u64;
            self.note_time(*current, started);
            len = given;
            if len == 0 {
                break;
            }
        }
        Ok(())
    }

    fn note_time(&self, stage: usize, started: Option<Instant>) {
        if let Some(started) = started {
            self.shared.meters[stage]
                .nanoseconds
                .fetch_add(started.elapsed().as_nanos() as u64, Ordering::Relaxed);
        }
    }
}
