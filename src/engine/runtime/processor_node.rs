//! Drives a processor: sizes its calls, carries its tags across, and flushes it at the end.

use std::sync::Arc;

use arrayvec::ArrayVec;

use super::edge::{Edge, Reader};
use super::step::{Step, StepContext};
use crate::engine::api::{Error, Flush, Input, MAX_INPUTS, Processor, Tag, Timing};

/// The most zeros that are fed in one call.
pub const ZEROS: usize = 4096;

pub struct ProcessorNode {
    pub processor: Box<dyn Processor>,
    pub timing: Timing,
    /// The most outputs per input. It is kept here because [`Timing::expansion`] costs a division.
    pub expansion: f64,
    pub has_own_end: bool,
    /// The output's sample rate.
    pub sample_rate: f64,
    pub forwards_tags: bool,
    /// Whether the stage waits for a full batch of input. On a live stream it does not, to keep latency low.
    pub waits_for_batch: bool,
    /// For each input, whether the stage waits for that input to end before it flushes.
    pub awaits_end: Vec<bool>,
    pub zeros: Arc<[f32]>,
    /// The count of input samples so far, including the zeros of a flush.
    pub consumed: u64,
    /// The count of outputs at which the flush stops. It is set once the input has ended.
    pub final_count: Option<u64>,
}

impl ProcessorNode {
    /// Handles the usual case cheaply: one input that has not ended and has no tags, and room for all of its
    /// output. Other cases go to `step_general`.
    #[inline(always)]
    pub fn step(
        &mut self,
        stage: usize,
        readers: &[Reader],
        context: StepContext<'_>,
    ) -> Result<Step, Error> {
        let edge = &mut context.upstream[readers[0].edge];
        if self.waits_for_batch && !context.eager && edge.lacks_batch(&readers[0]) {
            return Ok(Step::Waited);
        }
        let len = edge.available(&readers[0]);
        let room = self.room_for(len, context.own);
        if readers.len() > 1
            || len == 0
            || self.has_own_end
            || !edge.tags.queue.is_empty()
            || room.max(context.own.sizes.batch) >= context.own.room()
        {
            return self.step_general(stage, readers, context);
        }
        let count =
            self.processor.process(&[edge.input(&readers[0], len)], &mut context.own.output(room, stage))?;
        context.own.written += checked(count, room)? as u64;
        self.consumed += len as u64;
        edge.advance(&readers[0], len);
        Ok(Step::Worked)
    }

    /// The output samples that `len` input samples may give.
    fn room_for(&self, len: usize, own: &Edge) -> usize {
        (f64::from(len as u32) * self.expansion) as u32 as usize + own.sizes.slack
    }

    /// Handles joins, tags, a nearly full output and the end of the input.
    #[inline(never)]
    fn step_general(
        &mut self,
        stage: usize,
        readers: &[Reader],
        context: StepContext<'_>,
    ) -> Result<Step, Error> {
        let StepContext { upstream, own, eager, .. } = context;
        if self.has_own_end && self.processor.has_ended() {
            return Ok(Step::Ended(own.written as f64 / self.sample_rate));
        }
        let wants_batch = self.waits_for_batch && !eager;
        let lacks_batch = |reader: &Reader| upstream[reader.edge].lacks_batch(reader);
        let Some(usable) = own.room().checked_sub(own.sizes.slack) else { return Ok(Step::Waited) };
        let max_inputs = (usable as f64 / self.expansion) as usize;
        let mut awaited =
            readers.iter().zip(&self.awaits_end).filter(|(_, awaits)| **awaits).map(|(reader, _)| reader);
        if awaited.clone().all(|reader| upstream[reader.edge].is_exhausted(reader)) {
            let duration =
                awaited.by_ref().filter_map(|reader| upstream[reader.edge].end).fold(0.0, f64::max);
            return self.flush(stage, readers, upstream, own, max_inputs, duration);
        }

        let offered = |reader: &Reader| {
            if upstream[reader.edge].is_exhausted(reader) {
                ZEROS
            } else {
                upstream[reader.edge].available(reader)
            }
        };
        let len = readers.iter().map(offered).fold(max_inputs, usize::min);
        if len == 0 || (wants_batch && (usable < own.sizes.batch || readers.iter().any(lacks_batch))) {
            return Ok(Step::Waited);
        }
        for reader in readers.iter().filter(|reader| !upstream[reader.edge].is_exhausted(reader)) {
            for tag in upstream[reader.edge].input(reader, len).tags {
                self.forward(tag, own);
            }
        }
        own.written += self.process(stage, readers, upstream, own, len)? as u64;
        for reader in readers {
            let edge = &mut upstream[reader.edge];
            if !edge.is_exhausted(reader) {
                edge.advance(reader, len);
            }
        }
        Ok(Step::Worked)
    }

