//! One thread of a run.

use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};
use std::task::Wake;
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};

use super::handle::{Change, Shared};
use super::layout::Layout;
use super::node::{Node, Scene, Step, Work};
use crate::block::{Failure, guarded};
use crate::dsp::without_subnormals;

/// Wakers end a sleep sooner; these are for what has none, such as a paced tone or a watchdog.
/// While waking by the clock finds no work, sleeps get longer.
const SHORT_NAP: Duration = Duration::from_millis(10);
const LONG_NAP: Duration = Duration::from_millis(80);

/// Passes after which part batches are moved on, even though another branch keeps the thread busy.
const FAIRNESS: u64 = 256;

/// Wakes a worker, once it runs.
#[derive(Default)]
pub struct Alarm(OnceLock<Thread>);

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.0.get().into_iter().for_each(Thread::unpark);
    }
}

pub struct Worker {
    pub index: usize,
    pub layout: Layout,
    pub alarm: Arc<Alarm>,
    pub changes: Receiver<Change>,
    /// Takes the work of each stage that has ended, so that its output is finished while other branches go on.
    pub closer: Sender<(usize, Work)>,
    pub shared: Arc<Shared>,
    pub profile: bool,
    pub is_watched: bool,
}

impl Worker {
    pub fn run(mut self) {
        self.alarm.0.get_or_init(thread::current);
        without_subnormals(|| {
            let (mut passes, mut awake) = (0, Instant::now());
            let (mut nap, mut overslept) = (SHORT_NAP, false);
            while self.layout.edges.iter().any(|edge| edge.end.is_none()) {
                passes += 1;
                self.apply_changes();
                let is_idle = !self.pass(passes % FAIRNESS == 0) && !self.pass(true);
                if std::mem::take(&mut overslept) {
                    nap = if is_idle { LONG_NAP.min(2 * nap) } else { SHORT_NAP };
                }
                if is_idle || passes % FAIRNESS == 0 {
                    self.shared.busy[self.index]
                        .fetch_add(awake.elapsed().as_nanos() as u64, Ordering::Relaxed);
                    overslept = is_idle && self.rest(nap);
                    awake = Instant::now();
                    self.is_watched = self.shared.watch.get().is_some_and(|watch| watch.is_leased(awake));
                }
            }
        });
    }

    fn apply_changes(&mut self) {
        while !self.changes.is_empty()
            && let Ok(Change { stage, param, value }) = self.changes.try_recv()
        {
            let is_meant = |node: &Node| node.stage == stage && !node.is_relay;
            if let Some(index) = self.layout.nodes.iter().position(is_meant) {
                self.call(index, |node| node.set(param, value));
            }
        }
    }

    /// Calls a node between its steps, and returns whether that went well. A panic ends the node and stops the run.
    fn call(&mut self, index: usize, action: impl FnOnce(&mut Node)) -> bool {
        let outcome = guarded(|| {
            action(&mut self.layout.nodes[index]);
            Ok(())
        });
        outcome.map_err(|failure| self.fail(index, failure)).is_ok()
    }

    fn fail(&mut self, index: usize, failure: Failure) {
        let node = &mut self.layout.nodes[index];
        self.shared.fail(node.stage, failure);
        if let (upstream, [own, ..]) = self.layout.edges.split_at_mut(index)
            && own.end.is_none()
        {
            // Only the first failure is reported, so a second panic needs no more than catching.
            let _ = guarded(|| {
                node.end(node.seconds(own), upstream, own);
                Ok(())
            });
        }
        hand_over(node, &self.closer);
    }

    /// Returns whether nothing woke it.
    fn rest(&mut self, nap: Duration) -> bool {
        if !(0..self.layout.nodes.len()).all(|index| self.call(index, Node::idle)) {
            return false;
        }
        let asleep = Instant::now();
        thread::park_timeout(nap);
        asleep.elapsed() >= nap
    }

    /// Steps every node once, and returns whether any moved.
    fn pass(&mut self, eager: bool) -> bool {
        let mut index = 0;
        guarded(|| self.step_nodes(eager, &mut index)).unwrap_or_else(|failure| {
            self.fail(index, failure);
            true
        })
    }

    /// After a failure, `current` is the node that failed.
    fn step_nodes(&mut self, eager: bool, current: &mut usize) -> Result<bool, Failure> {
        let (mut moved, is_timed) = (false, self.profile || self.is_watched);
        let watch = self.shared.watch.get();
        for (index, node) in self.layout.nodes.iter_mut().enumerate() {
            let (upstream, [own, ..]) = self.layout.edges.split_at_mut(index) else { break };
            if (!eager && node.gate.is_some_and(|edge| upstream[edge].is_short())) || own.end.is_some() {
                continue;
            }
            *current = index;
            let (started, position) = (is_timed.then(Instant::now), own.written);
            match node.step(Scene { upstream, own, eager, stop: &self.shared.stop })? {
                Step::Waited => continue,
                Step::Worked => {}
                Step::Ended(duration) => {
                    node.end(duration, upstream, own);
                    hand_over(node, &self.closer);
                }
            }
            moved = true;
            if node.is_relay {
                continue;
            }
            let meter = &self.shared.meters[node.stage];
            meter.samples.store(own.written, Ordering::Relaxed);
            meter.events.store(own.tags.count, Ordering::Relaxed);
            if let Some(started) = started {
                meter.nanoseconds.fetch_add(started.elapsed().as_nanos() as u64, Ordering::Relaxed);
            }
            if let Some(watch) = watch {
                watch.show_events(node.stage, own, position, &mut node.timeline);
                if self.is_watched {
                    watch.show_samples(node.stage, own, position);
                }
            }
        }
        Ok(moved)
    }
}

fn hand_over(node: &mut Node, closer: &Sender<(usize, Work)>) {
    // The channel has room for every node.
    let _ = closer.send((node.stage, std::mem::replace(&mut node.work, Work::Ended)));
}
