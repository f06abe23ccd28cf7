//! How a new core's links reach the shell's thread, and when they take over.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use crossbeam_channel::{Receiver, Sender};

use crate::engine::api::Gauge;

/// Seconds over which the old sound fades into the new.
pub const FADE: f64 = 0.05;

/// A core starts at one of this many instants in a second. Those fall on a whole sample at 44.1 kHz and 48 kHz.
/// At other rates, the new sound may lie half a sample beside the old.
const GRID: f64 = 100.0;

/// The times of one handover, in seconds from the start of the run. It is over when no port holds it any more.
pub struct Schedule {
    /// When the new core's input begins. The first port to see the schedule chooses that.
    start: Gauge,
    /// The seconds for which the new core runs unheard, so that its filters fill.
    warm_up: f64,
}

impl Schedule {
    pub fn new(warm_up: f64) -> Arc<Self> {
        Arc::new(Self { start: Gauge::default(), warm_up })
    }

    pub fn start(&self) -> f64 {
        self.start.get().unwrap_or_default()
    }

    pub fn fade(&self) -> Range<f64> {
        let begin = self.start() + self.warm_up;
        begin..begin + FADE
    }
}

/// What all ports of a shell share. They run on one thread, so each sees what the others have done.
#[derive(Default)]
pub struct Board {
    /// The count of cores whose links have all been delivered.
    announced: AtomicU64,
    /// The latest time that any port has reached.
    horizon: Gauge,
}

impl Board {
    pub fn announce(&self) {
        self.announced.fetch_add(1, Ordering::Release);
    }
}

type Channel<T> = (Sender<T>, Receiver<T>);

/// Carries links to one port of the shell, and back when they are spent, so that the port frees no memory.
pub struct Mailbox<T> {
    fresh: Channel<(T, Arc<Schedule>)>,
    spent: Channel<T>,
    is_port_gone: AtomicBool,
}

impl<T> Mailbox<T> {
    pub fn new() -> Arc<Self> {
        let (fresh, spent) = (crossbeam_channel::bounded(1), crossbeam_channel::bounded(2));
        Arc::new(Self { fresh, spent, is_port_gone: false.into() })
    }

    /// A link to a port that has ended is dropped, which closes it.
    pub fn deliver(&self, link: T, schedule: Arc<Schedule>) {
        let _ = self.fresh.0.try_send((link, schedule));
        if self.is_port_gone.load(Ordering::SeqCst) {
            self.empty();
        }
    }

    pub fn empty(&self) {
        self.fresh.1.try_iter().for_each(drop);
        self.spent.1.try_iter().for_each(drop);
    }
}

/// The shell's end of a mailbox.
pub struct Port<T> {
    mailbox: Arc<Mailbox<T>>,
    board: Arc<Board>,
    seen: u64,
}

impl<T> Port<T> {
    pub fn new(mailbox: Arc<Mailbox<T>>, board: Arc<Board>) -> Self {
        Self { mailbox, board, seen: 0 }
    }

    /// Says that no new core can start before these seconds.
    pub fn reach(&self, seconds: f64) {
        self.board.horizon.set(Some(seconds.max(self.board.horizon.get().unwrap_or_default())));
    }

    /// Returns the link of a new core, if one has been announced.
    pub fn poll(&mut self) -> Option<(T, Arc<Schedule>)> {
        if self.board.announced.load(Ordering::Acquire) == self.seen {
            return None;
        }
        self.seen += 1;
        let (link, schedule) = self.mailbox.fresh.1.try_recv().ok()?;
        if schedule.start.get().is_none() {
            schedule.start.set(Some((self.board.horizon.get().unwrap_or_default() * GRID).ceil() / GRID));
        }
        Some((link, schedule))
    }

    pub fn retire(&self, link: T) {
        let _ = self.mailbox.spent.0.try_send(link);
    }
}

impl<T> Drop for Port<T> {
    fn drop(&mut self) {
        self.mailbox.is_port_gone.store(true, Ordering::SeqCst);
        self.mailbox.empty();
    }
}
