//! Evens out the delays of branches that are joined.

use wavegraph_units::Seconds;

use super::delay;
use crate::engine::api::{Error, Planner, Wire};

/// With `align`, delays each input to the latest. Without it, warns if branches of one source would join out of
/// step, since their sum then has notches. An `align` of `false` says that the user means it.
pub fn evened(plan: &mut Planner<'_>, inputs: &[Wire], align: Option<bool>) -> Result<Vec<Wire>, Error> {
    let lag = |input: &Wire| input.stream.delay - input.stream.own_delay;
    let Some(latest) = inputs.iter().max_by(|a, b| lag(a).total_cmp(&lag(b))) else { return Ok(Vec::new()) };
    let mut evened = Vec::new();
    for (number, input) in (1..).zip(inputs) {
        let lead = Seconds(lag(latest) - lag(input));
        let samples = input.stream.rate.samples(lead.0);
        let mut wire = input.clone();
        match align {
            _ if samples == 0 || input.stream.is_sparse => {}
            Some(true) => {
                plan.note(format!("input {number} is delayed by {samples} samples"));
                wire = delay(plan, input, samples, "align")?;
            }
            None if share_a_source(plan, input, latest) && plan.planned.warnings.is_empty() => plan.warn(format!(
                "input {number} comes {lead} before another from the same source; set `align` to `true` to delay it, or to `false`"
            )),
            _ => {}
        }
        evened.push(wire);
    }
    Ok(evened)
}

fn share_a_source(plan: &Planner<'_>, one: &Wire, other: &Wire) -> bool {
    let sources = plan.sources_of(one);
    plan.sources_of(other).iter().any(|source| sources.contains(source))
}
