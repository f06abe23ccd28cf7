//! Where each stream is centred now, and which parameters tune to a place in it.

use serde::Serialize;

use crate::Plan;
use crate::engine::api::{Kind, Stream};
use crate::engine::runtime::Settings;

/// To tune to f hertz from a stream's centre, set the parameter to `value` + `sign` · (f − `offset`).
#[derive(Serialize)]
pub struct Tuner {
    name: String,
    value: f64,
    sign: f64,
    offset: f64,
    bandwidth: Option<f64>,
}

/// `block`, and those before it for as long as the stream is complex.
fn lineage(plan: &Plan, block: usize) -> impl Iterator<Item = usize> {
    let before = |&block: &usize| {
        plan.blocks[block].inputs.first().copied().filter(|&input| {
            plan.blocks[input].planned.ports.iter().any(|(_, wire)| wire.stream.kind == Kind::Complex)
        })
    };
    std::iter::successors(Some(block), before)
}

/// The radio frequency at 0 Hz of `stream`, which `block` gives.
pub fn centre(plan: &Plan, settings: &[Settings], block: usize, stream: &Stream) -> Option<f64> {
    let turned = |block: usize| Some(settings[block].dial? - plan.blocks[block].planned.dial?.hertz);
    let planned = stream.frequency.filter(|_| stream.kind == Kind::Complex)?;
    Some(planned + lineage(plan, block).filter_map(turned).sum::<f64>())
}

/// For a complex output of `block`: the channels that later blocks select from it, and the dial that centres it.
pub fn tuners(plan: &Plan, settings: &[Settings], block: usize) -> Vec<Tuner> {
    let tuner = |block: usize, offset: f64| {
        let (dial, hertz) = (plan.blocks[block].planned.dial?, settings[block].dial?);
        let name = format!("{}.{}", plan.blocks[block].name, dial.params[0]);
        Some(Tuner { name, value: dial.sign * hertz, sign: dial.sign, offset, bandwidth: dial.bandwidth })
    };
    let selects = |block: usize| plan.blocks[block].planned.dial.is_some_and(|dial| dial.bandwidth.is_some());
    // Past a channelizer, a frequency no longer names one place.
    let layout =
        |block: usize| (plan.blocks[block].stream.channels, plan.blocks[block].stream.channel_spacing);
    let later = (block + 1..plan.blocks.len()).filter(|&later| selects(later)).filter_map(|later| {
        let between = || lineage(plan, later).take_while(|&other| other != block);
        let is_next = lineage(plan, later).any(|other| other == block)
            && !between().skip(1).any(selects)
            && between().all(|other| layout(other) == layout(block));
        tuner(later, between().filter_map(|other| settings[other].dial).sum()).filter(|_| is_next)
    });
    later.chain(lineage(plan, block).find_map(|earlier| tuner(earlier, 0.0))).collect()
}
