//! Drives a kernel: sizes its calls, carries its tags across, and flushes it at the end.

use std::sync::Arc;

use arrayvec::ArrayVec;

use super::edge::{Edge, Tap};
use super::node::{Scene, Step};
use crate::block::{Failure, Flush, Input, Kernel, MAX_INPUTS, Tag, Timing};

/// The most zeros that are fed in one call.
pub const ZEROS: usize = 4096;

pub struct KernelNode {
    pub kernel: Box<dyn Kernel>,
    pub timing: Timing,
    /// That of the timing, which costs two divisions.
    pub expansion: f64,
    pub has_own_end: bool,
    /// The output's sample rate.
    pub hertz: f64,
    pub forwards_tags: bool,
    /// Whether it is worth waiting for a batch.
    pub batches: bool,
    /// For each input, whether the stage waits for it to end.
    pub decisive: Vec<bool>,
    pub zeros: Arc<[f32]>,
    /// Input samples so far, with the zeros of a flush.
    pub consumed: u64,
    /// Once the input is over: the count of outputs to reach.
    pub total: Option<u64>,
}

impl KernelNode {
    /// The usual cases, at little cost: one input that goes on and has no tags, and room for all of it.
    #[inline(always)]
    pub fn step(&mut self, stage: usize, taps: &[Tap], scene: Scene<'_>) -> Result<Step, Failure> {
        let edge = &mut scene.upstream[taps[0].edge];
        if self.batches && !scene.eager && edge.lacks_batch(&taps[0]) {
            return Ok(Step::Waited);
        }
        let len = edge.available(&taps[0]);
        let room = self.room_for(len, scene.own);
        if taps.len() > 1
            || len == 0
            || self.has_own_end
            || !edge.tags.queue.is_empty()
            || room.max(scene.own.sizes.batch) >= scene.own.room()
        {
            return self.step_with_care(stage, taps, scene);
        }
        let count = self.kernel.process(&[edge.input(&taps[0], len)], &mut scene.own.output(room, stage))?;
        scene.own.written += checked(count, room)? as u64;
        self.consumed += len as u64;
        edge.advance(&taps[0], len);
        Ok(Step::Worked)
    }

    fn room_for(&self, len: usize, own: &Edge) -> usize {
        (f64::from(len as u32) * self.expansion) as u32 as usize + own.sizes.slack
    }

    #[inline(never)]
    fn step_with_care(&mut self, stage: usize, taps: &[Tap], scene: Scene<'_>) -> Result<Step, Failure> {
        let Scene { upstream, own, eager, .. } = scene;
        if self.has_own_end && self.kernel.has_ended() {
            return Ok(Step::Ended(own.written as f64 / self.hertz));
        }
        let (patient, lacks_batch) =
            (self.batches && !eager, |tap: &Tap| upstream[tap.edge].lacks_batch(tap));
        let Some(usable) = own.room().checked_sub(own.sizes.slack) else { return Ok(Step::Waited) };
        let fits = (usable as f64 / self.expansion) as usize;
        let mut decisive =
            taps.iter().zip(&self.decisive).filter(|(_, decisive)| **decisive).map(|(tap, _)| tap);
        if decisive.clone().all(|tap| upstream[tap.edge].is_exhausted(tap)) {
            let duration = decisive.by_ref().filter_map(|tap| upstream[tap.edge].end).fold(0.0, f64::max);
            return self.flush(stage, taps, upstream, own, fits, duration);
        }

        let offered = |tap: &Tap| {
            if upstream[tap.edge].is_exhausted(tap) { ZEROS } else { upstream[tap.edge].available(tap) }
        };
        let len = taps.iter().map(offered).fold(fits, usize::min);
        if len == 0 || (patient && (usable < own.sizes.batch || taps.iter().any(lacks_batch))) {
            return Ok(Step::Waited);
        }
        for tap in taps.iter().filter(|tap| !upstream[tap.edge].is_exhausted(tap)) {
            upstream[tap.edge].input(tap, len).tags.for_each(|tag| self.forward(tag, own));
        }
        own.written += self.process(stage, taps, upstream, own, len)? as u64;
        for tap in taps {
            let edge = &mut upstream[tap.edge];
            if !edge.is_exhausted(tap) {
                edge.advance(tap, len);
            }
        }
        Ok(Step::Worked)
    }

