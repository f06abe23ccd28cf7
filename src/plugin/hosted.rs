//! Plans and runs a plugin's block in the same way as a built-in block.

use std::sync::Arc;

use arrayvec::ArrayVec;
use wavegraph_plugin::abi::{self, MAX_PLANES};

use super::common::settings;
use super::declared::{Declared, Instance};
use crate::engine::api::{
    BlockInfo, Control, Error, Input, Inputs, Kind, LiveValue, Output, Page, Planner, Processor, Transform,
    Value, Wire, require,
};

/// The registry's entry for a plugin's block.
pub fn info(block: Declared) -> BlockInfo {
    // The declaration is leaked, just as the plugin's code stays loaded.
    let block: &'static Declared = Box::leak(Box::new(block));
    BlockInfo {
        type_name: block.type_name,
        family: "Plugins",
        inputs: if block.inputs.len() == 1 { Inputs::One } else { Inputs::OneOrMore },
        page: Page(block.doc),
        params: Arc::new(move || block.params.iter().map(|param| param.info.clone()).collect()),
        required_unless: &[],
        demand: |_, later| Ok(later),
        plan: Arc::new(move |values, planner| plan(block, values, planner)),
    }
}

/// The block's inputs, checked against its ports.
fn inputs(block: &Declared, plan: &Planner<'_>) -> Result<Vec<Wire>, Error> {
    let kinds: Vec<Kind> = block.inputs.iter().map(|&(_, kind)| kind).collect();
    let inputs = plan.inputs(&kinds)?;
    let type_name = block.type_name;
    let wanted =
        block.inputs.iter().map(|(name, kind)| format!("`{name}` ({kind})")).collect::<Vec<_>>().join(", ");
    require!(
        inputs.iter().map(|input| input.stream.kind).eq(kinds)
            && inputs.iter().all(|input| input.stream.channels == inputs[0].stream.channels),
        "input",
        "`{type_name}` takes {wanted}",
        "list those in `input`, in that order and with equal counts of channels"
    );
    Ok(inputs)
}

fn plan(block: &'static Declared, values: &[(String, Value)], plan: &mut Planner<'_>) -> Result<(), Error> {
    let settings = settings(block.type_name, &block.params, values)?;
    let inputs = inputs(block, plan)?;
    let sample_rate = inputs[0].stream.rate.hz();
    let channels = inputs[0].stream.channels;
    // This instance only checks the settings and declares the timing.
    let (_, timing) = block.create(sample_rate, &settings)?;
    let abi::Timing { up, down, holdback, tail, delay } = timing;
    if up == 0 || down == 0 || !(-1e12..1e12).contains(&delay) {
        return Err(Error::new("the block declares an impossible ratio or delay", "tell its author"));
    }
    let first_settings = settings.clone();
    let transform = Transform::opening(move |_| {
        let create = |_| block.create(sample_rate, &first_settings).map(|(instance, _)| instance);
        Ok(Hosted { block, timing, instances: (0..channels).map(create).collect::<Result<_, _>>()? })
    });
    let planes: usize = block.outputs.iter().map(|(_, kind)| kind.planes()).sum();
    let transform = transform.gives(Kind::Real, channels * planes).ratio(up.into(), down.into()).delay(delay);
    let all = plan.join(
        &inputs,
        transform.holdback(holdback as usize).tail(u128::from(tail) * u128::from(up)).cost(4.0),
    )?;
    let mut first = 0;
    for &(name, kind) in &block.outputs {
        let mut port = all.view(first, kind, channels);
        port.stream.is_sparse &= kind == Kind::Bits;
        first += port.planes.len();
        plan.port(name, port);
    }
    for (index, param) in block.params.iter().enumerate().filter(|(_, param)| param.is_live) {
        let settings = settings.clone();
        let name = param.info.name;
        let convert = Arc::new(move |value: &Value| {
            let mut settings = settings.clone();
            settings[index] = param.read(Some(value))?;
            let (_, new_timing) = block.create(sample_rate, &settings)?;
            require!(
                new_timing == timing,
                name,
                "that `{name}` would change the block's rate or delay",
                "start the graph again with it"
            );
            let (number, _) = settings[index];
            Ok(LiveValue::Number(number))
        });
        plan.planned.controls.push(Control { param: name, stage: all.stage, convert });
    }
    Ok(())
}

/// Runs one instance of a plugin's block for each channel. The output holds all channels of the first port,
/// then all channels of the next.
struct Hosted {
    block: &'static Declared,
    timing: abi::Timing,
    instances: Vec<Instance>,
}

impl Processor for Hosted {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let channels = self.instances.len();
        let mut given = None;
        for (channel, instance) in self.instances.iter_mut().enumerate() {
            let mut x = ArrayVec::<_, MAX_PLANES>::new();
            let mut y = ArrayVec::<_, MAX_PLANES>::new();
            for input in inputs {
                let width = input.planes / channels;
                x.extend((0..width).map(|part| input.plane(channel * width + part)));
            }
            let mut planes = output.data.chunks_mut(output.stride);
            for width in self.block.outputs.iter().map(|(_, kind)| kind.planes()) {
                let port = planes.by_ref().take(channels * width).enumerate();
                y.extend(
                    port.filter(|(plane, _)| plane / width == channel)
                        .map(|(_, plane)| &mut plane[..output.room]),
                );
            }
            let count = instance.process(&x, &mut y)?;
            if *given.get_or_insert(count) != count {
                return Err(Error::without_mend("its channels gave unequal counts of samples"));
            }
        }
        let count = given.unwrap_or(0);
        // The block must keep to its declared ratio. If it fell behind, it would stall a join or never be
        // flushed.
        let abi::Timing { up, down, holdback, .. } = self.timing;
        let due = |inputs: u64| u128::from(inputs) * u128::from(up) / u128::from(down);
        let taken = inputs[0].position + inputs[0].len as u64;
        let total = u128::from(output.position) + count as u128;
        if (due(taken.saturating_sub(holdback.into()))..=due(taken) + 1).contains(&total) {
            Ok(count)
        } else {
            Err(Error::without_mend(format!(
                "it gave {total} samples for {taken}, but declares {up} for every {down}"
            )))
        }
    }

    fn set(&mut self, param: &str, value: f64) {
        for instance in &mut self.instances {
            instance.set(param, value);
        }
    }
}
