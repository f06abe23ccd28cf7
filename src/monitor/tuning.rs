//! Which parameters tune to a frequency within a stream.

use serde::Serialize;

use crate::Plan;
use crate::engine::runtime::tuning::{Settings, complex_chain};

/// To tune to f hertz from a stream's centre, set the parameter to `value` + `sign` · (f − `offset`).
#[derive(Serialize)]
pub struct Tuner {
    name: String,
    value: f64,
    sign: f64,
    offset: f64,
    bandwidth: Option<f64>,
}

/// Returns the tuners for a complex output of `block`: one for each channel that a later block selects from
/// it, and the nearest one at or before `block`, which moves its centre.
pub fn tuners(plan: &Plan, settings: &[Settings], block: usize) -> Vec<Tuner> {
    let tuner = |block: usize, offset: f64| {
        let dial = plan.blocks[block].planned.dial?;
        let hertz = settings[block].dial?;
        let name = format!("{}.{}", plan.blocks[block].name, dial.params[0]);
        Some(Tuner { name, value: dial.sign * hertz, sign: dial.sign, offset, bandwidth: dial.bandwidth })
    };
    let selects_channel =
        |block: usize| plan.blocks[block].planned.dial.is_some_and(|dial| dial.bandwidth.is_some());
    // Past a channelizer, a frequency no longer maps to one position in the stream.
    let layout =
        |block: usize| (plan.blocks[block].stream.channels, &plan.blocks[block].stream.channel_offsets);
    let later = (block + 1..plan.blocks.len()).filter(|&later| selects_channel(later)).filter_map(|later| {
        let between = || complex_chain(plan, later).take_while(|&other| other != block);
        let is_next = complex_chain(plan, later).any(|other| other == block)
            && !between().skip(1).any(selects_channel)
            && between().all(|other| layout(other) == layout(block));
        tuner(later, between().filter_map(|other| settings[other].dial).sum()).filter(|_| is_next)
    });
    later.chain(complex_chain(plan, block).find_map(|earlier| tuner(earlier, 0.0))).collect()
}
