//! Plays on an ALSA device, from a thread that does nothing else.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

use super::pcm::Card;
use crate::device::backend::card::names::Direction;
use crate::device::backend::card::remix::remix;
use crate::device::lease::ReaderLease;
use crate::device::{CardRequest, Grant};

/// The count of periods in the card's buffer. With four, the thread may be late by three quarters of the
/// buffer.
const PERIODS: f64 = 4.0;

struct Player {
    card: Card,
    source: ReaderLease,
    planes: usize,
    /// One period with the graph's channels.
    frames: Vec<f32>,
    /// The same period with the card's channels.
    mixed: Vec<f32>,
    /// The same period in the card's format.
    bytes: Vec<u8>,
    /// Bytes of the period that the card has taken.
    written: usize,
}

impl Player {
    fn write_period(&mut self) -> alsa::Result<()> {
        if !self.card.is_ready()? {
            return Ok(());
        }
        if self.written == self.bytes.len() {
            self.source.fill(&mut self.frames);
            remix(&self.frames, self.planes, &mut self.mixed, self.card.channels);
            self.card.format.encode(&self.mixed, &mut self.bytes);
            self.written = 0;
        }
        let frames_written = self.card.pcm.io_bytes().writei(&self.bytes[self.written..])?;
        self.written += frames_written * self.card.frame_bytes();
        Ok(())
    }

    fn run(mut self, is_dropped: &AtomicBool) {
        while !is_dropped.load(Ordering::Relaxed) {
            let Err(error) = self.write_period() else { continue };
            match self.card.recover(error) {
                Ok(true) => self.source.count_underrun(),
                Ok(false) => {}
                Err(error) => return self.source.fail(error),
            }
        }
    }
}

struct PlayerThread {
    thread: Option<JoinHandle<()>>,
    is_dropped: Arc<AtomicBool>,
}

impl Drop for PlayerThread {
    fn drop(&mut self) {
        self.is_dropped.store(true, Ordering::Relaxed);
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

/// Starts playback. The card plays until the returned box is dropped.
pub fn play(request: &CardRequest, lend: &dyn Fn() -> ReaderLease) -> io::Result<(Box<dyn Send>, Grant)> {
    let (card, grant) = Card::open(request, Direction::Playback, PERIODS)?;
    let period_bytes = card.period * card.frame_bytes();
    let player = Player {
        source: lend(),
        planes: request.channels,
        frames: vec![0.0; card.period * request.channels],
        mixed: vec![0.0; card.period * card.channels],
        bytes: vec![0; period_bytes],
        written: period_bytes,
        card,
    };
    let is_dropped = Arc::<AtomicBool>::default();
    let own = is_dropped.clone();
    let thread = thread::Builder::new().name("card".into()).spawn(move || player.run(&own))?;
    Ok((Box::new(PlayerThread { thread: Some(thread), is_dropped }), grant))
}
