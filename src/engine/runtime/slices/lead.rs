//! Chooses the stages that run on time slices, and the size of the slices.

use std::ops::Range;

use num_integer::Integer;

use crate::engine::api::{Flush, Kind, Role, Stage, Timing};
use crate::engine::runtime::partition::cores;

/// The most source samples by which two slices may overlap. A stage that needs more ends the lead.
const MOST_OVERLAP: u64 = 1 << 16;

/// A slice is at least this many times as long as its overlap, which is worked on twice.
const OVERLAPS_PER_SLICE: u64 = 24;

/// The fewest source samples in a slice, so that handing one over costs little.
const SHORTEST_SLICE: u64 = 1 << 17;

/// The fewest slices for each thread. With fewer, the last ones would leave too many threads idle.
const SLICES_PER_THREAD: u64 = 4;

/// The most values in the buffers of all threads together.
const MOST_VALUES: u64 = 1 << 26;

/// The least share of a graph's load that is worth slicing. Below it, splitting the graph by stages gains more.
const LEAST_SHARE: f64 = 0.55;

/// The least CPU cycles of work for each value that the lead gives, unless the user asked for threads. The
/// values cross to another core, and that must cost little beside their making.
const LEAST_WORK: f64 = 15.0;

/// Samples that a filter may read beyond its taps, and multiply by zero.
const PADDING: u64 = 64;

/// One stage of a lead.
#[derive(Clone, Copy)]
pub struct Member {
    /// The stage's index in the plan.
    pub stage: usize,
    /// The stage has given `up` samples after the source has given `down`.
    up: u64,
    down: u64,
    /// The count of samples that the stage gives in all.
    pub final_count: u64,
}

impl Member {
    /// The stage's position at the source's `position`, rounded up.
    pub fn position(&self, position: u64) -> u64 {
        (u128::from(position) * u128::from(self.up)).div_ceil(self.down.into()) as u64
    }

    /// The count of source samples that give at least `samples` of the stage's.
    fn in_source(&self, samples: u64) -> Option<u64> {
        Some(samples.checked_mul(self.down)?.div_ceil(self.up))
    }
}

/// A source and the chain of processors after it that run on slices. Lengths are in source samples.
#[derive(Clone)]
pub struct Lead {
    /// The source comes first.
    pub members: Vec<Member>,
    /// After a multiple of this many source samples, every stage's phase and place in its frame repeat.
    period: u64,
    /// What is fed before a slice, so that nothing is left of the slice before.
    warm_up: u64,
    /// What is fed after a slice, so that all its outputs have come.
    run_out: u64,
    /// The count of threads.
    pub threads: usize,
}

/// The timing of a processor.
pub fn timing(stage: &Stage) -> Option<Timing> {
    match stage.role {
        Role::Processor { timing, .. } => Some(timing),
        _ => None,
    }
}

impl Lead {
    /// The lead that is worth running on the `asked` count of threads, or else on all cores, if there is one.
    pub fn find(stages: &[Stage], asked: Option<usize>) -> Option<Self> {
        let threads = asked.unwrap_or_else(cores);
        let (stage, seekable) =
            stages.iter().enumerate().find_map(|(index, stage)| Some((index, stage.seekable.as_ref()?)))?;
        let source = Member { stage, up: 1, down: 1, final_count: seekable.len };
        let alone = Self { members: vec![source], period: 1, warm_up: 0, run_out: 0, threads };
        let mut lead = std::iter::successors(Some(alone), |lead| lead.extended(stages)).last()?;

        let given = &stages[lead.last().stage].stream;
        let values = given.planes() as u64 * lead.last().position(lead.fed(0).end);
        lead.threads = threads
            .min((seekable.len / (SLICES_PER_THREAD * lead.stride())) as usize)
            .min((MOST_VALUES / (2 * values.max(1))) as usize);
        let load: f64 = lead.members.iter().map(|member| stages[member.stage].load).sum();
        let pays = load >= LEAST_SHARE * stages.iter().map(|stage| stage.load).sum::<f64>()
            && (asked.is_some() || load >= LEAST_WORK * given.rate.hz() * given.planes() as f64);
        (pays && lead.threads > 1 && lead.members.len() > 1).then_some(lead)
    }

    pub fn last(&self) -> Member {
        self.members[self.members.len() - 1]
    }

    /// The plan's stages as the other threads see them. The lead's have no inputs there, and no load.
    pub fn as_source(&self, stages: &[Stage]) -> Vec<Stage> {
        let mut stages = stages.to_vec();
        for member in &self.members {
            stages[member.stage].inputs.clear();
            stages[member.stage].load = 0.0;
        }
        stages
    }

    /// The lead with one more stage: the only reader of its last, if that has finite memory.
    fn extended(&self, stages: &[Stage]) -> Option<Self> {
        let last = self.last();
        let mut readers = stages
            .iter()
            .enumerate()
            .filter(|(_, stage)| stage.inputs.iter().any(|wire| wire.stage == last.stage));
        let (Some((index, stage)), None) = (readers.next(), readers.next()) else { return None };
        let memory = stage.memory?;
        let timing = timing(stage)?;
        let Flush::Zeros { tail } = timing.flush else { return None };
        let reads_all =
            matches!(&stage.inputs[..], [wire] if wire.planes.len() == stages[last.stage].stream.planes());
        if !reads_all || stage.stream.kind == Kind::Events {
            return None;
        }

        let cycle = memory.period.lcm(&timing.down).checked_mul(last.down)?;
        let own_period = cycle / cycle.gcd(&last.up);
        let held = timing.holdback as u64 + timing.down.div_ceil(timing.up);
        let up = last.up.checked_mul(timing.up)?;
        let down = last.down.checked_mul(timing.down)?;
        let common = up.gcd(&down);
        let final_count = timing.final_count(last.final_count, tail);
        let member = Member { stage: index, up: up / common, down: down / common, final_count };
        let lead = Self {
            members: [&self.members[..], &[member]].concat(),
            period: (self.period / self.period.gcd(&own_period)).checked_mul(own_period)?,
            // An FFT frame with even one stale sample rounds differently, so the warm-up covers the holdback.
            warm_up: self.warm_up + last.in_source(memory.past as u64 + held + PADDING)?,
            run_out: self.run_out + last.in_source(held)?,
            threads: self.threads,
        };
        (lead.period <= MOST_OVERLAP && lead.overlap() <= MOST_OVERLAP).then_some(lead)
    }

    fn overlap(&self) -> u64 {
        (self.warm_up + self.run_out).next_multiple_of(self.period)
    }

    /// The distance from one slice to the next.
    fn stride(&self) -> u64 {
        (OVERLAPS_PER_SLICE * self.overlap()).max(SHORTEST_SLICE).next_multiple_of(self.period)
    }

    /// The source samples that are fed for a slice.
    pub fn fed(&self, slice: u64) -> Range<u64> {
        slice * self.stride()..(slice + 1) * self.stride() + self.overlap()
    }

    /// The source samples that a slice answers for. These spans do not overlap.
    pub fn owned(&self, slice: u64) -> Range<u64> {
        let start = |slice: u64| if slice == 0 { 0 } else { slice * self.stride() + self.warm_up };
        start(slice)..start(slice + 1)
    }

    /// The outputs of the last stage that a slice gives. They are none after the last slice.
    pub fn kept(&self, slice: u64) -> Range<u64> {
        let last = self.last();
        let position = |position: u64| last.position(position).min(last.final_count);
        position(self.owned(slice).start)..position(self.owned(slice).end)
    }
}
