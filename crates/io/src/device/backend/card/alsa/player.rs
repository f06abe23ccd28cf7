//! Plays on an ALSA device, from a thread that does nothing else.

use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::binding::Errno;
use super::pcm::Card;
use crate::device::backend::card::names::Direction;
use crate::device::backend::card::remix::remix;
use crate::device::lease::ReaderLease;
use crate::device::{CardRequest, Grant};
use crate::handoff::Alarm;

/// The count of periods in the card's buffer. With four, the thread may be late by three quarters of the
/// buffer.
const PERIODS: f64 = 4.0;

struct Player {
    card: Card,
    source: ReaderLease,
    planes: usize,
    /// The frames of one write, with the graph's channels.
    frames: Vec<f32>,
    /// The same frames with the card's channels.
    mixed: Vec<f32>,
    /// The same frames in the card's format.
    bytes: Vec<u8>,
    /// The part of `bytes` that the card has yet to take.
    unwritten: Range<usize>,
    /// For playing in step: the alarm that the graph's samples ring, and the longest wait for them.
    arrival: Option<(Alarm, Duration)>,
}

impl Player {
    /// Makes the first `count` of `frames` the next to be written.
    fn encode(&mut self, count: usize) {
        let mixed = &mut self.mixed[..count * self.card.channels];
        remix(&self.frames[..count * self.planes], self.planes, mixed, self.card.channels);
        self.unwritten = 0..count * self.card.frame_bytes();
        self.card.format.encode(mixed, &mut self.bytes[self.unwritten.clone()]);
    }

    fn write(&mut self) -> Result<(), Errno> {
        let frames_written = self.card.pcm.write(&self.bytes[self.unwritten.clone()])?;
        self.unwritten.start += frames_written * self.card.frame_bytes();
        Ok(())
    }

    /// Keeps the card's buffer full.
    fn write_period(&mut self) -> Result<(), Errno> {
        if !self.card.is_ready()? {
            return Ok(());
        }
        if self.unwritten.is_empty() {
            self.source.fill(&mut self.frames[..self.card.period * self.planes], self.planes);
            self.encode(self.card.period);
        }
        self.write()
    }

    /// Writes whatever has arrived.
    fn write_arrivals(&mut self) -> Result<(), Errno> {
        if let Some((alarm, longest)) = &self.arrival {
            alarm.sleep(Some(*longest));
        }
        if self.unwritten.is_empty() {
            let room = self.card.available()?.min(self.card.buffer);
            let count = self.source.take(self.card.buffer - room, &mut self.frames[..room * self.planes]);
            self.encode(count);
        }
        if self.unwritten.is_empty() { Ok(()) } else { self.write() }
    }

    fn run(mut self, is_dropped: &AtomicBool) {
        while !is_dropped.load(Ordering::Relaxed) {
            let written = if self.arrival.is_some() { self.write_arrivals() } else { self.write_period() };
            let Err(error) = written else { continue };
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
    let mut source = lend();
    let arrival = source.pacer.as_mut().zip(source.reader.as_ref()).map(|(pacer, reader)| {
        pacer.allow_for(card.period);
        let alarm = Alarm::default();
        // Only the first stream can subscribe, so one that has reconnected relies on the timeout.
        reader.subscribe(alarm.waker());
        (alarm, Duration::from_secs_f64(1.25 * grant.period))
    });
    let player = Player {
        source,
        planes: request.channels,
        frames: vec![0.0; card.buffer * request.channels],
        mixed: vec![0.0; card.buffer * card.channels],
        bytes: vec![0; card.buffer * card.frame_bytes()],
        unwritten: 0..0,
        arrival,
        card,
    };
    let is_dropped = Arc::<AtomicBool>::default();
    let own = is_dropped.clone();
    let thread = thread::Builder::new().name("card".into()).spawn(move || player.run(&own))?;
    Ok((Box::new(PlayerThread { thread: Some(thread), is_dropped }), grant))
}
