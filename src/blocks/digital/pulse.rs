use wavegraph_design::{gaussian, raised_cosine, root_raised_cosine};
use wavegraph_units::{Hertz, Rate};

use crate::blocks::common::checks::{blame, ratio, symbol_period};
use crate::blocks::common::{Taps, fir};
use crate::engine::api::{BlockSpec, Error, Kind, Planner, choice, parameters};

#[derive(Clone, Copy)]
pub enum Shape {
    RootRaisedCosine,
    RaisedCosine,
    Gaussian,
}

choice!(Shape { "root-raised-cosine" => Self::RootRaisedCosine, "raised-cosine" => Self::RaisedCosine, "gaussian" => Self::Gaussian });

parameters! {
    /// Shapes symbols into pulses, or is their matched filter.
    ///
    /// With `rate`, each input sample is a symbol. With `baud` the rate stays; for GFSK, put a Gaussian between `nrz`
    /// and `fm_mod`. The gain at 0 Hz is 1, so two root-raised cosines give the symbols back at their own size.
    ///
    /// ```toml
    /// baud = 4800
    /// ```
    pub struct Pulse {
        /// The new rate.
        rate: Option<Rate>,
        /// In place of `rate`: symbols per second.
        baud: Option<Hertz>,
        /// Of the pulse.
        shape: Shape = "root-raised-cosine",
        /// The excess bandwidth of a cosine, or the BT of a Gaussian.
        rolloff: f64 = "0.35",
        /// The pulse's length, in symbols.
        span: f64 = "12",
    }
}

impl BlockSpec for Pulse {
    const TYPE: &str = "pulse";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        // The period is in samples per symbol, at the rate at which the filter runs.
        let (param, period, (up, down)) = match (self.rate, self.baud) {
            (Some(rate), None) => {
                let (up, down) = ratio("rate", input.stream.rate, rate)?;
                ("rate", up as f64, (up, down))
            }
            (None, Some(baud)) => ("baud", symbol_period(baud, 1.0, &input.stream)?, (1, 1)),
            _ => return Err(Error::one_of("rate", "baud")),
        };
        let (origin, design) = match self.shape {
            Shape::RootRaisedCosine => {
                ("root-raised cosine", root_raised_cosine(period, self.rolloff, self.span))
            }
            Shape::RaisedCosine => ("raised cosine", raised_cosine(period, self.rolloff, self.span)),
            Shape::Gaussian => ("Gaussian", gaussian(period, self.rolloff, self.span)),
        };
        let taps: Vec<f64> =
            design.map_err(blame(param))?.coefficients.real().iter().map(|tap| tap * up as f64).collect();
        let output = fir(plan, &input, &Taps::new(origin, &taps, up as usize, down as usize))?;
        plan.output(output)
    }
}
