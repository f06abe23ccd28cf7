use wavegraph_dsp::soft::{LikelihoodScaler, SymbolSampler};
use wavegraph_units::Hertz;

use crate::blocks::common::checks::{averaging_reach, symbol_period};
use crate::blocks::common::per_plane;
use crate::engine::api::{BlockSpec, Count, Error, Kind, Planner, parameters};

parameters! {
    /// Recovers the clock of a two-level signal after its matched filter, and gives a soft decision for each symbol.
    ///
    /// That is a log-likelihood ratio: positive for a one, and larger where the symbol is surer. The clock, the level and
    /// the noise are estimated from both sides of each symbol, so nothing has to lock first. As with `slicer`, the output
    /// keeps the input's rate. `viterbi`, `manchester`, `rds`, `frame` and `sink` take it.
    ///
    /// ```toml
    /// baud = 4800
    /// ```
    pub struct Symbols {
        /// Symbols per second. A symbol must be three samples or more.
        baud: Hertz,
        /// The symbols to either side that the estimates use. More bear more noise; the clock may be off by a quarter of a symbol in so many.
        averaging: Count<8, 4096> = "128",
    }
}

impl BlockSpec for Symbols {
    const TYPE: &str = "symbols";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Real])?;
        let period = symbol_period(self.baud, 3.0, &input.stream)?;
        let reach = averaging_reach(self.averaging.0, period)?;
        plan.check_memory(100.0 * (reach * input.stream.channels) as f64)?;
        let state = (SymbolSampler::new(period, reach), LikelihoodScaler::new(reach));
        let transform = per_plane(&input, state, |(sampler, scaler), x, y| {
            for (y, &x) in y.iter_mut().zip(x) {
                *y = scaler.push(sampler.push(x));
            }
            x.len()
        });
        let delay = 2 * reach + 2;
        let mut output =
            plan.stage(&input, transform.delay(delay as f64 - 0.5).tail(delay as u128).cost(40.0))?;
        output.stream.is_sparse = true;
        output.stream.baud = Some(self.baud.0);
        plan.output(output)
    }
}
