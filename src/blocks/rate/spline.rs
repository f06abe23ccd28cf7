use crate::block::{
    BlockSpec, Count, Failure, Input, Kernel, Kind, Output, PlanError, Planner, Transform, parameters,
    require,
};
use crate::blocks::checks::one_of;
use crate::blocks::stages::{Taps, fir};
use crate::design::response::impulse;
use crate::design::spline::cubic_prefilter;
use crate::dsp::spline::Spline;
use crate::units::{Factor, Rate};

/// The most by which the ratio may be multiplied or divided while running.
const STRETCH: f64 = 2.0;

parameters! {
    /// Causal spline interpolation at any ratio, with the H∞-optimal prefilter.
    ///
    /// The cubic passes through the input samples with an error of (2 + √3)^−delay: 11.4 dB less for each
    /// sample of delay. It stops no aliases, so it suits a signal that fills little of its band; for
    /// others use `resample`. While running, the ratio can glide to between half and twice its first value.
    ///
    /// ```toml
    /// factor = 1.5
    /// ```
    pub struct SplineBlock {
        /// Output samples per input sample. It can change while running.
        factor: Option<Factor>,
        /// In place of `factor`: the new rate. It can change while running.
        rate: Option<Rate>,
        /// Of the spline.
        degree: Count<3, 3> = "3",
        /// The prefilter's delay, in input samples.
        delay: Count<1, 256> = "8",
    }
}

fn stretch(param: &str, ratio: f64, planned: f64) -> Result<f64, PlanError> {
    let factor = ratio / planned;
    require!(
        (1.0 / STRETCH..=STRETCH).contains(&factor),
        param,
        "`{param}` is too far from its first value",
        "stay within a factor of {STRETCH}"
    );
    Ok(factor)
}

impl BlockSpec for SplineBlock {
    const TYPE: &str = "spline";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), PlanError> {
        let input = plan.input(Kind::SIGNALS)?;
        let (from, degree, planes) = (input.stream.rate, self.degree.0, input.stream.planes());
        let (up, down) = match (self.factor, self.rate) {
            (Some(factor), None) => factor.terms(),
            (None, Some(rate)) => from.ratio_to(rate).ok_or_else(|| {
                PlanError::at("rate", "the rates have too many digits", "round one of them")
            })?,
            _ => return Err(one_of("factor", "rate")),
        };
        let (b, a) = cubic_prefilter(self.delay.0);
        let prefilter =
            Taps::new("H∞ prefilter", &impulse(&b, &a, 4096), 1, 1).with_delay(self.delay.0 as f64 - 1.0);
        let coefficients = fir(plan, &input, &prefilter)?;

        let ratio = up as f64 / down as f64;
        let transform = Transform::new(move || Splines(vec![Spline::new(degree, up, down); planes]))
            .ratio(up, down)
            .stretch(STRETCH);
        let transform = transform
            .delay((degree + 1) as f64 / 2.0)
            .tail(degree as u128 * u128::from(up))
            .cost(4.0 + 8.0 * ratio);
        let output = plan.stage(&coefficients, transform)?;
        plan.live("factor", &output, move |factor: Factor| stretch("factor", factor.value(), ratio));
        plan.live("rate", &output, move |rate: Rate| stretch("rate", rate.hz() / from.hz(), ratio));
        plan.output(output)
    }
}

struct Splines(Vec<Spline>);

impl Kernel for Splines {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Failure> {
        Ok((0..)
            .zip(&mut self.0)
            .fold(0, |_, (plane, spline)| spline.process(inputs[0].plane(plane), output.plane(plane))))
    }

    fn set(&mut self, _param: &str, factor: f64) {
        self.0.iter_mut().for_each(|spline| spline.stretch(factor));
    }

    fn slip(&self) -> f64 {
        self.0[0].slip()
    }
}
