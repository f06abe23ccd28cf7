//! Gains that follow the signal.

pub mod agc;
pub mod squelch;

use std::ops::Range;

use crate::engine::api::{Input, Output};

/// Scales each sample of some channels by what `gain` makes of the highest power among them.
/// A channel has `parts` planes.
fn follow(
    input: &Input<'_>,
    output: &mut Output<'_>,
    channels: Range<usize>,
    parts: usize,
    mut gain: impl FnMut(f64) -> f64,
) {
    const PIECE: usize = 256;
    for start in (0..input.len).step_by(PIECE) {
        let (span, mut values) = (start..input.len.min(start + PIECE), [0.0; PIECE]);
        for first in channels.clone().map(|channel| channel * parts) {
            let (re, im) = (&input.plane(first)[span.clone()], &input.plane(first + parts - 1)[span.clone()]);
            for (highest, (&re, &im)) in values.iter_mut().zip(re.iter().zip(im)) {
                let power = f64::from(re).powi(2) + (parts - 1) as f64 * f64::from(im).powi(2);
                // One overflow upstream must not stay in the state for good.
                *highest = if power > *highest && power.is_finite() { power } else { *highest };
            }
        }
        values[..span.len()].iter_mut().for_each(|value| *value = gain(*value));
        for plane in channels.start * parts..channels.end * parts {
            let samples = output.plane(plane)[span.clone()].iter_mut().zip(&input.plane(plane)[span.clone()]);
            samples
                .zip(values)
                .for_each(|((y, x), gain)| *y = if gain == 0.0 { 0.0 } else { gain as f32 * x });
        }
    }
}
