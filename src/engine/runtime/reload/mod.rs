//! Replaces a running graph with an edited one.
//!
//! The run is cut in two. The *shell* has the sources and the sinks, and lasts. The *core* has all blocks between
//! them, and runs on threads of its own. A new core gets the same input as the old one until its filters have filled,
//! and then the sinks' input fades from one to the other. No thread that handles samples allocates for that.

mod fader;
mod fit;
mod handover;
mod parts;
mod splitter;

use std::borrow::Cow;
use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::opening::{Amendments, surveyed};
use super::tuning::Settings;
use super::{Handle, Options, Pipeline, RunError};
use crate::engine::api::Kind;
use crate::engine::graph::{GraphError, Plan, PlannedBlock};
use handover::Schedule;
use parts::Ports;

/// Seconds for which a new core runs unheard, beyond the length of its filters.
const WARM_UP: f64 = 0.1;

/// The most seconds of that for long filters. A decoder gets them all, since it must have a frame from its start.
const MAX_FILLING: f64 = 1.0;

/// How long a reload waits for the one before it to end.
const HANDOVER_TIMEOUT: Duration = Duration::from_secs(10);

/// Gives a run an edited graph. Its files and devices stay open, no sample is lost, and the old sound fades into
/// the new.
///
/// ```
/// use wavegraph::{Graph, Options, Registry, Reloader};
///
/// let mut graph = Graph::builder()
///     .block("source").param("from", "tone:440").param("duration", "0.5").param("pace", "true")
///     .block("lowpass").param("pass", "4k").param("stop", "5k")
///     .block("sink").param("to", "null:")
///     .build()?;
/// let (pipeline, reloader) = Reloader::open(&graph.plan(&Registry::builtin())?, &Options::default())?;
/// let run = std::thread::spawn(|| pipeline.run());
/// graph.set("lowpass.pass", "3k")?;
/// reloader.reload(&graph.plan(&Registry::builtin())?)?;
/// run.join().unwrap()?;
/// assert!(reloader.handle().report().duration >= 0.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Reloader {
    shell: Handle,
    ports: Ports,
    options: Options,
    /// The first plan, as it was given and as it was opened.
    given: Plan,
    opened: Plan,
    amendments: Amendments,
    core: Mutex<Handle>,
    /// The schedule of the last handover. Its lock lets one reload run at a time.
    schedule: Mutex<Arc<Schedule>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn warm_up(plan: &Plan) -> f64 {
    let outlets = plan.outlets();
    let streams = outlets.iter().map(|(_, wire)| &wire.stream);
    let filling = streams.map(|stream| {
        if stream.kind == Kind::Events { MAX_FILLING } else { stream.overhang.max(2.0 * stream.delay) }
    });
    WARM_UP + filling.fold(0.0, f64::max).min(MAX_FILLING)
}

impl Reloader {
    /// Opens a plan as [`Pipeline::open`] does. The pipeline's own handle and report cover only the sources and the
    /// sinks; use [`handle`](Self::handle) for the whole graph.
    pub fn open(plan: &Plan, options: &Options) -> Result<(Pipeline, Self), RunError> {
        let options = Options { is_fixed: false, ..options.clone() };
        let one_thread = Options { threads: Some(NonZeroUsize::MIN), ..options.clone() };
        // A device may have the plan amended, and the last attempt leaves its ports and its plan here.
        let (mut ports, mut opened) = (Ports::new(plan), plan.clone());
        let (pipeline, amendments) = Pipeline::open_part(plan, &one_thread, |plan| {
            (ports, opened) = (Ports::new(plan), plan.clone());
            Cow::Owned(ports.shell(plan))
        })?;
        let (shell, schedule) = (pipeline.handle(), Schedule::new(0.0));
        let reloader = Self {
            core: shell.clone().into(),
            schedule: schedule.clone().into(),
            given: plan.clone(),
            shell,
            ports,
            options,
            opened,
            amendments,
        };
        reloader.start(reloader.open_core(&reloader.opened, &schedule)?)?;
        Ok((pipeline, reloader))
    }

    /// The handle of the graph that runs now. Each reload makes a new one, whose parameters are as the plan has them.
    pub fn handle(&self) -> Handle {
        lock(&self.core).clone()
    }

