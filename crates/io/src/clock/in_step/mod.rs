//! Plays a sound card's own input as soon as the graph has it.
//!
//! The output card is started on a *cushion* of silence, and then gets each period at once. So the latency is
//! one period to record, and the cushion. A late thread uses the cushion up, and then it may be doubled.
//!
//! One name, such as `default`, can stand for two cards. Their drift shows as a slow change in what is queued, and
//! only then is the signal resampled.

#[cfg(test)]
mod simulation;
mod steering;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use wavegraph_dsp::varispeed::Varispeed;

use super::bridge::Reader;
use steering::Steering;

/// The longest cushion, in seconds, to which underruns lead.
pub const MAX_CUSHION: f64 = 0.25;

/// The least seconds of silence that keep the card running while no samples come.
const IDLE_LEVEL: f64 = 0.01;

/// The seconds over which the queue is measured.
const WINDOW: f64 = 0.25;

/// The most frames that are moved at once.
const PIECE: usize = 1024;

#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// The frames that arrive at once.
    pub period: usize,
    /// The frames that should still be queued when a period arrives.
    pub cushion: usize,
    /// Whether each underrun doubles the cushion.
    pub backs_off: bool,
    /// Whether the input may have another crystal than the output.
    pub may_drift: bool,
}

/// What a [`Pacer`] has measured. Each is the bits of an `f64`, and 0 until it is known.
#[derive(Debug, Default)]
pub struct Figures {
    queued: AtomicU64,
    drift: AtomicU64,
}

impl Figures {
    fn read(figure: &AtomicU64) -> Option<f64> {
        Some(figure.load(Ordering::Relaxed)).filter(|&bits| bits != 0).map(f64::from_bits)
    }

    /// Seconds for which a period waits to be played.
    pub fn queued(&self) -> Option<f64> {
        Self::read(&self.queued)
    }

    /// The fraction by which the input's clock is faster than the output's.
    pub fn drift(&self) -> Option<f64> {
        Self::read(&self.drift)
    }
}

/// How many frames were queued at the arrivals of one [`WINDOW`].
#[derive(Default)]
struct Levels {
    least: Option<usize>,
    /// Each level counts once for each frame that arrived at it.
    sum: usize,
    frames: usize,
}

pub struct Pacer {
    step: Step,
    planes: usize,
    rate: f64,
    figures: Arc<Figures>,
    piece: Vec<f32>,
    varispeed: Varispeed,
    steering: Option<Steering>,
    /// Values that the card has yet to take.
    pending: VecDeque<f32>,
    /// The most frames that may be pending.
    limit: usize,
    is_flowing: bool,
    /// Whether a frame has been queued. Frames before the first are not lost, for the sound only starts later.
    has_begun: bool,
    /// Whether there was an underrun just before the current window.
    has_run_dry: bool,
    /// The frames that are still to be dropped, to get back to the cushion.
    excess: usize,
    levels: Levels,
}

impl Pacer {
    pub fn new(step: Step, planes: usize, rate: f64, figures: Arc<Figures>) -> Self {
        let limit = step.cushion + step.period + (2.0 * MAX_CUSHION * rate) as usize;
        Self {
            step,
            planes,
            rate,
            figures,
            piece: vec![0.0; PIECE * planes],
            varispeed: Varispeed::new(planes, PIECE),
            steering: step.may_drift.then(Steering::default),
            pending: VecDeque::with_capacity((limit + 2 * PIECE) * planes),
            limit,
            is_flowing: false,
            has_begun: false,
            has_run_dry: false,
            excess: 0,
            levels: Levels::default(),
        }
    }

    /// Raises the cushion to the `frames` that the card takes at once.
    pub fn allow_for(&mut self, frames: usize) {
        self.step.cushion = self.step.cushion.max(frames).min(self.limit);
    }

    pub fn planes(&self) -> usize {
        self.planes
    }

    fn pending_frames(&self) -> usize {
        self.pending.len() / self.planes
    }

