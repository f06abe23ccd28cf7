//! Feeds a transmitter that is on, and keeps track of how much it still holds.

use std::time::Duration;
use std::{io, thread};

use super::driver::Transmitter;
use super::supervisor::Watch;
use crate::clock::now;
use crate::clock::watchdog::Watchdog;

/// The most seconds that any driver is taken to hold. Without it, the drift of two clocks would add up.
const LONGEST_QUEUE: f64 = 2.0;

/// Transfers that may lie between a driver's queue and the antenna. A HackRF has four on the bus, and some on board.
const TRANSFERS_IN_FLIGHT: usize = 5;

/// Seconds that the end waits beyond the time at which its last sample should have left.
const RUN_OUT: f64 = 0.05;

/// The pause after a write that took nothing, because a driver may return at once, again and again.
const RETRY: Duration = Duration::from_millis(1);

/// A transmitter that is on. It goes off when this is dropped.
pub struct OnAir<'a> {
    radio: Box<dyn Transmitter>,
    watch: &'a Watch,
    rate: f64,
    /// The time at which the samples written so far will have left the driver's queue.
    due: f64,
    /// The count of samples written.
    written: u64,
    /// Whether the clock says that the queue was empty at some time since this was last asked.
    was_late: bool,
    /// The most seconds that the queue has held.
    deepest: f64,
    zeros: Vec<f32>,
    watchdog: Watchdog,
}

impl<'a> OnAir<'a> {
    pub fn begin(mut radio: Box<dyn Transmitter>, rate: f64, watch: &'a Watch) -> io::Result<Self> {
        let zeros = vec![0.0; 2 * radio.transfer_samples()];
        radio.switch_on()?;
        let watchdog = Watchdog::new();
        Ok(Self {
            radio,
            watch,
            rate,
            due: now(),
            written: 0,
            was_late: false,
            deepest: 0.0,
            zeros,
            watchdog,
        })
    }

    /// Seconds of samples that the driver still holds, by the clock.
    pub fn queued(&self) -> f64 {
        (self.due - now()).max(0.0)
    }

    /// Seconds of samples that the driver gathers before it sends them on.
    pub fn transfer_seconds(&self) -> f64 {
        self.radio.transfer_samples() as f64 / self.rate
    }

    /// Writes all of `values`, unless the run is over first.
    pub fn send(&mut self, values: &[f32]) -> io::Result<()> {
        self.write_all(values, false)
    }

    pub fn send_zeros(&mut self, samples: usize) -> io::Result<()> {
        let zeros = std::mem::take(&mut self.zeros);
        let pieces = (0..2 * samples).step_by(zeros.len()).map(|start| zeros.len().min(2 * samples - start));
        let outcome = pieces.into_iter().try_for_each(|length| self.send(&zeros[..length]));
        self.zeros = zeros;
        outcome
    }

    /// Writes zeros, `samples` at a time, until the driver's queue is full. From then on the radio sets the pace.
    pub fn fill_queue(&mut self, samples: usize) -> io::Result<()> {
        let seconds = samples as f64 / self.rate;
        while self.queued() < LONGEST_QUEUE / 2.0 && !self.watch.is_over() {
            let before = now();
            self.send_zeros(samples)?;
            if now() - before > seconds / 2.0 {
                break;
            }
        }
        Ok(())
    }

    /// Whether the radio has run out of samples since the last call: as its driver reports, or else by the clock.
    pub fn has_run_dry(&mut self) -> bool {
        let was_late = std::mem::take(&mut self.was_late);
        // A driver starts with an empty queue, and some report that.
        let is_starting = self.written <= 2 * self.radio.transfer_samples() as u64;
        self.radio.has_run_dry().unwrap_or(was_late) && !is_starting
    }

    /// Waits until the last sample has left the antenna, because no driver does when it is stopped.
    pub fn finish(mut self) -> io::Result<()> {
        let transfer = self.radio.transfer_samples();
        let gone = self.due.max(now()) + TRANSFERS_IN_FLIGHT as f64 * self.transfer_seconds() + RUN_OUT;
        // A driver keeps a transfer back until it is full.
        self.send_zeros(2 * transfer - (self.written % transfer as u64) as usize)?;
        while now() < gone && !self.watch.is_over() {
            self.watch.beat();
            thread::sleep(RETRY);
        }
        self.write_all(&[0.0; 2], true)
    }

    fn write_all(&mut self, mut values: &[f32], ends_burst: bool) -> io::Result<()> {
        self.watchdog.feed();
        while !values.is_empty() && !self.watch.is_over() {
            let offered = now();
            let count = self.radio.write(values, ends_burst)?;
            self.watch.beat();
            if count == 0 {
                // A HackRF that is unplugged only times out.
                self.watchdog.check()?;
                thread::sleep(RETRY);
                continue;
            }
            self.watchdog.feed();
            self.account(offered, count);
            values = &values[2 * count..];
        }
        Ok(())
    }

    /// Notes that `count` samples were taken, which were offered at the time `offered`.
    fn account(&mut self, offered: f64, count: usize) {
        let (seconds, taken) = (count as f64 / self.rate, now());
        let is_late = taken > self.due + self.transfer_seconds();
        self.was_late |= is_late;
        self.written += count as u64;
        self.due = (self.due.max(taken) + seconds).min(taken + LONGEST_QUEUE);
        // A write that had to wait for room has filled the queue, whatever the clocks have drifted.
        if taken - offered > seconds / 2.0 && !is_late {
            // Room is made a transfer at a time, and this write may have waited for its own length more.
            let least_when_full = self.deepest - self.transfer_seconds() - seconds;
            self.due = self.due.max(taken + least_when_full);
        }
        self.deepest = self.deepest.max(self.queued());
    }
}