    /// Has `plan` take over. It is refused if it needs other sources or sinks, or another rate at one of them, and
    /// after any error the old graph goes on. A radio is retuned at once, and keeps the changes that it has made.
    pub fn reload(&self, plan: &Plan) -> Result<(), RunError> {
        fit::check_blocks(&self.given, plan).map_err(RunError::Graph)?;
        let plan = match &self.amendments[..] {
            [] => Cow::Borrowed(plan),
            amendments => Cow::Owned(plan.amended(amendments).map_err(RunError::Graph)?),
        };
        fit::check_streams(&self.opened, &plan).map_err(RunError::Graph)?;
        let plan = surveyed(&plan)?;

        let mut schedule = lock(&self.schedule);
        self.await_end_of(&schedule)?;
        self.ports.empty();
        *schedule = Schedule::new(warm_up(&plan));
        let take_over = |core: Pipeline| {
            self.adjust_devices(&plan).map_err(RunError::Graph)?;
            self.start(core)
        };
        self.open_core(&plan, &schedule).and_then(take_over).inspect_err(|_| self.ports.empty())
    }

    fn await_end_of(&self, schedule: &Arc<Schedule>) -> Result<(), RunError> {
        let asked = Instant::now();
        while !self.shell.0.stop.is_requested() {
            // Each port holds the schedule until its part of the handover is done.
            if Arc::strong_count(schedule) == 1 {
                return Ok(());
            }
            if asked.elapsed() > HANDOVER_TIMEOUT {
                let cause = "the graph before this one has not yet taken over, for want of samples";
                return Err(RunError::Graph(GraphError::new(cause, "try again when they flow")));
            }
            thread::sleep(Duration::from_millis(5));
        }
        Err(RunError::Ended)
    }

    fn open_core(&self, plan: &Plan, schedule: &Arc<Schedule>) -> Result<Pipeline, RunError> {
        let (_, waker) = &self.shell.0.routes[0];
        let core = Pipeline::open_as_planned(
            &self.ports.core(plan, schedule, waker),
            &self.options,
            &Arc::default(),
        )?;
        core.handle.0.shell.get_or_init(|| self.shell.0.clone());
        core.handle.live_settings().device_controls = self.shell.live_settings().device_controls.clone();
        Ok(core)
    }

    /// Gives each radio the centre, the gain and the correction that `plan` has for it.
    fn adjust_devices(&self, plan: &Plan) -> Result<(), GraphError> {
        let running = self.handle();
        for (block, now) in running.plan().blocks.iter().zip(running.settings()) {
            let is_same = |edited: &&PlannedBlock| edited.is_kept() && edited.name == block.name;
            let Some(edited) = plan.blocks.iter().find(is_same) else { continue };
            let wanted = Settings::planned(edited);
            let dial_params = block.planned.dial.map_or(&[][..], |dial| dial.params);
            if let Some((param, hertz)) =
                dial_params.first().zip(wanted.dial).filter(|_| wanted.dial != now.dial)
            {
                running.set(&format!("{}.{param}", block.name), &hertz.to_string())?;
            }
            let current =
                |name: &str| block.live.iter().zip(&now.values).find(|((param, _), _)| param.name == name);
            for (param, value) in edited.live.iter().filter(|(param, _)| !dial_params.contains(&param.name)) {
                if let Some(text) =
                    value.as_ref().filter(|_| current(param.name).is_some_and(|(_, now)| now != value))
                {
                    running.set(&format!("{}.{}", block.name, param.name), text)?;
                }
            }
        }
        Ok(())
    }

    fn start(&self, core: Pipeline) -> Result<(), RunError> {
        let handle = core.handle();
        // A core reports its failure to the shell by itself.
        let spawned = thread::Builder::new().name("core".into()).spawn(|| drop(core.run()));
        let thread = spawned.map_err(|error| RunError::System(format!("cannot start a thread: {error}")))?;
        let mut cores = lock(&self.shell.0.cores);
        cores.retain(|core| !core.is_finished());
        cores.push(thread);
        *lock(&self.core) = handle;
        self.ports.board.announce();
        self.shell.0.routes[0].1.wake_by_ref();
        Ok(())
    }
}
