//! Keeps a sound card playing from a bridge.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};

use super::bridge::{Reader, Shared};
use super::supervisor::{Duty, SILENCE, Supervisor, Watch, silent};
use super::{CardRequest, Grant, card, now};
use crate::io::Signals;

const POLL: Duration = Duration::from_millis(10);

/// Seconds of silence after the last sample, beyond the card's own buffer, for a sound server to play it.
const RUN_OUT: f64 = 0.15;

/// A bridge's reader, on loan to a callback. It comes back when the stream is dropped, for the next one.
pub struct Lent {
    reader: Option<Reader>,
    home: Sender<Reader>,
}

impl Lent {
    #[cfg_attr(not(feature = "audio"), allow(dead_code))]
    pub fn fill(&mut self, frames: &mut [f32]) {
        self.reader.iter_mut().for_each(|reader| reader.fill(now(), frames));
    }
}

impl Drop for Lent {
    fn drop(&mut self) {
        self.reader.take().into_iter().for_each(|reader| drop(self.home.send(reader)));
    }
}

struct Player {
    request: CardRequest,
    shared: Arc<Shared>,
    home: (Sender<Reader>, Receiver<Reader>),
}

impl Player {
    /// Waits until the card has taken `seconds` more, or `enough` says so. A dead sound server reports no
    /// usable error, so only the absence of callbacks tells.
    fn wait(&self, seconds: f64, enough: impl Fn() -> bool) -> io::Result<()> {
        let played = || self.shared.played.load(Ordering::Relaxed);
        let (first, mut last) = (played(), (played(), now()));
        while ((played() - first) as f64) < seconds * f64::from(self.request.rate) && !enough() {
            thread::park_timeout(POLL);
            if played() != last.0 {
                last = (played(), now());
            } else if now() - last.1 > SILENCE {
                return Err(silent());
            }
        }
        Ok(())
    }
}

impl Duty for Player {
    type Device = Box<dyn Send>;

    fn open(&mut self) -> io::Result<(Self::Device, Grant)> {
        let opened = card::play(
            &self.request,
            Lent { reader: self.home.1.try_recv().ok(), home: self.home.0.clone() },
        )?;
        // A card's first callbacks fill its buffer, and say nothing about its clock.
        self.wait(4.0 * self.request.period, || false)?;
        Ok(opened)
    }

    fn serve(&mut self, stream: Self::Device, watch: &Watch) -> io::Result<()> {
        let played = self.wait(f64::INFINITY, || watch.is_over() || self.shared.done.load(Ordering::Relaxed));
        let played = played.and_then(|()| self.wait(2.0 * self.request.period + RUN_OUT, || watch.is_over()));
        if played.is_err() {
            // Closing a dead stream can block.
            thread::Builder::new().spawn(|| drop(stream))?;
        }
        played
    }
}

pub struct Playback(Supervisor);

impl Playback {
    pub fn open(
        request: CardRequest,
        reader: Reader,
        reconnect: bool,
        signals: Signals,
    ) -> io::Result<(Self, Grant)> {
        let (shared, home) = (reader.shared.clone(), crossbeam_channel::bounded(1));
        drop(Lent { reader: Some(reader), home: home.0.clone() });
        Supervisor::spawn(Player { request, shared, home }, reconnect, signals)
            .map(|(supervisor, grant)| (Self(supervisor), grant))
    }

    pub fn start(&self) {
        self.0.start();
    }

    /// Waits until the last sample has been played, unless the run is stopping.
    pub fn close(&self) -> io::Result<()> {
        while !self.0.has_ended() && !self.0.watch.is_over() {
            thread::sleep(POLL);
        }
        self.0.close()
    }
}
