//! The end of a bridge that a graph writes to.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::Waker;

use wavegraph_dsp::drift_control::{Advice, DriftControl};
use wavegraph_dsp::spline::Spline;

use super::{Shared, Spec, UNKNOWN};
use crate::handoff::{ON_CLOSE, Sender};

/// Input samples that are resampled at once.
const CHUNK: usize = 1024;

/// Seconds between measurements: several bursts of either end.
const WINDOW: f64 = 0.5;

/// The longest first burst that the latency allows for, in seconds. The ring has room for it.
const MAX_BURST: f64 = 2.0;

/// An interval over which the writer's highest lead is measured.
#[derive(Clone, Copy)]
struct Window {
    opened: f64,
    highest_lead: f64,
    /// The frames that the reader had played when the window opened.
    played: u64,
}

pub struct Writer {
    spec: Spec,
    ring: Sender<f32>,
    pub shared: Arc<Shared>,
    /// One resampler for each plane, or none if the writer can wait.
    splines: Vec<Spline>,
    resampled: Vec<f32>,
    drift_control: DriftControl,
    /// Frames written to the ring so far, plus the fraction of a frame that the resamplers hold.
    written: f64,
    window: Option<Window>,
    /// When the first frame was written.
    began: Option<f64>,
    /// The latency as last measured, in seconds.
    latency: Option<f64>,
}

impl Writer {
    pub(super) fn new(spec: Spec, ring: Sender<f32>, shared: Arc<Shared>) -> Self {
        let splines = spec.ratio.map_or(Vec::new(), |(up, down)| vec![Spline::new(3, up, down); spec.planes]);
        let max_output_frames = spec.ratio.map_or(0, |(up, down)| 2 * CHUNK * up.div_ceil(down) as usize);
        let resampled = vec![0.0; max_output_frames * spec.planes];
        let drift_control = DriftControl::new(spec.latency);
        Self {
            spec,
            ring,
            shared,
            splines,
            resampled,
            drift_control,
            written: 0.0,
            window: None,
            began: None,
            latency: None,
        }
    }

    /// Seconds that a sample now waits.
    pub fn latency(&self) -> Option<f64> {
        if self.spec.ratio.is_some() {
            return self.latency;
        }
        let queued_frames = self.ring.backlog() / self.spec.planes;
        Some(queued_frames as f64 / self.spec.rate)
    }

    /// The fraction by which the writer's clock is faster than the reader's.
    pub fn drift(&self) -> Option<f64> {
        self.latency.map(|_| self.drift_control.drift())
    }

    /// Offers `len` samples of planes that lie `stride` apart, and returns how many were taken.
    /// A writer with its own clock never waits.
    pub fn write(&mut self, now: f64, data: &[f32], stride: usize, len: usize) -> usize {
        let planes = self.spec.planes;
        let resampled_stride = self.resampled.len() / self.spec.planes;
        let Some((up, down)) = self.spec.ratio else {
            return push(&mut self.ring, data, stride, planes, len);
        };
        for start in (0..len).step_by(CHUNK) {
            let chunk = CHUNK.min(len - start);
            let slip_before = self.splines[0].slip();
            let mut count = 0;
            for (plane, spline) in self.splines.iter_mut().enumerate() {
                count = spline.process(
                    &data[plane * stride + start..][..chunk],
                    &mut self.resampled[plane * resampled_stride..],
                );
            }
            let dropped = count - push(&mut self.ring, &self.resampled, resampled_stride, planes, count);
            self.shared.dropped.fetch_add(dropped as u64, Ordering::Relaxed);
            self.written += chunk as f64 * up as f64 / down as f64 + (self.splines[0].slip() - slip_before)
                - dropped as f64;
        }
        self.measure(now);
        len
    }

