//! Keeps a sound card playing from a bridge.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;
use std::{io, thread};

use crossbeam_channel::{Receiver, Sender};

use super::backend::card;
use super::lease::{ReaderLease, Unplayable};
use super::supervisor::{DeviceTask, Supervisor, Watch};
use super::{CardRequest, Grant};
use crate::Signals;
use crate::clock::bridge::{Reader, Shared};
use crate::clock::in_step::{Figures, Pacer};
use crate::clock::watchdog::Watchdog;
use crate::priority::ask_for_real_time;

/// The interval at which the card's progress is checked while the user waits for it to start or end.
const SHORT_POLL: Duration = Duration::from_millis(10);

/// The interval at which the card's progress is checked while it plays.
const LONG_POLL: Duration = Duration::from_millis(50);

/// Seconds of silence after the last sample, beyond the card's own buffer, for a sound server to play it.
const RUN_OUT: f64 = 0.15;

/// An open card.
struct OpenCard {
    /// The card plays until this stream is dropped.
    stream: Box<dyn Send>,
    failures: Receiver<io::Error>,
    /// Seconds that the card holds.
    buffer: f64,
}

struct PlaybackTask {
    request: CardRequest,
    shared: Arc<Shared>,
    unplayable: Arc<Unplayable>,
    figures: Arc<Figures>,
    /// A lease returns the bridge's reader through this sender when its stream is dropped.
    home: Sender<Reader>,
    /// The reader waits here while no stream has it.
    idle_reader: Receiver<Reader>,
}

impl PlaybackTask {
    /// Waits until the card has taken `seconds` more, or `enough` says so. A dead sound server may report no
    /// usable error, and then only the absence of progress tells.
    fn wait(&self, card: OpenCard, seconds: f64, enough: impl Fn() -> bool) -> io::Result<OpenCard> {
        let played = || self.shared.played.load(Ordering::Relaxed) as f64 / f64::from(self.request.rate);
        let mut last = played();
        let end = last + seconds;
        let mut watchdog = Watchdog::new();
        while last < end && !enough() {
            thread::park_timeout(if end.is_finite() { SHORT_POLL } else { LONG_POLL });
            if played() > last {
                last = played();
                watchdog.feed();
            }
            if let Some(error) = card.failures.try_recv().ok().or_else(|| watchdog.check().err()) {
                // Closing a dead stream can block.
                thread::Builder::new().spawn(|| drop(card.stream))?;
                return Err(error);
            }
        }
        Ok(card)
    }
}

impl DeviceTask for PlaybackTask {
    type Device = OpenCard;

    fn open(&mut self) -> io::Result<(OpenCard, Grant)> {
        let (report, failures) = crossbeam_channel::bounded(1);
        let CardRequest { step, channels, rate, .. } = self.request;
        if step.is_some() {
            // The threads of the card and of its driver inherit the priority.
            ask_for_real_time();
        }
        let lend = || ReaderLease {
            pacer: step.map(|step| Pacer::new(step, channels, rate.into(), self.figures.clone())),
            reader: self.idle_reader.try_recv().ok(),
            home: self.home.clone(),
            unplayable: self.unplayable.clone(),
            failures: report.clone(),
        };
        let (stream, grant) = card::play(&self.request, &lend)?;
        // A card's first periods fill its buffer, and say nothing about its clock.
        let filling = 2.0 * if step.is_some() { grant.period } else { grant.buffer };
        let card = self.wait(OpenCard { stream, failures, buffer: grant.buffer }, filling, || false)?;
        Ok((card, grant))
    }

    fn serve(&mut self, card: OpenCard, watch: &Watch) -> io::Result<()> {
        let run_out = card.buffer + RUN_OUT;
        let card =
            self.wait(card, f64::INFINITY, || watch.is_over() || self.shared.done.load(Ordering::Relaxed))?;
        self.wait(card, run_out, || watch.is_over()).map(drop)
    }
}

pub struct Playback {
    supervisor: Supervisor,
    pub unplayable: Arc<Unplayable>,
    pub figures: Arc<Figures>,
}

impl Playback {
    pub fn open(
        request: CardRequest,
        reader: Reader,
        reconnect: bool,
        signals: Signals,
    ) -> io::Result<(Self, Grant)> {
        let unplayable = Arc::<Unplayable>::default();
        let figures = Arc::<Figures>::default();
        let (home, idle_reader) = crossbeam_channel::bounded(1);
        let task = PlaybackTask {
            request,
            shared: reader.shared.clone(),
            unplayable: unplayable.clone(),
            figures: figures.clone(),
            home,
            idle_reader,
        };
        let _ = task.home.send(reader);
        let (supervisor, grant) = Supervisor::spawn(task, reconnect, signals)?;
        Ok((Self { supervisor, unplayable, figures }, grant))
    }

    pub fn start(&self) {
        self.supervisor.start();
    }

    /// Waits until the last sample has been played, unless the run is stopping.
    pub fn close(&self) -> io::Result<()> {
        while !self.supervisor.has_ended() && !self.supervisor.watch.is_over() {
            thread::sleep(SHORT_POLL);
        }
        self.supervisor.close()
    }
}
