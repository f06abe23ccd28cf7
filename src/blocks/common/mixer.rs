//! A frequency shift.

use wavegraph_dsp::Isa;
use wavegraph_dsp::mixer::Mixer;

use crate::engine::api::{Error, Input, Output, Planner, Processor, Transform, Wire};

struct Mixers(Vec<Mixer>);

impl Processor for Mixers {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        (0..)
            .zip(&mut self.0)
            .for_each(|(channel, mixer)| mixer.process(inputs[0].pair(channel), output.pair(channel)));
        Ok(inputs[0].len)
    }

    fn set(&mut self, _param: &str, frequency: f64) {
        self.0.iter_mut().for_each(|mixer| mixer.set_frequency(frequency));
    }
}

/// Moves a complex stream up by `frequency`, in cycles per sample. The stage takes a new one while running.
pub fn mix(plan: &mut Planner<'_>, input: &Wire, frequency: f64) -> Result<Wire, Error> {
    let channels = input.stream.channels;
    let transform =
        Transform::new(move || Mixers(vec![Mixer::new(Isa::current(), frequency, 0.0); channels]));
    let mut output = plan.stage(input, transform.cost(0.4))?;
    output.stream.frequency =
        input.stream.frequency.map(|centre| centre - frequency * input.stream.rate.hz());
    Ok(output)
}
