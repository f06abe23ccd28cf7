use std::sync::Arc;

use wavegraph_io::format::header::MAX_CHANNELS;

use crate::blocks::common::gliding::GLIDE;
use crate::engine::api::{
    BlockSpec, Error, Input, Kind, Output, Planner, Processor, Transform, parameters, require,
};

parameters! {
    /// Mixes and routes channels: each output is a weighted sum of the inputs.
    ///
    /// `[[0, 1], [1, 0]]` swaps left and right. This makes two channels of one, the second inverted and 6 dB down:
    ///
    /// ```toml
    /// gains = [[1], [-0.5]]
    /// ```
    pub struct Matrix {
        /// A row for each output channel, with a linear factor for each input channel. They can change while running, but not their count.
        gains: Vec<Vec<f64>>,
    }
}

fn flattened(gains: &[Vec<f64>], outputs: usize, inputs: usize) -> Result<Arc<[f64]>, Error> {
    require!(
        gains.len() == outputs,
        "gains",
        "the count of rows cannot change while running",
        "give {outputs}"
    );
    for (number, row) in (1..).zip(gains) {
        let count = row.len();
        require!(
            count == inputs,
            "gains",
            "row {number} has {count} factor(s), and the input has {inputs} channel(s)",
            "give a row for each output, as in [[1, 0], [0.5, 0.5]] for a stereo input"
        );
    }
    Ok(gains.concat().into())
}

impl BlockSpec for Matrix {
    const TYPE: &str = "matrix";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        let (outputs, inputs) = (self.gains.len(), input.stream.channels);
        require!(
            (1..=MAX_CHANNELS).contains(&outputs),
            "gains",
            "there are {outputs} rows",
            "give 1 to {MAX_CHANNELS}"
        );
        let gains = flattened(&self.gains, outputs, inputs)?;
        let ramp_samples = input.stream.rate.samples(GLIDE).max(1) as usize;
        let transform = Transform::new(move || Mixer {
            weights: gains.iter().map(|&gain| Weight { target: gain as f32, slope: 0.0 }).collect(),
            inputs,
            remaining: 0,
            ramp_samples,
        });
        let transform =
            transform.gives(input.stream.kind, outputs).finite_memory(1, 0).cost(0.2 * outputs as f64);
        let output = plan.stage(&input, transform)?;
        plan.live_list("gains", &output, move |gains: Vec<Vec<f64>>| flattened(&gains, outputs, inputs));
        plan.output(output)
    }
}

struct Weight {
    target: f32,
    /// The change per sample during a ramp.
    slope: f32,
}

impl Weight {
    fn before_end(&self, samples: usize) -> f32 {
        self.target - self.slope * samples as f32
    }
}

struct Mixer {
    /// Row after row.
    weights: Vec<Weight>,
    inputs: usize,
    /// Samples until the ramp ends.
    remaining: usize,
    ramp_samples: usize,
}

impl Processor for Mixer {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let input = &inputs[0];
        let parts = input.planes / self.inputs;
        let ramping = self.remaining.min(input.len);
        for plane in 0..output.planes {
            let sum = &mut output.plane(plane)[..input.len];
            sum.fill(0.0);
            let row = &self.weights[plane / parts * self.inputs..][..self.inputs];
            for (channel, weight) in row.iter().enumerate() {
                let x = input.plane(channel * parts + plane % parts);
                for n in 0..ramping {
                    sum[n] += weight.before_end(self.remaining - n) * x[n];
                }
                if weight.target != 0.0 {
                    sum[ramping..].iter_mut().zip(&x[ramping..]).for_each(|(y, x)| *y += weight.target * x);
                }
            }
        }
        self.remaining -= ramping;
        Ok(input.len)
    }

    fn set_list(&mut self, _param: &str, gains: &[f64]) {
        for (weight, &gain) in self.weights.iter_mut().zip(gains) {
            let slope = (gain as f32 - weight.before_end(self.remaining)) / self.ramp_samples as f32;
            *weight = Weight { target: gain as f32, slope };
        }
        self.remaining = self.ramp_samples;
    }
}
