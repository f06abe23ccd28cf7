//! One thread of a run.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use wavegraph_dsp::without_subnormals;
use wavegraph_io::handoff::Alarm;
use wavegraph_io::priority::ask_for_real_time;

use super::layout::Layout;
use super::node::{Node, Work};
use super::shared::{Change, Shared};
use super::step::{Step, StepContext};
use crate::engine::api::{Error, guarded};

/// The limits of an idle thread's sleep. A waker ends a sleep sooner, so the timeout serves only what has no
/// waker, such as a paced tone or a watchdog. The timeout doubles each time it expires and no work is found.
const SHORT_NAP: Duration = Duration::from_millis(10);
const LONG_NAP: Duration = Duration::from_millis(80);

/// Once in this many passes, partial batches are processed even though another branch keeps the thread busy.
const PASSES_PER_FLUSH: u64 = 256;

pub struct Worker {
    pub index: usize,
    pub layout: Layout,
    pub alarm: Alarm,
    pub changes: Receiver<Change>,
    /// Takes the work of each stage that has ended, so that its output is finished while other branches go
    /// on.
    pub closer: Sender<(usize, Work)>,
    pub shared: Arc<Shared>,
    pub profile: bool,
    /// Whether something in the graph keeps to a clock.
    pub is_real_time: bool,
    /// Whether the run's watch is leased, so that stages are timed and their samples are shown.
    pub is_watched: bool,
}

impl Worker {
    pub fn run(mut self) {
        if self.shared.plan.blocks.iter().any(|block| block.planned.is_in_step) {
            ask_for_real_time();
        }
        without_subnormals(|| {
            let mut passes = 0;
            let mut awake = Instant::now();
            let mut nap = SHORT_NAP;
            let mut timed_out = false;
            while !self.has_ended() {
                passes += 1;
                self.apply_changes();
                let is_flush_due = passes % PASSES_PER_FLUSH == 0;
                // A pass that moves nothing is followed by an eager one, which takes partial batches too.
                let is_idle = !self.pass(is_flush_due) && !self.pass(true);
                if std::mem::take(&mut timed_out) {
                    nap = if is_idle { LONG_NAP.min(2 * nap) } else { SHORT_NAP };
                }
                if is_idle || is_flush_due {
                    self.shared.busy[self.index]
                        .fetch_add(awake.elapsed().as_nanos() as u64, Ordering::Relaxed);
                    timed_out = is_idle && self.rest(nap);
                    awake = Instant::now();
                    self.is_watched = self.shared.watch.get().is_some_and(|watch| watch.is_leased(awake));
                }
            }
        });
    }

    pub fn has_ended(&self) -> bool {
        self.layout.edges.iter().all(|edge| edge.end.is_some())
    }

    /// Makes one round of [`run`](Self::run) that never sleeps, and returns whether any node moved.
    pub fn step(&mut self) -> bool {
        without_subnormals(|| {
            self.apply_changes();
            if self.pass(false) || self.pass(true) {
                return true;
            }
            // A node that fails here has ended, and that counts as a move.
            !self.announce_idle()
        })
    }

    /// Tells every node that the thread is idle, and returns whether that went well.
    fn announce_idle(&mut self) -> bool {
        (0..self.layout.nodes.len()).all(|index| self.call(index, Node::idle))
    }

    fn apply_changes(&mut self) {
        while !self.changes.is_empty()
            && let Ok(Change { stage, param, value }) = self.changes.try_recv()
        {
            let is_meant = |node: &Node| node.stage == stage && !node.is_relay;
            if let Some(index) = self.layout.nodes.iter().position(is_meant) {
                self.call(index, |node| node.set(param, &value));
            }
        }
    }

    /// Calls a node between its steps, and returns whether that went well. A panic ends the node and stops
    /// the run.
    fn call(&mut self, index: usize, action: impl FnOnce(&mut Node)) -> bool {
        let outcome = guarded(|| {
            action(&mut self.layout.nodes[index]);
            Ok(())
        });
        outcome.map_err(|failure| self.fail(index, failure)).is_ok()
    }

    fn fail(&mut self, index: usize, failure: Error) {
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

    /// Tells every node that the thread is idle, and sleeps. Returns whether the sleep ended by its timeout.
    fn rest(&mut self, nap: Duration) -> bool {
        if !self.announce_idle() {
            return false;
        }
        // A timeout would hide a lost wake-up, so test builds sleep without one unless the clock is needed.
        let needs_clock = self.is_real_time || self.shared.stop.is_requested() || cfg!(not(unix));
        let naps = needs_clock || !cfg!(debug_assertions);
        !self.alarm.sleep(naps.then_some(nap))
    }

    /// Steps every node once, and returns whether any moved.
    fn pass(&mut self, eager: bool) -> bool {
        let mut index = 0;
        guarded(|| self.step_nodes(eager, &mut index)).unwrap_or_else(|failure| {
            self.fail(index, failure);
            true
        })
    }

    /// Does the work of [`pass`](Self::pass). After a failure, `current` is the index of the node that
    /// failed.
    fn step_nodes(&mut self, eager: bool, current: &mut usize) -> Result<bool, Error> {
        let mut moved = false;
        let is_timed = self.profile || self.is_watched;
        let watch = self.shared.watch.get();
        for (index, node) in self.layout.nodes.iter_mut().enumerate() {
            let (upstream, [own, ..]) = self.layout.edges.split_at_mut(index) else { break };
            let awaits_batch = !eager && node.gate.is_some_and(|edge| upstream[edge].is_short());
            if awaits_batch || own.end.is_some() {
                continue;
            }
            *current = index;
            let started = is_timed.then(Instant::now);
            let position = own.written;
            match node.step(StepContext { upstream, own, eager, stop: &self.shared.stop })? {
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

/// Sends the work of a node that has ended to the thread that closes it.
fn hand_over(node: &mut Node, closer: &Sender<(usize, Work)>) {
    // The channel has room for every node.
    let _ = closer.send((node.stage, std::mem::replace(&mut node.work, Work::Ended)));
}
