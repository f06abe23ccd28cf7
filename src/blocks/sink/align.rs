//! Lines a stream up with its source: drops the delay, and cuts to the source's duration.

use wavegraph_dsp::delay::DelayLine;
use wavegraph_units::Rate;

use crate::engine::api::{Error, Input, Output, Planner, Processor, Transform, Wire};

pub fn plan(plan: &mut Planner<'_>, input: &Wire) -> Result<Wire, Error> {
    let rate = input.stream.rate;
    let planes = input.stream.planes();
    let delay = rate.samples(input.stream.delay) as usize;
    // The source's duration is known only at the end, so samples that may lie past it are held back.
    let held = (rate.samples(input.stream.overhang) as usize).saturating_sub(delay).saturating_add(2);
    let skip = delay.saturating_add(held);
    let transform = Transform::new(move || Aligner { lines: vec![DelayLine::new(held); planes], skip, rate });
    plan.stage(input, transform.delay(-(delay as f64)).holdback(skip.saturating_add(2)).flushes_itself())
}

struct Aligner {
    /// One delay line for each plane holds back the samples that may lie past the source's end.
    lines: Vec<DelayLine>,
    /// The count of samples that are still to be dropped as they leave the delay lines.
    skip: usize,
    rate: Rate,
}

impl Aligner {
    /// Sends the first `count` samples of the output through the delay lines, and returns how many remain
    /// after those to be skipped are dropped.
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
        for plane in 0..input.planes {
            output.plane(plane)[..input.len].copy_from_slice(input.plane(plane));
        }
        Ok(self.pass(input.len, output))
    }

    fn finish(&mut self, duration: f64, output: &mut Output<'_>) -> Result<usize, Error> {
        let missing = self.rate.samples(duration).saturating_sub(output.position) as usize;
        let count = missing.saturating_add(self.skip).min(output.room);
        for plane in 0..output.planes {
            output.plane(plane)[..count].fill(0.0);
        }
        Ok(self.pass(count, output))
    }
}
