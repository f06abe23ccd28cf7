//! Gains that follow the signal.

pub mod agc;
pub mod squelch;

use crate::block::{Input, Output};

/// Scales each sample of all channels by what `gain` makes of the highest power among them.
fn follow(
    input: &Input<'_>,
    output: &mut Output<'_>,
    parts: usize,
    mut gain: impl FnMut(f64) -> f64,
) -> usize {
    for n in 0..input.len {
        let power = |channel: usize| {
            (0..parts).map(|part| f64::from(input.plane(channel * parts + part)[n]).powi(2)).sum::<f64>()
        };
        // One overflow upstream must not stay in the state for good.
        let gain =
            gain((0..input.planes / parts).map(power).filter(|power| power.is_finite()).fold(0.0, f64::max))
                as f32;
        (0..input.planes).for_each(|plane| {
            output.plane(plane)[n] = if gain == 0.0 { 0.0 } else { gain * input.plane(plane)[n] }
        });
    }
    input.len
}
