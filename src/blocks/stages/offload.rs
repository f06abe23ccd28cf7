//! Runs a slow solver on windows of a stream, on a thread of its own.
//!
//! To the runtime this is a sink, which collects windows, and a source, which hands on the results.
//! Jobs go round from one through the solver to the other, so neither allocates.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::task::Waker;
use std::thread::{self, Thread};

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use crate::block::{
    Context, Event, Failure, Flow, Gauge, Input, Intake, Kind, Output, PlanError, Planner, Sink, Source,
    Stream, Tag, Wire, guarded,
};

/// One being solved, and one waiting.
const JOBS: usize = 2;

#[derive(Clone, Copy)]
pub struct Windows {
    pub length: usize,
    pub hop: usize,
    /// Real samples that each gives; with none, the result is a stream of events.
    pub outputs: usize,
}

pub struct Job {
    /// The window starts at this many hops.
    pub index: u64,
    /// The window, plane after plane.
    pub samples: Vec<f32>,
    pub outputs: Vec<f32>,
    event: Option<Result<Event, Failure>>,
}

#[derive(Default)]
struct Shared {
    /// Windows that have been passed on or skipped, and of those the ones that were passed on.
    seen: AtomicU64,
    sent: AtomicU64,
    /// Set at the end of the input.
    duration: Gauge,
    abandoned: AtomicBool,
    /// Known once the collector is open.
    collector: OnceLock<Context>,
}

struct Collector {
    windows: Windows,
    /// A ring for each plane.
    recent: Vec<f32>,
    is_live: bool,
    free: HeapCons<Job>,
    pending: HeapProd<Job>,
    tags: HeapProd<Tag>,
    shared: Arc<Shared>,
    solver: Thread,
    emitter: Waker,
    taken: u64,
    /// Whether nobody wanted the rest of the input.
    was_cut: bool,
}

impl Sink for Collector {
    fn tag(&mut self, tag: &Tag) -> bool {
        !tag.event.is_about_source() || self.tags.try_push(tag.clone()).is_ok() || self.is_live
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        let (Windows { length, hop, .. }, index) = (self.windows, self.shared.seen.load(Ordering::Relaxed));
        let missing = (index * hop as u64 + length as u64 - self.taken) as usize;
        if self.shared.abandoned.load(Ordering::Relaxed) {
            self.was_cut = true;
            return Intake::Closed;
        } else if input.len >= missing && self.free.is_empty() && !self.is_live {
            return Intake::Took(0);
        }
        let count = input.len.min(missing);
        for (plane, ring) in self.recent.chunks_mut(length).enumerate() {
            let mut at = (self.taken % length as u64) as usize;
            for &sample in &input.plane(plane)[..count] {
                ring[at] = sample;
                at = if at + 1 == length { 0 } else { at + 1 };
            }
        }
        self.taken += count as u64;
        if count == missing {
            self.pass_on(index);
        }
        Intake::Took(count)
    }

    fn end(&mut self, duration: f64) {
        self.shared.duration.set(Some(duration));
        self.emitter.wake_by_ref();
    }

    fn close(self: Box<Self>) -> Result<(), Failure> {
        let (Some(context), Windows { length, hop, outputs }) = (self.shared.collector.get(), self.windows)
        else {
            return Ok(());
        };
        let (seen, is_stopped) =
            (self.shared.seen.load(Ordering::Relaxed), context.stop.load(Ordering::Relaxed));
        if seen == 0 && !is_stopped && !self.was_cut {
            return Err(Failure(format!(
                "its input ended after {} samples, and it needs {length}",
                self.taken
            )));
        } else if outputs > 0 && self.taken > seen * hop as u64 && !is_stopped && !self.was_cut {
            context.notify(format!(
                "the last {} samples are no whole measurement",
                self.taken - seen * hop as u64
            ));
        }
        Ok(())
    }
}

impl Collector {
    fn pass_on(&mut self, index: u64) {
        let length = self.windows.length;
        if let Some(mut job) = self.free.try_pop() {
            job.index = index;
            job.samples.copy_from_slice(&self.recent);
            job.samples
                .chunks_mut(length)
                .for_each(|plane| plane.rotate_left((self.taken % length as u64) as usize));
            self.shared.sent.fetch_add(1, Ordering::SeqCst);
            let _ = self.pending.try_push(job);
            self.solver.unpark();
        } else if let Some(context) = self.shared.collector.get() {
            context.counters.skipped_windows.fetch_add(1, Ordering::Relaxed);
        }
        self.shared.seen.store(index + 1, Ordering::SeqCst);
    }
}

struct Emitter {
    /// Samples or ticks for each window.
    span: u64,
    solved: HeapCons<Job>,
    free: HeapProd<Job>,
    tags: HeapCons<Tag>,
    received: u64,
    shared: Arc<Shared>,
    context: Context,
}