    /// An input that is over is read as zeros.
    fn process(
        &mut self,
        stage: usize,
        taps: &[Tap],
        upstream: &[Edge],
        own: &mut Edge,
        len: usize,
    ) -> Result<usize, Failure> {
        let input = |tap: &Tap| match &upstream[tap.edge] {
            edge if self.total.is_none() && !edge.is_exhausted(tap) => edge.input(tap, len),
            _ => Input {
                data: &self.zeros,
                stride: 0,
                planes: tap.planes.len(),
                len,
                position: self.consumed,
                tags: Default::default(),
            },
        };
        let room = own.room().min(self.room_for(len, own));
        let output = &mut own.output(room, stage);
        let count = match taps {
            [only] => self.kernel.process(&[input(only)], output),
            _ => self.kernel.process(&taps.iter().map(input).collect::<ArrayVec<_, MAX_INPUTS>>(), output),
        }?;
        self.consumed += len as u64;
        checked(count, room)
    }

    fn flush(
        &mut self,
        stage: usize,
        taps: &[Tap],
        upstream: &[Edge],
        own: &mut Edge,
        fits: usize,
        duration: f64,
    ) -> Result<Step, Failure> {
        if self.has_own_end {
            let count = self.kernel.finish(duration, &mut own.output(own.room(), stage))?;
            own.written += count as u64;
            return Ok(if count > 0 { Step::Worked } else { Step::Waited });
        }
        if self.total.is_none() {
            for tap in taps
                .iter()
                .filter(|tap| upstream[tap.edge].is_exhausted(tap))
                .filter(|tap| upstream[tap.edge].end <= Some(duration))
            {
                upstream[tap.edge].input(tap, 0).tags.for_each(|tag| self.forward(tag, own));
            }
        }
        let Flush::Zeros { tail } = self.timing.flush else {
            if let ([tap], false) = (taps, self.forwards_tags)
                && tap.planes.is_empty()
            {
                // Events may lie past the last sample.
                self.kernel.process(&[upstream[tap.edge].input(tap, 0)], &mut own.output(0, stage))?;
            }
            own.written += self.kernel.finish(duration, &mut own.output(own.room(), stage))? as u64;
            return Ok(Step::Ended(duration));
        };
        let total = *self.total.get_or_insert_with(|| {
            let nominal = (u128::from(self.consumed) * u128::from(self.timing.up) + tail)
                .div_ceil(self.timing.down.into());
            if self.consumed == 0 {
                0
            } else {
                (nominal as u64).saturating_add_signed(self.kernel.slip().round() as i64)
            }
        });
        if own.written >= total {
            return Ok(Step::Ended(duration));
        }
        if fits == 0 {
            return Ok(Step::Waited);
        }
        own.written =
            total.min(own.written + self.process(stage, taps, upstream, own, fits.min(ZEROS))? as u64);
        Ok(Step::Worked)
    }

    /// Moves a tag to where its instant comes out. Whole samples are counted in integers, so nothing drifts.
    fn forward(&self, tag: &Tag, own: &mut Edge) {
        if !self.forwards_tags && !tag.event.is_about_source() {
            return;
        }
        let (Timing { up, down, delay, .. }, slip) = (self.timing, self.kernel.slip());
        let scaled = u128::from(tag.at) * u128::from(up);
        let (whole, part) =
            ((scaled / u128::from(down)) as u64, (scaled % u128::from(down)) as f64 / down as f64);
        let beyond = part + slip + (tag.offset + delay) * up as f64 / down as f64;
        // It rides on the first sample at or after that instant, which cannot be one that has left.
        let ahead = (beyond - 1e-9).max(part + slip).ceil();
        let at = whole.saturating_add_signed(ahead as i64).max(own.written);
        own.tags.carry(Tag { at, offset: beyond - at.wrapping_sub(whole) as i64 as f64, ..tag.clone() });
    }
}

fn checked(count: usize, room: usize) -> Result<usize, Failure> {
    if count <= room { Ok(count) } else { Err(Failure("it gave more samples than its ratio allows".into())) }
}
