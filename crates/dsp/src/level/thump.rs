//! Removes the step with which a mistuned FM carrier starts.
//!
//! A highpass that is slow enough for data takes most of a second to remove a new offset. A gate that opens
//! in that time would give a thump, so it measures what is left of the offset, and lets that decay as the
//! highpass does.

use std::f64::consts::PI;

use super::look_ahead::Frame;
use super::recent::Recent;
use crate::arithmetic::sum;

/// The most frames over which the offset is measured.
const LONGEST: usize = 32;

/// What one frame tells of the offset.
#[derive(Clone, Copy, Default)]
struct Reading {
    mean: f64,
    /// The channel's power. Before a carrier there is little, and the audio then tells nothing.
    weight: f64,
}

#[derive(Clone)]
pub struct ThumpRemover {
    /// The factor by which the highpass lowers an offset in one frame.
    decay: f64,
    readings: Recent<Reading>,
    /// The offset at the start and at the end of the frame that the gate gives.
    pub offsets: [f64; 2],
}

impl ThumpRemover {
    /// `cutoff` is that of the first-order highpass, in cycles per frame.
    pub fn new(cutoff: f64) -> Self {
        Self { decay: (-2.0 * PI * cutoff).exp(), readings: Recent::new(LONGEST), offsets: [0.0; 2] }
    }

    /// Takes the newest frame. If the gate opens now, `opening` is the count of the last frames that hold
    /// the new carrier.
    pub fn follow(&mut self, frame: &Frame<'_>, opening: Option<usize>) {
        let mean = f64::from(sum(frame.signal)) / frame.signal.len() as f64;
        let readings = self.readings.push(Reading { mean, weight: sum(frame.powers).into() });
        let start = match opening {
            Some(frames) => offset(&readings[LONGEST - frames.min(LONGEST)..]),
            None => self.offsets[1],
        };
        self.offsets = [start, start * self.decay];
    }
}

/// The mean under a Hann window, in which tones count for little. It is 0 if the readings tell nothing.
fn offset(readings: &[Reading]) -> f64 {
    let mut total = 0.0;
    let mut weights = 0.0;
    for (reading, k) in readings.iter().zip(0u32..) {
        let weight = reading.weight * (PI * (f64::from(k) + 0.5) / readings.len() as f64).sin().powi(2);
        total += weight * reading.mean;
        weights += weight;
    }
    Some(total / weights).filter(|mean| mean.is_finite()).unwrap_or(0.0)
}