impl Source for Emitter {
    fn produce(&mut self, output: &mut Output<'_>) -> Result<Flow, Failure> {
        let (duration, seen) = (self.shared.duration.get(), self.shared.seen.load(Ordering::SeqCst));
        let is_idle = self.shared.sent.load(Ordering::SeqCst) == self.received;
        self.tags
            .pop_iter()
            .for_each(|tag| output.tags.insert(Tag { at: output.position, offset: 0.0, ..tag }));
        // Skipped windows give zeros, so that the rest keep their places.
        let next = self
            .solved
            .first()
            .map(|job| job.index)
            .or(is_idle.then_some(seen))
            .map_or(0, |index| index * self.span);
        if output.position < next {
            let count = (next - output.position).min(output.room as u64) as usize;
            (0..output.planes).for_each(|plane| output.plane(plane)[..count].fill(0.0));
            return Ok(Flow::Gave(count));
        }
        let Some(job) = self.solved.first_mut() else {
            // Whoever stops the run does not want to wait for the solver.
            let is_over = (is_idle && duration.is_some()) || self.context.stop.load(Ordering::Relaxed);
            return Ok(if is_over { Flow::End { duration } } else { Flow::Gave(0) });
        };
        if let Some(event) = job.event.take() {
            output.emit(output.position, 0.0, event?);
        }
        let done = (output.position - next) as usize;
        let count = output.room.min(self.span as usize - done);
        (0..output.planes)
            .for_each(|plane| output.plane(plane)[..count].copy_from_slice(&job.outputs[done..done + count]));
        if done + count == self.span as usize {
            self.received += self.free.push_iter(self.solved.try_pop().into_iter()) as u64;
            self.shared.collector.get().iter().for_each(|collector| collector.waker.wake_by_ref());
        }
        Ok(Flow::Gave(count))
    }

    fn drains(&self) -> bool {
        true
    }

    fn abandon(&mut self) {
        self.shared.abandoned.store(true, Ordering::Relaxed);
    }
}

/// Serves jobs until the collector is gone.
fn serve(
    mut solve: impl FnMut(&mut Job) -> Result<Event, Failure>,
    mut pending: HeapCons<Job>,
    mut solved: HeapProd<Job>,
    emitter: &Waker,
) {
    while pending.write_is_held() || !pending.is_empty() {
        let Some(mut job) = pending.try_pop() else {
            thread::park_timeout(std::time::Duration::from_millis(100));
            continue;
        };
        job.event = Some(guarded(|| solve(&mut job)));
        let _ = solved.try_push(job);
        emitter.wake_by_ref();
    }
}

/// On a file it solves every window. On a live stream it skips those that come while it is busy.
/// For each run, `make` gives the solver, which fills a job's outputs and returns its event.
pub fn offload<S>(
    plan: &mut Planner<'_>,
    input: &Wire,
    windows: Windows,
    make: impl Fn() -> S + Send + Sync + 'static,
) -> Result<Wire, PlanError>
where
    S: FnMut(&mut Job) -> Result<Event, Failure> + Send + 'static,
{
    let (span, hertz, planes, is_live) = (
        windows.outputs.max(1) as u64,
        input.stream.rate.hz(),
        input.stream.planes(),
        input.stream.is_live(),
    );
    let rate = input
        .stream
        .rate
        .scaled(span, windows.hop as u64)
        .ok_or_else(|| PlanError::new("the windows are too far apart", "shorten them"))?;
    let kind = if windows.outputs > 0 { Kind::Real } else { Kind::Events };
    let holdback = input.stream.holdback + (windows.length + windows.hop) as f64 / hertz;
    let stream = Stream {
        kind,
        channels: 1,
        rate,
        holdback,
        tag_rate: hertz / windows.hop as f64,
        word: None,
        ..input.stream.clone()
    };
    plan.sink(input, |context| {
        let collector: Collector = context.collect(0)?;
        collector.shared.collector.get_or_init(|| context.clone());
        Ok(collector)
    });
    Ok(plan.source(stream, move |context| {
        let [(mut free_in, free), (pending_in, pending), (solved_in, solved)] =
            [(); 3].map(|()| HeapRb::new(JOBS).split());
        let window = vec![0.0; planes * windows.length];
        free_in.push_iter((0..JOBS).map(|_| Job {
            index: 0,
            samples: window.clone(),
            outputs: vec![0.0; windows.outputs],
            event: None,
        }));
        let ((tags_in, tags), shared, solve, waker) =
            (HeapRb::new(64).split(), Arc::<Shared>::default(), make(), context.waker.clone());
        let solver = thread::Builder::new()
            .name("solver".into())
            .spawn(move || serve(solve, pending, solved_in, &waker))?
            .thread()
            .clone();
        let emitter = context.waker.clone();
        context.leave(
            0,
            Collector {
                windows,
                recent: window,
                is_live,
                free,
                pending: pending_in,
                tags: tags_in,
                shared: shared.clone(),
                solver,
                emitter,
                taken: 0,
                was_cut: false,
            },
        );
        Ok(Emitter { span, solved, free: free_in, tags, received: 0, shared, context: context.clone() })
    }))
}
