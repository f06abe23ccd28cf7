//! Joins streams of events.

use super::checks::ratio;
use crate::engine::api::{Error, Input, Output, Planner, Transform, Wire};

/// Merges the events of all `inputs` into one stream. Each is first brought to the rate of the slowest.
pub fn merge_events(plan: &mut Planner<'_>, inputs: &[Wire]) -> Result<Wire, Error> {
    if inputs.len() < 2 {
        return Ok(inputs[0].clone());
    }
    let slowest = inputs.iter().fold(inputs[0].stream.rate, |rate, input| rate.min(input.stream.rate));
    let slow_down = |input: &Wire| {
        let (up, down) = ratio("input", input.stream.rate, slowest)?;
        // A stream of events has no samples to compute, so the stage only counts them.
        let tick = move |input: &Input<'_>, output: &mut Output<'_>| {
            let input_end = u128::from(input.position + input.len as u64);
            let output_end = (input_end * u128::from(up)).div_ceil(down.into()) as u64;
            (output_end - output.position) as usize
        };
        plan.stage(input, Transform::new(move || tick).ratio(up, down))
    };
    let inputs = inputs.iter().map(slow_down).collect::<Result<Vec<_>, _>>()?;
    plan.join(&inputs, Transform::new(|| |input: &Input<'_>, _: &mut Output<'_>| input.len))
}
