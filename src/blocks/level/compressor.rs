use wavegraph_dsp::compressor::{Compressor, Curve};
use wavegraph_units::{Decibels, Seconds};

use crate::blocks::arithmetic::gain::fader;
use crate::engine::api::{
    BlockSpec, Error, Input, Kind, Output, Planner, Processor, Transform, parameters, require,
};

parameters! {
    /// Lowers what is loud: above the threshold, the level rises by 1 dB for every `ratio` dB at the input.
    ///
    /// It follows the peaks, and adds no delay. Put a `limiter` after it to catch what the attack lets through.
    ///
    /// ```toml
    /// threshold = "-24 dB"
    /// ratio = 3
    /// makeup = "6 dB"
    /// ```
    pub struct CompressorBlock {
        /// The peak level, against full scale, from which it acts. It can change while running.
        threshold: Decibels = "-20 dB",
        /// 1 or more. It can change while running.
        ratio: f64 = "4",
        /// The time constant with which the gain falls.
        attack: Seconds = "10 ms",
        /// The time constant with which the gain rises again.
        release: Seconds = "150 ms",
        /// The width of the bend around the threshold.
        knee: Decibels = "6 dB",
        /// A gain after it. It can change while running.
        makeup: Decibels = "0 dB",
        /// Whether all channels share one gain, which keeps a stereo image still.
        linked: bool = "true",
    }
}

fn ratio(ratio: f64) -> Result<f64, Error> {
    require!(
        ratio >= 1.0,
        "ratio",
        "a ratio of {ratio} would not compress",
        "give 1 or more, such as 4 for 4:1"
    );
    Ok(ratio)
}

impl BlockSpec for CompressorBlock {
    const TYPE: &str = "compressor";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Real])?;
        require!(self.knee.0 >= 0.0, "knee", "`knee` is negative", "give a width, such as \"6 dB\"");
        for (param, time) in [("attack", self.attack), ("release", self.release)] {
            require!(time.0 <= 30.0, param, "`{param}` is {time}", "give its unit, as in \"50 ms\"");
        }
        let curve = Curve { threshold: self.threshold.0, ratio: ratio(self.ratio)?, knee: self.knee.0 };
        let sample_rate = input.stream.rate.hz();
        let compressor = Compressor::new(curve, self.attack.0 * sample_rate, self.release.0 * sample_rate);
        let lanes = if self.linked { 1 } else { input.stream.channels };
        let compressed =
            plan.stage(&input, Transform::new(move || Lanes(vec![compressor.clone(); lanes])).cost(40.0))?;
        plan.live("threshold", &compressed, |threshold: Decibels| Ok(threshold.0));
        plan.live("ratio", &compressed, ratio);
        let output = fader(plan, &compressed, self.makeup)?;
        plan.live("makeup", &output, |gain: Decibels| Ok(gain.amplitude()));
        plan.output(output)
    }
}

/// A compressor for all channels, or one for each.
struct Lanes(Vec<Compressor>);

impl Processor for Lanes {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let input = &inputs[0];
        let width = input.planes / self.0.len();
        for (lane, compressor) in self.0.iter_mut().enumerate() {
            let planes = lane * width..(lane + 1) * width;
            for n in 0..input.len {
                let gain = compressor
                    .gain(planes.clone().map(|plane| input.plane(plane)[n].abs()).fold(0.0, f32::max));
                for plane in planes.clone() {
                    output.plane(plane)[n] = gain * input.plane(plane)[n];
                }
            }
        }
        Ok(input.len)
    }

    fn set(&mut self, param: &str, value: f64) {
        for Compressor { curve, .. } in &mut self.0 {
            *(if param == "ratio" { &mut curve.ratio } else { &mut curve.threshold }) = value;
        }
    }
}