    /// Calls the processor on `len` samples, and returns the count written. An input that has ended is read
    /// as zeros.
    fn process(
        &mut self,
        stage: usize,
        readers: &[Reader],
        upstream: &[Edge],
        own: &mut Edge,
        len: usize,
    ) -> Result<usize, Error> {
        let input = |reader: &Reader| match &upstream[reader.edge] {
            edge if self.final_count.is_none() && !edge.is_exhausted(reader) => edge.input(reader, len),
            _ => Input {
                data: &self.zeros,
                stride: 0,
                planes: reader.planes.len(),
                len,
                position: self.consumed,
                tags: Default::default(),
            },
        };
        let room = own.room().min(self.room_for(len, own));
        let output = &mut own.output(room, stage);
        let count = match readers {
            [only] => self.processor.process(&[input(only)], output),
            _ => self
                .processor
                .process(&readers.iter().map(input).collect::<ArrayVec<_, MAX_INPUTS>>(), output),
        }?;
        self.consumed += len as u64;
        checked(count, room)
    }

    /// Takes one step of writing out what the processor holds after its input has ended. The output has room
    /// for `max_inputs` input samples, and the source ran for `duration` seconds.
    fn flush(
        &mut self,
        stage: usize,
        readers: &[Reader],
        upstream: &[Edge],
        own: &mut Edge,
        max_inputs: usize,
        duration: f64,
    ) -> Result<Step, Error> {
        if self.has_own_end {
            let count = self.processor.finish(duration, &mut own.output(own.room(), stage))?;
            own.written += count as u64;
            return Ok(if count > 0 { Step::Worked } else { Step::Waited });
        }
        if self.final_count.is_none() {
            for reader in readers
                .iter()
                .filter(|reader| upstream[reader.edge].is_exhausted(reader))
                .filter(|reader| upstream[reader.edge].end <= Some(duration))
            {
                // These tags lie past the last sample.
                for tag in upstream[reader.edge].input(reader, 0).tags {
                    self.forward(tag, own);
                }
            }
        }
        let Flush::Zeros { tail } = self.timing.flush else {
            if let [reader] = readers
                && !self.forwards_tags
                && reader.planes.is_empty()
            {
                // Events may lie past the last sample.
                self.processor
                    .process(&[upstream[reader.edge].input(reader, 0)], &mut own.output(0, stage))?;
            }
            own.written += self.processor.finish(duration, &mut own.output(own.room(), stage))? as u64;
            return Ok(Step::Ended(duration));
        };
        let total = *self.final_count.get_or_insert_with(|| {
            let nominal = self.timing.final_count(self.consumed, tail);
            if self.consumed == 0 {
                0
            } else {
                nominal.saturating_add_signed(self.processor.slip().round() as i64)
            }
        });
        if own.written >= total {
            return Ok(Step::Ended(duration));
        }
        if max_inputs == 0 {
            return Ok(Step::Waited);
        }
        let count = self.process(stage, readers, upstream, own, max_inputs.min(ZEROS))?;
        own.written = total.min(own.written + count as u64);
        Ok(Step::Worked)
    }

    /// Copies an input tag to the output, but never to a sample that has been handed on.
    fn forward(&self, tag: &Tag, own: &mut Edge) {
        if self.forwards_tags || tag.event.is_about_source() {
            own.tags.carry(self.timing.carry(tag, self.processor.slip(), own.written));
        }
    }
}

/// Returns `count`, or an error if the processor claims to have written more than `room` samples.
fn checked(count: usize, room: usize) -> Result<usize, Error> {
    if count <= room {
        Ok(count)
    } else {
        Err(Error::without_mend("it gave more samples than its ratio allows"))
    }
}
