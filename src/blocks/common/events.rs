//! Joins streams of events.

use super::checks::ratio;
use crate::engine::api::{Error, Input, Output, Planner, Transform, Wire};

/// One stream with the events of all. Their clocks are first slowed to the slowest one.
pub fn merge_events(plan: &mut Planner<'_>, inputs: &[Wire]) -> Result<Wire, Error> {
    let (slowest, [_, _, ..]) =
        (inputs.iter().fold(inputs[0].stream.rate, |rate, input| rate.min(input.stream.rate)), inputs)
    else {
        return Ok(inputs[0].clone());
    };
    let slow_down = |input: &Wire| {
        let (up, down) = ratio("input", input.stream.rate, slowest)?;
        let tick = move |input: &Input<'_>, output: &mut Output<'_>| {
            ((u128::from(input.position + input.len as u64) * u128::from(up)).div_ceil(down.into()) as u64
                - output.position) as usize
        };
        plan.stage(input, Transform::new(move || tick).ratio(up, down))
    };
    let inputs = inputs.iter().map(slow_down).collect::<Result<Vec<_>, _>>()?;
    plan.join(&inputs, Transform::new(|| |input: &Input<'_>, _: &mut Output<'_>| input.len))
}
