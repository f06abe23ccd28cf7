//! Runs a slow solver on windows of a stream, on a thread of its own.
//!
//! To the runtime this is a sink, which collects windows, and a source, which hands on the results.
//! Jobs circulate from the collector through the solver to the emitter and back, so neither end allocates.

mod collector;
mod emitter;
mod job;
mod solver;

use std::sync::Arc;

use wavegraph_io::handoff::channel;

use crate::engine::api::{Error, Kind, Planner, Stream, Wire};
use collector::{Collector, Wiring};
use emitter::Emitter;
use job::Progress;
use solver::{Solve, Solver};

pub use job::{Job, Windows};

/// On a live stream one job is being solved and one waits. More jobs would only add latency.
const LIVE_JOBS: usize = 2;

/// On a file, short windows queue up to this many samples and jobs, so that each does not cost a wake-up.
const QUEUED_SAMPLES: usize = 1 << 14;
const MAX_JOBS: usize = 64;

/// The most tags about the source, such as gaps and retunes, that can wait for the emitter.
const TAGS: usize = 64;

/// Adds the stages that solve windows of `input` on another thread. `make` gives the solver for each run. On
/// a file every window is solved. On a live stream, windows that come while the solver is busy are skipped.
pub fn offload<S: Solve>(
    plan: &mut Planner<'_>,
    input: &Wire,
    windows: Windows,
    make: impl Fn() -> S + Send + Sync + 'static,
) -> Result<Wire, Error> {
    let span = windows.outputs.max(1) as u64;
    let sample_rate = input.stream.rate.hz();
    let planes = input.stream.planes();
    let is_live = input.stream.is_live();
    let jobs = if is_live { LIVE_JOBS } else { (QUEUED_SAMPLES / windows.length).clamp(LIVE_JOBS, MAX_JOBS) };
    let rate = input.stream.rate.scaled(span, windows.hop as u64);
    let stream = Stream {
        kind: if windows.outputs > 0 { Kind::Real } else { Kind::Events },
        channels: 1,
        rate: rate.ok_or_else(|| Error::new("the windows are too far apart", "shorten them"))?,
        holdback: input.stream.holdback + (windows.length + windows.hop) as f64 / sample_rate,
        tag_rate: sample_rate / windows.hop as f64,
        word: None,
        ..input.stream.clone()
    };

    plan.sink(input, move |context| {
        Ok(Collector::new(context.collect(0)?, windows, planes, is_live, context))
    });
    plan.sink_hops(windows.hop);
    Ok(plan.source(stream, move |context| {
        let (mut to_collector, free) = channel(jobs);
        let (to_solver, pending) = channel(jobs);
        let (to_emitter, solved) = channel(jobs);
        let (tags_in, tags_out) = channel(TAGS);
        let job = Job {
            index: 0,
            samples: vec![0.0; planes * windows.length],
            outputs: vec![0.0; windows.outputs],
            event: None,
        };
        to_collector.send_iter(std::iter::repeat_n(job, jobs));

        let progress = Arc::<Progress>::default();
        solved.subscribe(1, context.waker.clone());
        tags_out.subscribe(1, context.waker.clone());
        let solver = Solver::spawn(make(), pending, to_emitter)?;
        let wiring = Wiring { free, pending: to_solver, tags: tags_in, progress: progress.clone() };
        context.leave(0, wiring);
        Ok(Emitter {
            span,
            solved,
            current: None,
            free: to_collector,
            tags: tags_out,
            received: 0,
            progress,
            stop: context.stop.clone(),
            _solver: solver,
        })
    }))
}
