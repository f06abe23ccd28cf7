//! Lines a stream up with its source: drops the delay, and cuts to the source's duration.

use wavegraph_dsp::delay::DelayLine;
use wavegraph_units::Rate;

use crate::engine::api::{Error, Input, Output, Planner, Processor, Transform, Wire};

pub fn plan(plan: &mut Planner<'_>, input: &Wire) -> Result<Wire, Error> {
    let (rate, planes) = (input.stream.rate, input.stream.planes());
    let delay = rate.samples(input.stream.delay) as usize;
    // The duration is known only at the end, so what may lie past it waits.
    let held = (rate.samples(input.stream.overhang) as usize).saturating_sub(delay).saturating_add(2);
    let skip = delay.saturating_add(held);
    let transform = Transform::new(move || Aligner { lines: vec![DelayLine::new(held); planes], skip, rate });
    plan.stage(input, transform.delay(-(delay as f64)).holdback(skip.saturating_add(2)).flushes_itself())
}

struct Aligner {
    lines: Vec<DelayLine>,
    /// Samples from the lines that are still to be dropped.
    skip: usize,
    rate: Rate,
}

impl Aligner {
    /// Sends the first `count` samples of the output through the lines, and returns how many are left.
    fn pass(&mut self, count: usize, output: &mut Output<'_>) -> usize {
        let skipped = self.skip.min(count);
        for (plane, line) in self.lines.iter_mut().enumerate() {
            let samples = &mut output.plane(plane)[..count];
            line.process(samples);
            samples.copy_within(skipped.., 0);
        }
        self.skip -= skipped;
        count - skipped
    }
}

impl Processor for Aligner {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let input = &inputs[0];
        (0..input.planes)
            .for_each(|plane| output.plane(plane)[..input.len].copy_from_slice(input.plane(plane)));
        Ok(self.pass(input.len, output))
    }

    fn finish(&mut self, duration: f64, output: &mut Output<'_>) -> Result<usize, Error> {
        let missing = self.rate.samples(duration).saturating_sub(output.position) as usize;
        let count = missing.saturating_add(self.skip).min(output.room);
        (0..output.planes).for_each(|plane| output.plane(plane)[..count].fill(0.0));
        Ok(self.pass(count, output))
    }
}
