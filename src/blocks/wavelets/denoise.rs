use wavegraph_design::Scaling;
use wavegraph_units::Decibels;

use super::pyramid::{MAX_LEVELS, analyse, synthesise};
use crate::engine::api::{
    BlockSpec, Count, Error, Input, Kind, Output, Planner, Processor, Transform, choice, parameters,
};

#[derive(Clone, Copy)]
pub enum Rule {
    Hard,
    Soft,
    Garrote,
}

choice!(Rule { "hard" => Self::Hard, "soft" => Self::Soft, "garrote" => Self::Garrote });

parameters! {
    /// Removes hiss, by zeroing the small wavelet coefficients. Its delay is as in `wavelet_synthesis`.
    ///
    /// White noise has the same RMS level in every band. A threshold 8 dB above that level works well.
    ///
    /// ```toml
    /// threshold = "-40 dB"
    /// ```
    pub struct WaveletDenoise {
        /// Details under this become zero. It can change while running.
        threshold: Decibels,
        /// Haar's or Daubechies'.
        wavelet: Scaling = "db8",
        /// The count of octaves.
        levels: Count<1, MAX_LEVELS> = "6",
        /// What becomes of a larger x: it stays; it shrinks by the threshold t; or it shrinks by t²/x.
        rule: Rule = "garrote",
    }
}

impl BlockSpec for WaveletDenoise {
    const TYPE: &str = "wavelet_denoise";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let mut bands = analyse(plan, &plan.input(&[Kind::Real])?, self.wavelet, self.levels.0)?;
        let shrinker = Shrinker { threshold: self.threshold.amplitude() as f32, rule: self.rule };
        for detail in &mut bands[1..] {
            *detail = plan.stage(detail, Transform::new(move || shrinker))?;
            plan.live("threshold", detail, |threshold: Decibels| Ok(threshold.amplitude()));
        }
        let output = synthesise(plan, &bands, self.wavelet)?;
        plan.output(output)
    }
}

#[derive(Clone, Copy)]
struct Shrinker {
    threshold: f32,
    rule: Rule,
}

impl Processor for Shrinker {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let shrink = |x: f32| match self.rule {
            _ if x.abs() <= self.threshold => 0.0,
            Rule::Hard => x,
            Rule::Soft => x - self.threshold.copysign(x),
            Rule::Garrote => x - self.threshold * (self.threshold / x),
        };
        for plane in 0..output.planes {
            for (y, &x) in output.plane(plane).iter_mut().zip(inputs[0].plane(plane)) {
                *y = shrink(x);
            }
        }
        Ok(inputs[0].len)
    }

    fn set(&mut self, _param: &str, threshold: f64) {
        self.threshold = threshold as f32;
    }
}
