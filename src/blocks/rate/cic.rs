use wavegraph_design::fir::cic::Cic;
use wavegraph_design::fir::mask::ripple_of;
use wavegraph_units::Hertz;

use crate::blocks::common::checks::{blame, positive};
use crate::blocks::common::{Taps, fir};
use crate::engine::api::{BlockSpec, Count, Error, Kind, Planner, parameters, require};

/// A larger ratio is done in steps, so that each step's taps stay in the cache.
const MAX_STEP: u64 = 256;

parameters! {
    /// A cascaded integrator–comb filter, down or up, with a gain of 1 at DC.
    ///
    /// It is computed as the equal FIR filter, so it never drifts and a loud input cannot wrap. The
    /// compensator runs at the lower rate, and makes it flat to ±0.05 dB up to `pass`.
    ///
    /// ```toml
    /// decimate = 4
    /// pass = "3k"
    /// ```
    pub struct CicBlock {
        /// Divides the rate.
        decimate: Option<Count<1, 65_536>>,
        /// Multiplies the rate.
        interpolate: Option<Count<1, 65_536>>,
        /// The count of integrator–comb pairs.
        stages: Count<1, 12> = "4",
        /// The delay of each comb, at the lower rate.
        differential_delay: Count<1, 8> = "1",
        /// Whether to mend the droop.
        compensate: bool = "true",
        /// The edge of the flat band. The default is a quarter of the way to the first null.
        pass: Option<Hertz>,
    }
}

/// Filters whose cascade equals `whole`, from the lower rate up.
fn factors(whole: Cic) -> Vec<Cic> {
    let mut steps = Vec::new();
    let mut rest = whole;
    while let Some(ratio) =
        (2..=MAX_STEP).rev().find(|&step| rest.ratio > MAX_STEP && rest.ratio.is_multiple_of(step))
    {
        steps.push(Cic { ratio, ..rest });
        rest = Cic { ratio: rest.ratio / ratio, differential_delay: 1, ..rest };
    }
    steps.push(rest);
    steps
}

impl BlockSpec for CicBlock {
    const TYPE: &str = "cic";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        let (ratio, interpolates) = match (self.decimate, self.interpolate) {
            (Some(ratio), None) => (ratio.0, false),
            (None, Some(ratio)) => (ratio.0, true),
            _ => return Err(Error::one_of("interpolate", "decimate")),
        };
        let cic = Cic {
            ratio: ratio as u64,
            stages: self.stages.0 as u32,
            differential_delay: self.differential_delay.0 as u64,
        };
        let mut steps = Vec::new();
        if self.compensate {
            let low_rate = input.stream.rate.hz() / if interpolates { 1.0 } else { ratio as f64 };
            let limit = Hertz(low_rate / self.differential_delay.0.max(2) as f64);
            let pass = positive(
                "pass",
                self.pass.unwrap_or(Hertz(low_rate / (4 * self.differential_delay.0) as f64)),
            )?;
            require!(
                pass < limit.0,
                "pass",
                "`pass` is beyond the band of the lower rate",
                "use less than {limit}"
            );
            let taps = cic.shortest_compensator(pass / low_rate, ripple_of(0.09)).map_err(blame("pass"))?;
            steps.push(Taps::new("compensator", &taps, 1, 1));
        }
        for step in factors(cic) {
            let (up, down) = if interpolates { (step.ratio as usize, 1) } else { (1, step.ratio as usize) };
            let taps: Vec<f64> = step.taps().iter().map(|tap| tap * up as f64).collect();
            steps.push(Taps::new("CIC", &taps, up, down));
        }
        if !interpolates {
            steps.reverse();
        }
        let output = steps.iter().try_fold(input, |input, taps| fir(plan, &input, taps))?;
        plan.output(output)
    }
}
