use wavegraph_dsp::passband::Passband;
use wavegraph_units::Hertz;

use crate::blocks::common::checks::{normalized_positive, normalized_signed};
use crate::blocks::common::{FrameKernel, Framing, framewise};
use crate::engine::api::{BlockSpec, Context, Error, Kind, Planner, parameters, require};

const MAX_TAPS: usize = 65_537;

parameters! {
    /// Keeps a band of a complex stream, between edges that can move while it runs. On the page they can be dragged.
    ///
    /// The gain is −6 dB at each edge, and −74 dB beyond its skirt. The port `level` gives the output's magnitude, for a
    /// `squelch` or a `meter`.
    ///
    /// ```toml
    /// low = 300
    /// high = "2.7k"
    /// ```
    pub struct PassbandBlock {
        /// The lower edge, which may be negative. It can change while running.
        low: Hertz,
        /// The upper edge. It can change while running.
        high: Hertz,
        /// The width of each skirt.
        transition: Hertz = "260 Hz",
    }
}

impl BlockSpec for PassbandBlock {
    const TYPE: &str = "passband";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.mono_input(&[Kind::Complex])?;
        let stream = &input.stream;
        let edges =
            [normalized_signed("low", self.low, stream)?, normalized_signed("high", self.high, stream)?];
        require!(edges[0] < edges[1], "high", "`high` is not above `low`", "give the band's two edges");
        let taps = Passband::taps(normalized_positive("transition", self.transition, stream)?);
        require!(
            taps <= MAX_TAPS,
            "transition",
            "that skirt takes {taps} taps",
            "widen it, or lower the rate with `tune`"
        );
        plan.note(format!("{taps} taps, Blackman"));
        let framing = Framing { len: Passband::frame_len(taps), lag: 0, lanes: 1, inputs: 2, outputs: 3 };
        let transform = framewise(framing, move || Passband::new(taps, edges)).gives(Kind::Real, 3);
        let planes =
            plan.stage(&input, transform.delay((taps / 2) as f64).tail(taps as u128 - 1).cost(15.0))?;
        for param in ["low", "high"] {
            let stream = stream.clone();
            plan.live(param, &planes, move |edge| normalized_signed(param, edge, &stream));
        }
        plan.output(planes.view(0, Kind::Complex, 1))?;
        plan.port("level", planes.view(2, Kind::Real, 1));
        Ok(())
    }
}

impl FrameKernel for Passband {
    fn process(&mut self, x: &[f32], y: &mut [f32], _: &Context) {
        self.process(x, y);
    }

    fn set(&mut self, param: &str, frequency: f64) {
        self.set_edge(usize::from(param == "high"), frequency);
    }
}
