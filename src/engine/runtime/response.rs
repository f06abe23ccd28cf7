//! Measures the impulse responses of a graph's linear part, by running it.

use std::sync::{Arc, Mutex, PoisonError};

use super::{Options, Pipeline, RunError};
use crate::engine::api::{
    Error, Flow, Flush, Input, Intake, Kind, Linearity, Output, Processor, Role, Sink, Source, Stream, Timing,
};
use crate::engine::graph::Plan;

/// Seconds that recursive filters get to ring out, beyond the graph's delay.
const RINGING: f64 = 2.0;

/// The most values of a response, in all its planes.
const MAX_VALUES: usize = 1 << 24;

/// What one sink gets when the same impulse enters every channel of every source.
pub struct Response {
    pub block: String,
    pub stream: Stream,
    pub planes: Vec<Vec<f32>>,
}

struct Impulse {
    height: f32,
    /// The planes of one channel. Only the first of them gets the impulse.
    parts: usize,
    length: u64,
}

impl Source for Impulse {
    fn produce(&mut self, output: &mut Output<'_>) -> Result<Flow, Error> {
        let count = (self.length - output.position).min(output.room as u64) as usize;
        for plane in 0..output.planes {
            output.plane(plane).fill(0.0);
            if output.position == 0 && plane % self.parts == 0 {
                output.plane(plane)[0] = self.height;
            }
        }
        Ok(if count > 0 { Flow::Gave(count) } else { Flow::End { duration: None } })
    }
}

struct Recorder {
    responses: Arc<Mutex<Vec<Response>>>,
    index: usize,
}

impl Sink for Recorder {
    fn consume(&mut self, input: &Input<'_>) -> Intake {
        let mut responses = self.responses.lock().unwrap_or_else(PoisonError::into_inner);
        let Response { stream, planes, .. } = &mut responses[self.index];
        for (plane, recorded) in planes.iter_mut().enumerate() {
            recorded.extend(input.plane(plane).iter().map(|value| value / stream.rate.hz() as f32));
        }
        if input.position as usize * input.planes > MAX_VALUES {
            Intake::Closed
        } else {
            Intake::Took(input.len)
        }
    }
}

fn bypass() -> Role {
    let copy = |input: &Input<'_>, output: &mut Output<'_>| {
        for plane in 0..input.planes {
            output.plane(plane)[..input.len].copy_from_slice(input.plane(plane));
        }
        input.len
    };
    let timing =
        Timing { up: 1, down: 1, stretch: 1.0, delay: 0.0, holdback: 0, flush: Flush::Zeros { tail: 0 } };
    Role::Processor {
        make: Arc::new(move |_| Ok(Box::new(copy) as Box<dyn Processor>)),
        timing,
        forwards_tags: false,
    }
}

/// Returns the response at each sink of samples. No file or device is opened.
pub fn measure(plan: &Plan, linearity: fn(&str) -> Linearity) -> Result<Vec<Response>, RunError> {
    let mut outlets = plan.outlets();
    outlets.retain(|(_, wire)| Kind::SIGNALS.contains(&wire.stream.kind));
    let seconds = RINGING + 2.0 * outlets.iter().map(|(_, wire)| wire.stream.delay).fold(0.0, f64::max);
    let mut probe = plan.clone();
    for (index, stage) in plan.stages.iter().enumerate() {
        let stream = &stage.stream;
        let shape = |stream: &Stream| (stream.kind, stream.channels, stream.rate);
        match (&stage.role, linearity(plan.blocks[stage.block].type_name)) {
            (Role::Processor { timing, .. }, Linearity::Linear) if !matches!(timing.flush, Flush::OwnEnd) => {
            }
            (Role::Processor { .. }, Linearity::LevelDependent)
                if shape(&stage.inputs[0].stream) == shape(stream) =>
            {
                probe.stages[index].role = bypass();
                probe.stages[index].inputs.truncate(1);
            }
            _ => {
                // An impulse of unit area gives the same gains through any change of rate.
                let (height, parts, length) =
                    (stream.rate.hz() as f32, stream.kind.planes(), stream.rate.samples(seconds));
                probe.replace_by_source(index, move |_| Ok(Box::new(Impulse { height, parts, length })));
            }
        }
    }
    let responses = Arc::new(Mutex::new(Vec::new()));
    let mut sinks = Vec::new();
    for (index, (block, wire)) in outlets.into_iter().enumerate() {
        let planes = vec![Vec::new(); wire.stream.planes()];
        let response =
            Response { block: plan.blocks[block].name.clone(), stream: wire.stream.clone(), planes };
        responses.lock().unwrap_or_else(PoisonError::into_inner).push(response);
        let responses = responses.clone();
        sinks.push(
            probe.add_sink(block, wire, move |_| {
                Ok(Box::new(Recorder { responses: responses.clone(), index }))
            }),
        );
    }
    probe.keep_only(sinks);
    probe.blocks.iter_mut().for_each(|block| block.planned.is_in_step = false);
    Pipeline::open_as_planned(&probe, &Options::default(), &Arc::default())?.run()?;
    Ok(std::mem::take(&mut *responses.lock().unwrap_or_else(PoisonError::into_inner)))
}

#[cfg(test)]
mod tests {
    use wavegraph_design::response::at;
    use wavegraph_units::amplitude_to_db;

    use super::*;
    use crate::blocks::linearity::linearity;
    use crate::{Graph, Registry};

    #[test]
    fn the_response_starts_after_a_demodulator_and_leaves_a_compressor_out() {
        let text = r#"block = [
            { type = "source", from = "tone:1k", iq = true, rate = "96k" },
            { type = "gain", db = 20 },
            { type = "magnitude" },
            { type = "resample", rate = "32k" },
            { type = "compressor" },
            { type = "crossover", frequencies = [500] },
            { type = "sink", to = "null:" },
        ]"#;
        let plan = Graph::parse("test", text).unwrap().plan(&Registry::builtin()).unwrap();
        for plane in &measure(&plan, linearity).unwrap()[0].planes {
            let impulse: Vec<f64> = plane.iter().map(|&value| value.into()).collect();
            assert!((amplitude_to_db(at(&impulse, 500.0 / 32e3).norm()) + 6.02).abs() < 0.02);
        }
    }
}
