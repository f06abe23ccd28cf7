//! The end of a bridge that a graph writes to.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use ringbuf::HeapProd;
use ringbuf::traits::{Observer, Producer};

use super::{Shared, Spec, UNKNOWN};
use crate::dsp::spline::Spline;
use crate::dsp::steering::{Advice, Steering};

/// Input samples that are resampled at once.
const PIECE: usize = 1024;

/// Seconds between measurements: several bursts of either end.
const WINDOW: f64 = 0.5;

pub struct Writer {
    spec: Spec,
    ring: HeapProd<f32>,
    pub shared: Arc<Shared>,
    /// One for each plane; none if the writer can wait.
    splines: Vec<Spline>,
    resampled: Vec<f32>,
    steering: Steering,
    /// Frames in the ring so far, with the fraction that the splines hold.
    written: f64,
    /// When this window opened, and the highest lead in it.
    window: Option<(f64, f64)>,
    /// As in [`Shared`], in seconds.
    anchor: Option<f64>,
    latency: Option<f64>,
}

impl Writer {
    pub(super) fn new(spec: Spec, ring: HeapProd<f32>, shared: Arc<Shared>) -> Self {
        let splines = spec.ratio.map_or(Vec::new(), |(up, down)| vec![Spline::new(3, up, down); spec.planes]);
        let most = spec.ratio.map_or(0, |(up, down)| 2 * PIECE * up.div_ceil(down) as usize);
        let (resampled, steering) = (vec![0.0; most * spec.planes], Steering::new(spec.latency));
        Self {
            spec,
            ring,
            shared,
            splines,
            resampled,
            steering,
            written: 0.0,
            window: None,
            anchor: None,
            latency: None,
        }
    }

    /// Seconds that a sample now waits.
    pub fn latency(&self) -> Option<f64> {
        self.spec
            .ratio
            .map_or(Some((self.ring.occupied_len() / self.spec.planes) as f64 / self.spec.rate), |_| {
                self.latency
            })
    }

    /// By what share the writer's clock is faster than the reader's.
    pub fn drift(&self) -> Option<f64> {
        self.latency.map(|_| self.steering.drift())
    }

    /// Offers `len` samples of planes that lie `stride` apart, and returns how many were taken.
    /// A writer with its own clock never waits.
    pub fn write(&mut self, now: f64, data: &[f32], stride: usize, len: usize) -> usize {
        let (planes, row) = (self.spec.planes, self.resampled.len() / self.spec.planes);
        let Some((up, down)) = self.spec.ratio else {
            return push(&mut self.ring, data, stride, planes, len);
        };
        for start in (0..len).step_by(PIECE) {
            let (piece, slip, mut count) = (PIECE.min(len - start), self.splines[0].slip(), 0);
            for (plane, spline) in self.splines.iter_mut().enumerate() {
                count = spline
                    .process(&data[plane * stride + start..][..piece], &mut self.resampled[plane * row..]);
            }
            let dropped = count - push(&mut self.ring, &self.resampled, row, planes, count);
            self.shared.dropped.fetch_add(dropped as u64, Ordering::Relaxed);
            self.written +=
                piece as f64 * up as f64 / down as f64 + (self.splines[0].slip() - slip) - dropped as f64;
        }
        self.measure(now);
        len
    }

    /// The writer's source lost this much time.
    pub fn skip(&mut self, seconds: f64) {
        let frames = (seconds * self.spec.rate) as usize;
        match self.spec.ratio {
            Some(_) if seconds < self.spec.latency && frames * self.spec.planes <= self.ring.vacant_len() => {
                self.ring.push_iter(std::iter::repeat_n(0.0, frames * self.spec.planes));
                self.written += frames as f64;
            }
            Some(_) => {
                (self.window, self.anchor) = (None, None);
                self.shared.anchor.store(UNKNOWN, Ordering::Relaxed);
            }
            None => {}
        }
    }

    /// No more will be written.
    pub fn end(&mut self) {
        self.shared.ended.store(true, Ordering::Release);
    }

    fn measure(&mut self, now: f64) {
        let lead = self.written / self.spec.rate - now;
        let (opened, highest) = self.window.get_or_insert_with(|| {
            self.shared.lead.store(UNKNOWN, Ordering::Relaxed);
            (now, lead)
        });
        *highest = highest.max(lead);
        // The first window closes before the first sample is due.
        if now - *opened < if self.anchor.is_some() { WINDOW } else { WINDOW.min(0.5 * self.spec.latency) } {
            return;
        }
        let reader = self.shared.lead.swap(UNKNOWN, Ordering::Relaxed);
        if reader == UNKNOWN {
            return;
        }
        let ahead = *highest - reader as f64 / 1e9;
        self.window = Some((now, lead));
        self.latency = Some(self.anchor.map_or(self.spec.latency, |anchor| ahead + anchor));
        match self.anchor.map_or(Advice::Jump, |anchor| self.steering.update(ahead + anchor, WINDOW)) {
            Advice::Stretch(factor) => self.splines.iter_mut().for_each(|spline| spline.stretch(factor)),
            Advice::Jump => {
                let anchor = *self.anchor.insert(self.spec.latency - ahead);
                self.shared.anchor.store((anchor * self.spec.rate).round() as i64, Ordering::Relaxed);
            }
        }
    }
}

/// Interleaves as many whole frames as fit, and returns their count.
fn push(ring: &mut HeapProd<f32>, data: &[f32], stride: usize, planes: usize, len: usize) -> usize {
    let frames = 0..len.min(ring.vacant_len() / planes);
    ring.push_iter(frames.flat_map(|n| (0..planes).map(move |plane| data[plane * stride + n]))) / planes
}