    /// Accounts for `seconds` that the writer's source lost. A gap shorter than the latency is filled with
    /// silence if the ring has room. Any other gap makes the two ends agree on a new anchor.
    pub fn skip(&mut self, seconds: f64) {
        let frames = (seconds * self.spec.rate) as usize;
        match self.spec.ratio {
            Some(_) if seconds < self.spec.latency && frames * self.spec.planes <= self.ring.room() => {
                self.ring.send_iter(std::iter::repeat_n(0.0, frames * self.spec.planes));
                self.written += frames as f64;
            }
            Some(_) => {
                self.window = None;
                self.shared.proposal.store(UNKNOWN, Ordering::Relaxed);
                self.shared.anchor.store(UNKNOWN, Ordering::Relaxed);
            }
            None => {}
        }
    }

    /// Tells the reader that no more frames will be written.
    pub fn end(&mut self) {
        self.ring.close();
    }

    /// Whether the reader has had the last frame, or wants no more.
    pub fn is_closed(&self) -> bool {
        self.ring.is_closed()
    }

    /// Has `waker` woken when the reader is done. A writer with no clock of its own is also woken for room.
    pub fn subscribe(&self, waker: Waker) {
        let batch = if self.spec.ratio.is_none() { 1 } else { ON_CLOSE };
        self.ring.subscribe(batch, waker);
    }

    /// Tracks the writer's lead. Once per window, it measures the latency and steers it to the target.
    fn measure(&mut self, now: f64) {
        let lead = self.written / self.spec.rate - now;
        let fresh =
            Window { opened: now, highest_lead: lead, played: self.shared.played.load(Ordering::Relaxed) };
        let window = self.window.get_or_insert(fresh);
        window.highest_lead = window.highest_lead.max(lead);
        let anchor = self.shared.anchor.load(Ordering::Relaxed);
        if anchor == UNKNOWN {
            window.opened = now;
            let highest_lead = window.highest_lead;
            return self.propose(now, highest_lead);
        }
        self.spec.headroom = None;
        if now - window.opened < WINDOW {
            return;
        }
        let window = std::mem::replace(window, fresh);
        // The lead of a reader that has paused is out of date.
        let Some(ahead) = self.ahead(window.highest_lead).filter(|_| fresh.played > window.played) else {
            return;
        };
        let latency = ahead + anchor as f64 / self.spec.rate;
        self.latency = Some(latency);
        match self.drift_control.update(latency, (now - window.opened).min(2.0 * WINDOW)) {
            Advice::Stretch(factor) => {
                for spline in &mut self.splines {
                    spline.stretch(factor);
                }
            }
            Advice::Jump => self.shared.anchor.store(self.anchor_for(ahead), Ordering::Relaxed),
        }
    }

    /// Proposes the anchor that puts the latency on target, after raising the target to cover the first
    /// burst.
    fn propose(&mut self, now: f64, highest_lead: f64) {
        if let Some(headroom) = self.spec.headroom {
            // The lead began at minus the time of the first write, and the first burst has raised it since.
            let burst = highest_lead + *self.began.get_or_insert(now);
            self.spec.latency = self.spec.latency.max(burst.min(MAX_BURST) + headroom);
            self.drift_control = DriftControl::new(self.spec.latency);
        }
        if let Some(ahead) = self.ahead(highest_lead) {
            self.shared.proposal.store(self.anchor_for(ahead), Ordering::Relaxed);
            self.latency = Some(self.spec.latency);
        }
    }

    /// Seconds by which the writer's count is ahead of the reader's, once the reader has begun.
    fn ahead(&self, lead: f64) -> Option<f64> {
        let reader = self.shared.lead.load(Ordering::Relaxed);
        (reader != UNKNOWN).then(|| lead - reader as f64 / 1e9)
    }

    /// The anchor that puts the latency on target.
    fn anchor_for(&self, ahead: f64) -> i64 {
        ((self.spec.latency - ahead) * self.spec.rate).round() as i64
    }
}

/// Interleaves as many whole frames as fit, and returns their count.
fn push(ring: &mut Sender<f32>, data: &[f32], stride: usize, planes: usize, len: usize) -> usize {
    let frames = 0..len.min(ring.room() / planes);
    ring.send_iter(frames.flat_map(|n| (0..planes).map(move |plane| data[plane * stride + n]))) / planes
}
