//! Between a real passband signal and its complex baseband.

use wavegraph_units::{Decibels, Hertz, Rate};

use crate::blocks::common::checks::positive;
use crate::blocks::common::{Channel, as_complex, mix, part};
use crate::engine::api::{BlockSpec, Error, Kind, Planner, parameters, require};

parameters! {
    /// From a real passband to complex baseband: A·cos(2π(carrier + f)t + φ) gives A·exp(j(2πft + φ)).
    ///
    /// For what GNU Radio calls "Quadrature Demod", see `fm_demod`.
    ///
    /// ```toml
    /// carrier = "12k"
    /// bandwidth = "6k"
    /// rate = "12k"
    /// ```
    pub struct QuadratureDemod {
        /// The frequency that moves to 0 Hz.
        carrier: Hertz,
        /// The whole width that is kept, flat to ±0.1 dB.
        bandwidth: Hertz,
        /// The new rate. The default is as in `tune`.
        rate: Option<Rate>,
        /// The least loss of aliases and of the mirror image.
        attenuation: Decibels = "80 dB",
    }
}

parameters! {
    /// From complex baseband to a real passband: the inverse of `quadrature_demod`.
    ///
    /// ```toml
    /// carrier = "30k"
    /// bandwidth = "20k"
    /// rate = "96k"
    /// ```
    pub struct QuadratureMod {
        /// The frequency that 0 Hz moves to.
        carrier: Hertz,
        /// The whole width that is kept, flat to ±0.1 dB.
        bandwidth: Hertz,
        /// The new rate. The default is the input's.
        rate: Option<Rate>,
        /// The least loss of images.
        attenuation: Decibels = "80 dB",
    }
}

/// Hertz from the carrier to the start of the band's mirror image, in a real stream at `rate`.
fn mirror(carrier: Hertz, bandwidth: Hertz, rate: Rate) -> Result<f64, Error> {
    let half = positive("bandwidth", bandwidth)? / 2.0;
    let nyquist = rate.nyquist();
    let clearance = carrier.0.min(nyquist.0 - carrier.0);
    require!(
        clearance > half,
        "carrier",
        "the band around `carrier` does not fit between 0 Hz and {nyquist}",
        "move `carrier`, lower `bandwidth` or raise the rate"
    );
    Ok(2.0 * clearance - half)
}

impl BlockSpec for QuadratureDemod {
    const TYPE: &str = "quadrature_demod";

    fn refuse(kind: Kind) -> Option<&'static str> {
        (kind == Kind::Complex).then_some("to demodulate FM, as GNU Radio's Quadrature Demod does, use `fm_demod`; to select a channel, use `tune`")
    }

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Real])?;
        let Self { carrier, bandwidth, rate, attenuation } = *self;
        let neighbour = mirror(carrier, bandwidth, input.stream.rate)?;
        // Half of a real signal's amplitude is in the mirror image.
        let complex = as_complex(plan, &input, 2.0)?;
        let centred = mix(plan, &complex, -carrier.0 / input.stream.rate.hz())?;
        let output = Channel { bandwidth, rate, stop: None, neighbour, attenuation, ripple: Channel::RIPPLE }
            .select(plan, &centred)?;
        plan.output(output)
    }
}

impl BlockSpec for QuadratureMod {
    const TYPE: &str = "quadrature_mod";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Complex])?;
        let Self { carrier, bandwidth, rate, attenuation } = *self;
        let rate = rate.unwrap_or(input.stream.rate);
        let neighbour = mirror(carrier, bandwidth, rate)?;
        let band = Channel {
            bandwidth,
            rate: Some(rate),
            stop: None,
            neighbour,
            attenuation,
            ripple: Channel::RIPPLE,
        }
        .select(plan, &input)?;
        let shifted = mix(plan, &band, carrier.0 / rate.hz())?;
        let output = part(plan, &shifted, 0)?;
        plan.output(output)
    }
}
