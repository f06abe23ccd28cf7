use wavegraph_design::Complex64;
use wavegraph_design::fir::mask::{Mask, ripple_of};
use wavegraph_units::{Decibels, Hertz};

use crate::blocks::common::checks::{normalized_positive, positive, stopband_gain};
use crate::blocks::common::{Taps, as_complex, fir};
use crate::engine::api::{BlockSpec, Demand, DemandFn, Error, Kind, Planner, choice, parameters, require};

/// Hertz to each side of 0 Hz that are asked of earlier blocks at least: a voice channel. A lower rate would
/// save little, and add delay.
const LEAST_DEMAND: f64 = 3.5e3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Upper,
    Lower,
}

choice!(Side { "upper" => Self::Upper, "usb" => Self::Upper, "lower" => Self::Lower, "lsb" => Self::Lower });

parameters! {
    /// Keeps one sideband.
    ///
    /// On a complex stream, with `real` after it, this is an SSB receiver. On a real stream it is an SSB
    /// transmitter: it gives the analytic signal, whose imaginary part is the Hilbert transform.
    ///
    /// ```toml
    /// side = "upper"
    /// ```
    pub struct Sideband {
        /// Which one.
        side: Side,
        /// The band's edge that is nearer to 0 Hz.
        low: Hertz = "300 Hz",
        /// Its other edge.
        high: Hertz = "3 kHz",
        /// The width of each skirt. The default is a quarter of the band, or `low` if that is less.
        transition: Option<Hertz>,
        /// The least loss of the carrier and of the other sideband.
        attenuation: Decibels = "80 dB",
    }
}

impl Sideband {
    fn transition(&self) -> Hertz {
        self.transition.unwrap_or(Hertz(self.low.0.min((self.high.0 - self.low.0) / 4.0)))
    }

    fn demand(&self, later: Demand) -> Demand {
        let edge = self.high.0 + self.transition().0;
        Demand { width: Some(2.0 * edge.max(LEAST_DEMAND)), ..later }
    }
}

impl BlockSpec for Sideband {
    const TYPE: &str = "sideband";
    const DEMAND: Option<DemandFn<Self>> = Some(Self::demand);

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        let low = positive("low", self.low)? / input.stream.rate.hz();
        let high = normalized_positive("high", self.high, &input.stream)?;
        require!(low < high, "high", "`high` is not above `low`", "give the band's two edges");
        let transition = positive("transition", self.transition())? / input.stream.rate.hz();
        require!(
            transition <= low,
            "transition",
            "the skirt would reach the other sideband",
            "use `low` or less"
        );
        let passed = input.stream.channel_width.filter(|_| input.stream.kind == Kind::Complex);
        if let Some(edge) = passed.map(|width| Hertz(width / 2.0)).filter(|&edge| edge < self.high) {
            plan.warn(format!(
                "an earlier filter passes only {edge} of the {}; raise its `bandwidth`, or leave that out",
                self.high
            ));
        }
        let prototype = Mask::new(
            &[(high - low) / 2.0, (high - low + 2.0 * transition) / 2.0],
            true,
            ripple_of(0.1),
            stopband_gain(self.attenuation)?,
        )
        .design()?;
        // Modulating the lowpass about its centre tap moves its band, and keeps the phase linear.
        let sign = if self.side == Side::Upper { 1.0 } else { -1.0 };
        let radians_per_tap = std::f64::consts::PI * (high + low) * sign;
        let centre = (prototype.taps.len() / 2) as f64;
        let taps: Vec<Complex64> = (0..)
            .zip(&prototype.taps)
            .map(|(k, &tap)| Complex64::from_polar(tap, radians_per_tap * (f64::from(k) - centre)))
            .collect();
        // Half of a real signal's amplitude is in the other sideband.
        let complex = as_complex(plan, &input, 2.0)?;
        let output = fir(plan, &complex, &Taps::new(prototype.method, &taps, 1, 1))?;
        plan.output(output)
    }
}
