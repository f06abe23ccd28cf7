//! Frequency modulation.

use std::f64::consts::TAU;

use wavegraph_dsp::Isa;
use wavegraph_dsp::fm::{Discriminator, Modulator};
use wavegraph_units::Hertz;

use crate::blocks::common::checks::positive;
use crate::blocks::common::per_lane;
use crate::engine::api::{BlockSpec, Error, Kind, Planner, parameters};

parameters! {
    /// The instantaneous frequency of a complex stream, divided by `deviation`; 0 where the input is 0.
    ///
    /// GNU Radio calls this "Quadrature Demod".
    ///
    /// ```toml
    /// deviation = "5k"
    /// ```
    pub struct FmDemod {
        /// The frequency that gives an output of 1.
        deviation: Hertz,
    }
}

impl BlockSpec for FmDemod {
    const TYPE: &str = "fm_demod";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Complex])?;
        let gain = input.stream.rate.hz() / (TAU * positive("deviation", self.deviation)?);
        let channels = input.stream.channels;
        let transform = per_lane(
            channels,
            Discriminator::new(Isa::current(), gain as f32),
            |discriminator, channel, x, y| {
                discriminator.process(x.pair(channel), y.plane(channel));
                x.len
            },
        );
        // A phase step belongs halfway between its two samples.
        let mut output = plan
            .stage(&input, transform.gives(Kind::Real, channels).delay(0.5).finite_memory(1, 1).cost(0.8))?;
        output.stream.station = output.stream.frequency.take();
        plan.output(output)
    }
}

parameters! {
    /// A complex carrier of magnitude 1 at 0 Hz, whose frequency is `deviation` times the input.
    ///
    /// ```toml
    /// deviation = "5k"
    /// ```
    pub struct FmMod {
        /// The frequency for an input of 1.
        deviation: Hertz,
    }
}

impl BlockSpec for FmMod {
    const TYPE: &str = "fm_mod";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Real])?;
        let sensitivity = positive("deviation", self.deviation)? / input.stream.rate.hz();
        if sensitivity > 0.5 {
            plan.warn(
                "`deviation` is over half the rate, so an input at full scale aliases; raise the rate first",
            );
        }
        let channels = input.stream.channels;
        let transform =
            per_lane(channels, Modulator::new(Isa::current(), sensitivity), |modulator, channel, x, y| {
                modulator.process(x.plane(channel), y.pair(channel));
                x.len
            });
        // The sum includes the present sample, so the phase is half a sample ahead; `fm_demod` undoes that.
        plan.finish(&input, transform.gives(Kind::Complex, channels).delay(-0.5).cost(6.0))
    }
}
