//! Opens a plan, and runs it.

use std::borrow::Cow;
use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::task::Waker;
use std::thread::{self, Scope};
use std::time::Instant;

use crossbeam_channel::Receiver;
use wavegraph_io::handoff::{Alarm, Stop};

use super::handle::Handle;
use super::layout::{self, lay_out};
use super::node::Work;
use super::partition::{cores, partition};
use super::settings::LiveSettings;
use super::shared::{Meter, Shared};
use super::slices::{Collector, Lead};
use super::worker::Worker;
use super::{Report, RunError};
use crate::engine::api::{AppEnd, Context, Opening, Role, guarded};
use crate::engine::graph::Plan;

/// The default chunk, in samples. It is long enough that calls cost little, and short enough that a chain's
/// buffers stay in the inner caches.
const DEFAULT_CHUNK: usize = 4096;

/// The capacity of each channel of changes, and of the channel of notices.
const BACKLOG: usize = 64;

/// How to run a plan. No option changes one bit of the output.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The threads to split the graph over. By default it is split only where that pays.
    pub threads: Option<NonZeroUsize>,
    /// The most samples that a source hands on at once.
    pub chunk: Option<NonZeroUsize>,
    /// Whether to time each block.
    pub profile: bool,
    /// Whether the parameters stay as planned, so that [`Handle::set`] refuses every change. The first blocks
    /// after a recording can then run on all cores, each on its own time slice.
    pub is_fixed: bool,
}

/// A plan whose files and devices are open, and whose buffers are made.
pub struct Pipeline {
    pub(super) workers: Vec<Worker>,
    /// Receives the index and the work of each stage as it ends, so that the work can be closed.
    pub(super) ended: Receiver<(usize, Work)>,
    pub(super) handle: Handle,
    /// The ends at `app:` that the program has yet to take.
    pub(super) ends: Vec<(Arc<str>, AppEnd)>,
}

impl Pipeline {
    pub(super) fn open_as_planned(
        plan: &Plan,
        options: &Options,
        opening: &Arc<Mutex<Opening>>,
    ) -> Result<Self, RunError> {
        let chunk = options.chunk.map_or(DEFAULT_CHUNK, usize::from);
        let asked = options.threads.map(usize::from);
        let lead =
            (options.is_fixed && !plan.is_real_time()).then(|| Lead::find(&plan.stages, asked)).flatten();
        let stages = &*lead
            .as_ref()
            .map_or(Cow::Borrowed(&plan.stages[..]), |lead| lead.as_source(&plan.stages).into());
        // The slices keep two cores busy by themselves, and all the threads that were asked for.
        let is_occupied = lead.is_some() && (asked.is_some() || cores() <= 2);
        let threads = partition(stages, if is_occupied { Some(1) } else { asked });
        let thread_count = threads.last().map_or(1, |last| last + 1);
        let alarms: Vec<Alarm> = (0..thread_count).map(|_| Alarm::default()).collect();
        let wakers: Vec<Waker> = alarms.iter().map(Alarm::waker).collect();
        let (senders, receivers): (Vec<_>, Vec<_>) =
            alarms.iter().map(|_| crossbeam_channel::bounded(BACKLOG)).unzip();
        let (notify, notices) = crossbeam_channel::bounded(BACKLOG);
        let shared = Arc::new(Shared {
            plan: plan.clone(),
            is_fixed: options.is_fixed,
            slice_threads: lead.as_ref().map_or(0, |lead| lead.threads),
            stop: Stop::new(&wakers),
            meters: stages.iter().map(|_| Meter::default()).collect(),
            routes: threads.iter().map(|&thread| (senders[thread].clone(), wakers[thread].clone())).collect(),
            counters: plan.blocks.iter().map(|_| Arc::default()).collect(),
            live_settings: Mutex::new(LiveSettings::new(plan)),
            watch: OnceLock::new(),
            notices,
            busy: alarms.iter().map(|_| 0.into()).collect(),
            started: OnceLock::new(),
            ended: OnceLock::new(),
            failure: OnceLock::new(),
            shell: OnceLock::new(),
            cores: Mutex::default(),
        });

        let is_real_time = plan.is_real_time();
        let context_of = |stage: usize| Context {
            waker: wakers[threads[stage]].clone(),
            stop: shared.stop.clone(),
            counters: shared.counters[stages[stage].block].clone(),
            is_real_time,
            block: plan.blocks[stages[stage].block].name.as_str().into(),
            notices: notify.clone(),
            opening: opening.clone(),
        };
        // Sinks come last, so that a source that fails to open leaves no file behind.
        let mut order: Vec<usize> =
            (0..stages.len()).filter(|&index| !matches!(stages[index].role, Role::Absent)).collect();
        order.sort_by_key(|&index| matches!(stages[index].role, Role::Sink(_)));
        let mut works: Vec<Option<Work>> = stages.iter().map(|_| None).collect();
        // This holds the first failure that an amended plan may cure.
        let mut amendable: Option<RunError> = None;
        for index in order {
            if amendable.is_some() && matches!(stages[index].role, Role::Sink(_)) {
                break;
            }
            if let Some(lead) =
                lead.as_ref().filter(|lead| lead.members.iter().any(|member| member.stage == index))
            {
                if index == lead.last().stage {
                    let collector = Collector::open(lead, &shared, chunk, options.profile, context_of)?;
                    works[index] = Some(Work::Source(Box::new(collector)));
                }
                continue;
            }
            let context = context_of(index);
            match guarded(|| layout::open(&stages[index], &context)) {
                Ok(work) => works[index] = Some(work),
                Err(failure) if context.opening().amendments.is_empty() => {
                    return Err(shared.error(index, failure));
                }
                // The other sources are asked too, because a join can only be planned with all their rates.
                Err(failure) => amendable = amendable.or(Some(shared.error(index, failure))),
            }
        }
        if let Some(error) = amendable {
            return Err(error);
        }

        let layouts = lay_out(stages, works, &threads, &wakers, chunk);
        let node_count: usize = layouts.iter().map(|layout| layout.nodes.len()).sum();
        let (closer, ended) = crossbeam_channel::bounded(node_count.max(1));
        let worker = |(index, ((layout, alarm), changes))| Worker {
            index,
            layout,
            alarm,
            changes,
            closer: closer.clone(),
            shared: shared.clone(),
            profile: options.profile,
            is_real_time,
            is_watched: false,
        };
        let workers = layouts.into_iter().zip(alarms).zip(receivers).enumerate().map(worker);
        let workers = workers.collect();
        let Opening { ends, device_controls, .. } =
            &mut *opening.lock().unwrap_or_else(PoisonError::into_inner);
        let handle = Handle(shared);
        handle.live_settings().device_controls = std::mem::take(device_controls);
        Ok(Self { workers, ended, handle, ends: std::mem::take(ends) })
    }

