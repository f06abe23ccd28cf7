//! A frequency shift.

use wavegraph_dsp::Isa;
use wavegraph_dsp::mixer::Mixer;

use crate::engine::api::{Error, Input, Output, Planner, Processor, Transform, Wire};

/// A mixer for each channel.
struct Mixers(Vec<Mixer>);

impl Processor for Mixers {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        for (channel, mixer) in self.0.iter_mut().enumerate() {
            mixer.process(inputs[0].pair(channel), output.pair(channel));
        }
        Ok(inputs[0].len)
    }

    fn seek(&mut self, position: u64) {
        for mixer in &mut self.0 {
            mixer.seek(position);
        }
    }

    fn set(&mut self, _param: &str, frequency: f64) {
        for mixer in &mut self.0 {
            mixer.set_frequency(frequency);
        }
    }
}

/// Shifts a complex stream up by `frequency`, in cycles per sample. The frequency can change while running.
pub fn mix(plan: &mut Planner<'_>, input: &Wire, frequency: f64) -> Result<Wire, Error> {
    let channels = input.stream.channels;
    let transform =
        Transform::new(move || Mixers(vec![Mixer::new(Isa::current(), frequency, 0.0); channels]));
    let mut output = plan.stage(input, transform.finite_memory(1, 0).cost(0.4))?;
    output.stream.frequency =
        input.stream.frequency.map(|centre| centre - frequency * input.stream.rate.hz());
    output.stream.channel_width = None;
    Ok(output)
}
