use wavegraph_dsp::symbols::SymbolClock;
use wavegraph_units::Hertz;

use crate::blocks::common::checks::symbol_period;
use crate::blocks::common::per_plane;
use crate::engine::api::{BlockSpec, Error, Kind, Planner, parameters, require};

parameters! {
    /// Recovers the clock of a two-level signal, and decides each symbol: 1 above zero, else 0.
    ///
    /// The sender's clock is not ours, so the output keeps the input's rate and has a bit only where a symbol
    /// falls. Blocks for bits pass over the rest, and a sink leaves it out. Each channel has its own clock.
    ///
    /// ```toml
    /// baud = 4800
    /// ```
    pub struct SlicerBlock {
        /// Symbols per second.
        baud: Hertz,
        /// The share of a timing error that each transition corrects. More locks sooner; less bears more noise.
        gain: f64 = "0.1",
    }
}

impl BlockSpec for SlicerBlock {
    const TYPE: &str = "slicer";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Real])?;
        let period = symbol_period(self.baud, 2.0, &input.stream)?;
        require!(
            self.gain > 0.0 && self.gain <= 0.5,
            "gain",
            "`gain` is out of range",
            "give more than 0, and up to 0.5"
        );
        let transform = per_plane(&input, SymbolClock::new(period, self.gain), |clock, x, y| {
            clock.process(x, y);
            x.len()
        });
        let mut output = plan.stage(&input, transform.gives(Kind::Bits, input.stream.channels).cost(6.0))?;
        output.stream.is_sparse = true;
        output.stream.baud = Some(self.baud.0);
        plan.output(output)
    }
}
