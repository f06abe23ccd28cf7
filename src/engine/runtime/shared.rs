//! What the threads of a run share.

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, OnceLock};
use std::task::Waker;
use std::thread::JoinHandle;
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender};
use wavegraph_io::handoff::Stop;

use super::RunError;
use super::settings::LiveSettings;
use super::watch::Watch;
use crate::engine::api::{Counters, Error, LiveValue, Notice};
use crate::engine::graph::Plan;

/// A new value for a stage's parameter, checked and converted.
pub(super) struct Change {
    pub stage: usize,
    pub param: &'static str,
    pub value: LiveValue,
}

/// What one stage has done.
#[derive(Default)]
pub(super) struct Meter {
    pub samples: AtomicU64,
    /// The count of the stage's events that are of the kind its tally counts.
    pub events: AtomicU64,
    pub nanoseconds: AtomicU64,
}

pub(super) struct Shared {
    pub plan: Plan,
    /// Whether no parameter may change.
    pub is_fixed: bool,
    /// The count of threads that work on time slices.
    pub slice_threads: usize,
    pub stop: Stop,
    /// The meter of each stage.
    pub meters: Vec<Meter>,
    /// For each stage, the channel that takes changes to its thread, and the waker of that thread.
    pub routes: Vec<(Sender<Change>, Waker)>,
    /// The counters of each block.
    pub counters: Vec<Arc<Counters>>,
    /// No thread that handles samples takes this lock.
    pub live_settings: Mutex<LiveSettings>,
    pub watch: OnceLock<Watch>,
    pub notices: Receiver<Notice>,
    /// For each thread, the nanoseconds for which it has been awake.
    pub busy: Vec<AtomicU64>,
    pub started: OnceLock<Instant>,
    pub ended: OnceLock<Instant>,
    /// The run's first failure. Later ones are dropped.
    pub failure: OnceLock<RunError>,
    /// In the core of a reloadable run, the run that holds its sources and sinks.
    pub shell: OnceLock<Arc<Shared>>,
    /// In the shell of a reloadable run, the threads that run its cores.
    pub cores: Mutex<Vec<JoinHandle<()>>>,
}

impl Shared {
    pub fn error(&self, stage: usize, error: Error) -> RunError {
        RunError::Block {
            name: self.plan.blocks[self.plan.stages[stage].block].name.clone(),
            cause: error.to_string(),
        }
    }

    pub fn fail(&self, stage: usize, failure: Error) {
        let failure = self.failure.get_or_init(|| self.error(stage, failure));
        if let Some(shell) = self.shell.get() {
            shell.failure.get_or_init(|| failure.clone());
        }
        self.request_stop();
    }

    pub fn request_stop(&self) {
        self.stop.request();
        self.shell.get().inspect(|shell| shell.stop.request());
    }
}