    /// Queues what the graph has given, or silence if it gives nothing. The card still holds `in_card` frames.
    pub fn advance(&mut self, reader: &mut Reader, in_card: usize) {
        let queued = in_card + self.pending_frames();
        let was_flowing = self.is_flowing;
        let mut arrived = 0;
        while self.pending_frames() <= self.limit {
            let count = reader.take(&mut self.piece);
            if count == 0 {
                break;
            }
            if !std::mem::replace(&mut self.is_flowing, true) {
                self.pad(in_card, self.step.cushion);
                self.excess = queued.saturating_sub(self.step.cushion);
            }
            let dropped = self.excess.min(count);
            self.excess -= dropped;
            if self.has_begun {
                reader.shared.dropped.fetch_add(dropped as u64, Ordering::Relaxed);
            }
            self.has_begun |= dropped < count;
            self.varispeed
                .process(&self.piece[dropped * self.planes..count * self.planes], &mut self.pending);
            arrived += count - dropped;
        }
        if arrived > 0 {
            // What was queued before a start says nothing about the level that follows.
            if was_flowing {
                self.measure(queued, arrived);
            }
        } else if self.pending.is_empty() && reader.has_ended() {
            self.is_flowing = false;
            reader.finish();
        }
        if !self.is_flowing {
            self.pad(in_card, self.step.cushion.max((IDLE_LEVEL * self.rate) as usize));
        }
    }

    /// Adds silence until `level` frames are queued.
    fn pad(&mut self, in_card: usize, level: usize) {
        let missing = level.saturating_sub(in_card + self.pending_frames());
        self.pending.extend(std::iter::repeat_n(0.0, missing * self.planes));
    }

    fn measure(&mut self, queued: usize, arrived: usize) {
        let least = self.levels.least.map_or(queued, |least| least.min(queued));
        let frames = self.levels.frames + arrived;
        self.levels = Levels { least: Some(least), sum: self.levels.sum + queued * arrived, frames };
        if (frames as f64) < WINDOW * self.rate {
            return;
        }
        let mean = self.levels.sum as f64 / frames as f64 / self.rate;
        self.levels = Levels::default();
        self.figures.queued.store(mean.to_bits(), Ordering::Relaxed);
        let Step { period, cushion, .. } = self.step;
        // The burst after a stall leaves a surplus that would otherwise stay for good. Each cut is heard, so a small
        // surplus is cut only just after an underrun.
        let tolerance = if std::mem::take(&mut self.has_run_dry) { 0 } else { 2 * period + cushion / 2 };
        if least > cushion + tolerance {
            self.excess = least - cushion;
            self.disturb();
        } else if let Some(steering) = &mut self.steering
            && let Some(factor) = steering.update(mean, cushion as f64 / self.rate, frames as f64 / self.rate)
        {
            self.varispeed.stretch(factor);
            self.figures.drift.store(steering.drift().to_bits(), Ordering::Relaxed);
        }
    }

    /// Notes that the level has jumped, so that the jump is not taken for drift.
    fn disturb(&mut self) {
        self.levels = Levels::default();
        self.steering.iter_mut().for_each(Steering::forget_level);
    }

    /// Moves pending frames to `output`, and returns their count.
    pub fn take(&mut self, reader: &Reader, output: &mut [f32]) -> usize {
        let count = self.pending_frames().min(output.len() / self.planes);
        for (y, x) in output.iter_mut().zip(self.pending.drain(..count * self.planes)) {
            *y = x;
        }
        reader.shared.played.fetch_add(count as u64, Ordering::Relaxed);
        count
    }

    /// Notes that the card ran dry.
    pub fn underrun(&mut self, reader: &Reader) {
        if !std::mem::take(&mut self.is_flowing) || reader.has_ended() {
            return;
        }
        reader.shared.underruns.fetch_add(u64::from(self.has_begun), Ordering::Relaxed);
        self.has_run_dry = true;
        if self.step.backs_off {
            self.allow_for((2 * self.step.cushion).min((MAX_CUSHION * self.rate) as usize));
        }
        self.disturb();
    }
}
