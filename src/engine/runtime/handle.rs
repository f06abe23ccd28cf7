//! What other threads can see of a run, and do to it.

use std::sync::{Arc, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crossbeam_channel::RecvTimeoutError;

use super::settings::{LiveSettings, Setting};
use super::shared::{Change, Shared};
use super::tuning::{self, Move, Settings};
use super::watch::Watch;
use super::{Report, RunError};
use crate::engine::api::{Control, LiveValue, Role, Value, Verdict, suggest};
use crate::engine::graph::{GraphError, Plan, PlannedBlock, full_name};

/// How long [`Handle::set`] waits for a device to make or refuse a change.
const VERDICT_TIMEOUT: Duration = Duration::from_secs(1);

/// Watches and steers a run from any thread.
#[derive(Clone)]
pub struct Handle(pub(super) Arc<Shared>);

impl Handle {
    /// Ends the sources. The graph drains and its outputs are finished.
    pub fn stop(&self) {
        self.0.request_stop();
    }

    #[cfg(feature = "cli")]
    pub(crate) fn is_stopping(&self) -> bool {
        self.0.stop.is_requested()
    }

    /// Returns the flag that [`stop`](Self::stop) sets, so that a signal handler can set it too.
    #[cfg(not(unix))]
    pub(crate) fn stop_flag(&self) -> Arc<std::sync::atomic::AtomicBool> {
        self.0.stop.flag()
    }

    /// Whether both handles belong to one run, with no reload between them.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The plan that runs. It has the rates that devices granted.
    pub fn plan(&self) -> &Plan {
        &self.0.plan
    }

    pub(super) fn live_settings(&self) -> MutexGuard<'_, LiveSettings> {
        let mut live_settings = self.0.live_settings.lock().unwrap_or_else(PoisonError::into_inner);
        live_settings.collect_verdicts(&self.0.plan);
        live_settings
    }

    /// Returns the current settings of each block.
    pub(crate) fn settings(&self) -> Vec<Settings> {
        self.live_settings().settings.clone()
    }

    /// Returns the run's watch. The first call makes it, and events are kept from then on.
    pub(crate) fn watch(&self) -> &Watch {
        self.0.watch.get_or_init(|| Watch::new(&self.0.plan))
    }

    /// Returns the run's figures so far.
    pub fn report(&self) -> Report {
        Report::of(&self.0)
    }

    /// Gives the outcome of a run whose blocks have all been closed.
    pub(super) fn conclude(&self) -> Result<Report, RunError> {
        let shared = &self.0;
        // The stop ends any thread that still waits for a peer.
        shared.stop.request();
        for core in std::mem::take(&mut *shared.cores.lock().unwrap_or_else(PoisonError::into_inner)) {
            let _ = core.join();
        }
        shared.ended.get_or_init(Instant::now);
        match shared.failure.get() {
            Some(failure) => Err(failure.clone()),
            None => Ok(self.report()),
        }
    }

    /// Takes the messages that blocks have left for the user.
    pub fn notices(&self) -> Vec<String> {
        let runs = self.0.shell.get().into_iter().chain([&self.0]);
        let notices = runs.flat_map(|run| run.notices.try_iter()).map(|notice| notice.to_string());
        notices.chain(self.live_settings().late_refusals.drain(..)).collect()
    }

    /// Lists the controls with their `block.param` names. A parameter that acts on several stages appears
    /// once for each.
    fn controls(&self) -> impl Iterator<Item = (String, &Control)> {
        let blocks = self.0.plan.blocks.iter();
        blocks.flat_map(|block| {
            block
                .planned
                .controls
                .iter()
                .map(|control| (format!("{}.{}", block.name, control.param), control))
        })
    }

    /// The names that [`set`](Self::set) takes.
    pub fn live_parameters(&self) -> Vec<String> {
        let mut names: Vec<String> = self.controls().map(|(name, _)| name).collect();
        names.dedup();
        names
    }

    /// The graph's variables that [`set`](Self::set) takes too: those that only live parameters use.
    pub fn live_variables(&self) -> Vec<String> {
        self.0.plan.live_variables.iter().map(|variable| variable.name.clone()).collect()
    }

    /// Changes a parameter (`"gain.db"`) or a variable (`"frequency"`) of the running graph. A bad value is
    /// refused, and the run goes on.
    ///
    /// It waits up to a second for a radio to make or refuse the change. A later refusal becomes a notice.
    pub fn set(&self, name: &str, value: &str) -> Result<(), GraphError> {
        if let Some(variable) = self.0.plan.live_variables.iter().find(|variable| variable.name == name) {
            return variable.parameters.iter().try_for_each(|parameter| self.set(parameter, value));
        }
        let names = self.live_parameters();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let name = full_name(name, &names).map(|index| names[index]).ok_or_else(|| {
            let has_that_param = |known: &&&str| known.rsplit('.').next() == Some(name);
            let qualified: Vec<String> =
                names.iter().filter(has_that_param).map(|known| format!("`{known}`")).collect();
            if qualified.is_empty() {
                GraphError::new(
                    format!("`{name}` cannot change while running"),
                    suggest(name, "live parameters", &names),
                )
            } else {
                GraphError::new(
                    format!("`{name}` names no block"),
                    format!("did you mean {}?", qualified.join(" or ")),
                )
            }
        })?;
        self.controls()
            .filter(|(known, _)| known == name)
            .try_for_each(|(_, control)| self.send(name, control, value))
    }

    fn send(&self, name: &str, control: &Control, text: &str) -> Result<(), GraphError> {
        if self.0.is_fixed {
            return Err(GraphError::new(
                "the run's parameters are fixed",
                "open it without `Options::is_fixed`",
            ));
        }
        if unbalances_a_join(&self.0.plan, control.stage) {
            return Err(GraphError::new(
                format!("`{name}` would give the inputs of a later block unequal rates"),
                "change the rate after the join",
            ));
        }
        let value = (control.convert)(&Value::from_text(text))
            .map_err(|error| GraphError::new(error.cause, error.mend))?;
        let block = self.0.plan.stages[control.stage].block;
        let setting = Setting { block, param: control.param, text: text.into(), converted: value.clone() };
        if let LiveValue::Number(number) = value {
            let PlannedBlock { name, planned, .. } = &self.0.plan.blocks[block];
            if planned.dial.is_some_and(|dial| dial.station_param == Some(control.param)) {
                self.retune_if_required(block, control.param, number)?;
            }
            let verdict = self
                .live_settings()
                .device_controls
                .get(name.as_str())
                .map(|request| request(control.param, number));
            if let Some(verdict) = verdict {
                return self.await_verdict(setting, verdict);
            }
        }
        let (sender, waker) = &self.0.routes[control.stage];
        let sent = sender.try_send(Change { stage: control.stage, param: control.param, value });
        waker.wake_by_ref();
        sent.map_err(|error| {
            if error.is_full() {
                GraphError::new("earlier changes are still waiting", "try again")
            } else {
                block_ended_error()
            }
        })?;
        self.live_settings().record(&self.0.plan, setting);
        Ok(())
    }

    /// Moves the radio before `block`, if the block cannot otherwise receive `station` well.
    fn retune_if_required(&self, block: usize, param: &str, station: f64) -> Result<(), GraphError> {
        let plan = &self.0.plan;
        let needed = tuning::required_retune(plan, &self.settings(), block, param, station)
            .map_err(|error| GraphError::new(error.cause, error.mend))?;
        match needed {
            Some(Move { radio, centre }) => {
                self.set(&format!("{}.frequency", plan.blocks[radio].name), &centre.to_string())
            }
            None => Ok(()),
        }
    }

    fn await_verdict(&self, setting: Setting, verdict: Verdict) -> Result<(), GraphError> {
        // A device takes no change before the run starts.
        let timeout = if self.0.started.get().is_some() { VERDICT_TIMEOUT } else { Duration::ZERO };
        match verdict.recv_timeout(timeout) {
            Ok(Ok(())) => self.live_settings().record(&self.0.plan, setting),
            Ok(Err(cause)) => {
                return Err(GraphError::new(cause, "give another value; the radio is as it was"));
            }
            Err(RecvTimeoutError::Timeout) => self.live_settings().defer(setting, verdict),
            Err(RecvTimeoutError::Disconnected) => return Err(block_ended_error()),
        }
        Ok(())
    }
}

fn block_ended_error() -> GraphError {
    GraphError::new("that block has ended", "start the graph again")
}

/// Whether `stage` has a variable ratio, and a later stage joins its samples with some that bypass it.
fn unbalances_a_join(plan: &Plan, stage: usize) -> bool {
    let mut reached = vec![false; plan.stages.len()];
    reached[stage] =
        matches!(plan.stages[stage].role, Role::Processor { timing, .. } if timing.stretch > 1.0);
    for later in stage + 1..reached.len() {
        let inputs = &plan.stages[later].inputs;
        reached[later] = inputs.iter().any(|wire| reached[wire.stage]);
        if reached[later] && inputs.iter().any(|wire| !reached[wire.stage]) {
            return true;
        }
    }
    false
}
