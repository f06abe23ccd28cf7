use wavegraph_dsp::spline::Spline;
use wavegraph_units::{Factor, Rate};

use crate::blocks::common::checks::ratio;
use crate::blocks::common::coefficients::Coefficients;
use crate::blocks::common::{Taps, fir};
use crate::design_catalog::{self, Method};
use crate::engine::api::{
    BlockSpec, Count, Error, Input, Kind, Output, Planner, Processor, Transform, parameters, require,
};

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
        /// Of the spline: 3, 5, 7 or 9. A higher one leaves weaker images, and needs more delay.
        degree: Count<0, 99> = "3",
        /// The prefilter's delay, in input samples.
        delay: Count<0, 256> = "8",
        /// The length of a FIR prefilter. Without it the prefilter is the best of any length.
        taps: Option<Count<1, 256>>,
        /// With `taps`: frequencies with no error, in cycles per sample.
        exact_at: Option<Vec<f64>>,
        /// In place of the last four: a `spline` design.
        prefilter: Option<Coefficients>,
    }
}

/// Checks a new `ratio` of rates against the `planned` one, and returns their quotient.
fn stretch(param: &str, ratio: f64, planned: f64) -> Result<f64, Error> {
    let factor = ratio / planned;
    require!(
        (1.0 / STRETCH..=STRETCH).contains(&factor),
        param,
        "`{param}` is too far from its first value",
        "stay within a factor of {STRETCH}"
    );
    Ok(factor)
}

impl SplineBlock {
    /// Loads or designs the prefilter. Returns it with the spline's degree and the delay in samples.
    fn prefilter(
        &self,
        plan: &mut Planner<'_>,
        rate: Rate,
    ) -> Result<(wavegraph_design::Coefficients, usize, usize), Error> {
        if let Some(prefilter) = &self.prefilter {
            let loaded = prefilter.load(plan, "prefilter", rate)?;
            let design_catalog::Spline { degree: Count(degree), delay: Count(delay), .. } =
                loaded.designed_by("spline", "prefilter")?;
            require!(
                [3, 5, 7, 9].contains(&degree) && loaded.filter.is_stable(),
                "prefilter",
                "`prefilter` is damaged",
                "design it again"
            );
            return Ok((loaded.filter, degree, delay));
        }
        let Self { degree, delay, taps, ref exact_at, .. } = *self;
        let design = design_catalog::Spline { degree, delay, taps, exact_at: exact_at.clone(), rate: None }
            .design()?;
        plan.note(format!("within {:.1e} of the samples", design.error));
        if design.error > 0.1 {
            plan.warn(format!(
                "the spline may miss its samples by {:.0} %; raise `delay`",
                100.0 * design.error
            ));
        }
        Ok((design.coefficients, degree.0, delay.0))
    }
}

impl BlockSpec for SplineBlock {
    const TYPE: &str = "spline";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        let from = input.stream.rate;
        let planes = input.stream.planes();
        let (up, down) = match (self.factor, self.rate) {
            (Some(factor), None) => factor.terms(),
            (None, Some(rate)) => ratio("rate", from, rate)?,
            _ => return Err(Error::one_of("factor", "rate")),
        };
        let (filter, degree, delay) = self.prefilter(plan, from)?;
        let taps: Vec<f64> = filter.impulse(4096).iter().map(|tap| tap.re).collect();
        let prefilter = Taps::new("H∞ prefilter", &taps, 1, 1).with_delay(delay as f64 - (degree / 2) as f64);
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

/// An interpolator for each plane.
struct Splines(Vec<Spline>);

impl Processor for Splines {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let mut written = 0;
        for (plane, spline) in self.0.iter_mut().enumerate() {
            written = spline.process(inputs[0].plane(plane), output.plane(plane));
        }
        Ok(written)
    }

    fn set(&mut self, _param: &str, factor: f64) {
        for spline in &mut self.0 {
            spline.stretch(factor);
        }
    }

    fn slip(&self) -> f64 {
        self.0[0].slip()
    }
}