    /// Returns a handle with which another thread can watch, steer and stop the run.
    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }

    /// Starts the sources, and then the sinks.
    pub(super) fn start_blocks(&mut self) -> Result<(), RunError> {
        if let Some((name, _)) = self.ends.first() {
            let cause =
                "`app:` is for a program that embeds the library, and takes this end before the run".into();
            return Err(RunError::End { name: name.to_string(), cause });
        }
        let shared = &self.handle.0;
        shared.started.get_or_init(Instant::now);
        let mut nodes: Vec<_> = self.workers.iter_mut().flat_map(|worker| &mut worker.layout.nodes).collect();
        nodes.sort_by_key(|node| matches!(node.work, Work::Sink(..)));
        for node in nodes {
            guarded(|| node.start()).map_err(|failure| shared.error(node.stage, failure))?;
        }
        Ok(())
    }

    /// Runs until the input ends or the run is stopped, and finishes the outputs.
    pub fn run(mut self) -> Result<Report, RunError> {
        self.start_blocks()?;
        let shared = &self.handle.0;
        thread::scope(|scope| {
            for worker in self.workers {
                if !spawn(scope, "blocks", shared, || worker.run()) {
                    break;
                }
            }
            // One output may wait for a reader that is waiting for another, so each is closed on its own
            // thread.
            for (stage, work) in self.ended {
                let may_block = work.may_block();
                let close = move || {
                    if let Err(failure) = guarded(|| work.close()) {
                        shared.failure.get_or_init(|| shared.error(stage, failure));
                    }
                };
                if may_block {
                    spawn(scope, "close", shared, close);
                } else {
                    close();
                }
            }
        });
        self.handle.conclude()
    }
}

/// Runs `work` on a new thread, and returns whether the thread started. If not, the run stops and fails.
fn spawn<'scope>(
    scope: &'scope Scope<'scope, '_>,
    name: &str,
    shared: &Shared,
    work: impl FnOnce() + Send + 'scope,
) -> bool {
    let Err(error) = thread::Builder::new().name(name.into()).spawn_scoped(scope, work) else { return true };
    shared.failure.get_or_init(|| RunError::System(format!("cannot start a thread: {error}")));
    shared.stop.request();
    false
}
