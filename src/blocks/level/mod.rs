//! Gains that follow the signal.

pub mod agc;
pub mod squelch;

use std::ops::Range;

use crate::engine::api::{Input, Output};

/// Scales `channels` by a common gain. For each sample, `gain` gets the highest power among those channels
/// and returns the gain. A channel has `parts` planes: 1 if it is real and 2 if it is complex.
fn apply_gain(
    input: &Input<'_>,
    output: &mut Output<'_>,
    channels: Range<usize>,
    parts: usize,
    mut gain: impl FnMut(f64) -> f64,
) {
    const PIECE: usize = 256;
    for start in (0..input.len).step_by(PIECE) {
        let span = start..input.len.min(start + PIECE);
        // These hold the highest power of each sample at first, and then its gain.
        let mut values = [0.0; PIECE];
        for first in channels.clone().map(|channel| channel * parts) {
            let (re, im) = (&input.plane(first)[span.clone()], &input.plane(first + parts - 1)[span.clone()]);
            for (highest, (&re, &im)) in values.iter_mut().zip(re.iter().zip(im)) {
                // On a real channel `im` repeats `re`, and its weight of 0 removes it without a branch.
                let power = f64::from(re).powi(2) + (parts - 1) as f64 * f64::from(im).powi(2);
                // One overflow upstream must not stay in the state for good.
                *highest = if power > *highest && power.is_finite() { power } else { *highest };
            }
        }
        for value in &mut values[..span.len()] {
            *value = gain(*value);
        }
        for plane in channels.start * parts..channels.end * parts {
            let samples = output.plane(plane)[span.clone()].iter_mut().zip(&input.plane(plane)[span.clone()]);
            for ((y, x), gain) in samples.zip(values) {
                *y = if gain == 0.0 { 0.0 } else { gain as f32 * x };
            }
        }
    }
}
