//! Stages that move a stream by whole samples.

use wavegraph_dsp::delay::DelayLine;

use super::per_plane;
use crate::engine::api::{Error, Input, Output, Planner, Transform, Wire, require};

/// The longest delay, in samples.
pub const MAX_DELAY: usize = 1 << 26;

/// Delays `input` by whole samples. A delay that is too long is reported against `param`.
pub fn delay(plan: &mut Planner<'_>, input: &Wire, samples: u64, param: &str) -> Result<Wire, Error> {
    require!(
        samples <= MAX_DELAY as u64,
        param,
        "the delay is {samples} samples",
        "the limit is {MAX_DELAY}; delay where the rate is lower"
    );
    if samples == 0 {
        return Ok(input.clone());
    }
    let transform = per_plane(input, DelayLine::new(samples as usize), |line, x, y| {
        y[..x.len()].copy_from_slice(x);
        line.process(&mut y[..x.len()]);
        x.len()
    });
    plan.stage(input, transform.delay(samples as f64).tail(samples.into()))
}

/// Drops the first `samples` samples of `input`, which is a negative delay.
pub fn advance(plan: &mut Planner<'_>, input: &Wire, samples: usize) -> Result<Wire, Error> {
    let drop_first = move |input: &Input<'_>, output: &mut Output<'_>| {
        let skipped = (samples as u64).saturating_sub(input.position).min(input.len as u64) as usize;
        for plane in 0..input.planes {
            output.plane(plane)[..input.len - skipped].copy_from_slice(&input.plane(plane)[skipped..]);
        }
        input.len - skipped
    };
    plan.stage(
        input,
        Transform::new(move || drop_first).delay(-(samples as f64)).holdback(samples).flushes_itself(),
    )
}
