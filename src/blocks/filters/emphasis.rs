//! The treble boost of FM transmitters, and its inverse.

use crate::block::{BlockSpec, Kind, PlanError, Planner, parameters, require};
use crate::blocks::stages::biquads;
use crate::design::iir::{self, Section};
use crate::units::Seconds;

parameters! {
    /// Undoes a transmitter's treble boost: the magnitude of 1 / (1 + s · tau).
    ///
    /// It follows the analogue network to 0.1 dB up to a third of the rate.
    ///
    /// ```toml
    /// tau = "75 us"
    /// ```
    pub struct Deemphasis {
        /// Broadcasts use 75 µs in the Americas and Korea, and 50 µs elsewhere. 0 turns it off.
        tau: Seconds,
    }
}

parameters! {
    /// A transmitter's treble boost: the exact inverse of `deemphasis`.
    ///
    /// ```toml
    /// tau = "75 us"
    /// ```
    pub struct Preemphasis {
        /// The time constant.
        tau: Seconds,
    }
}

impl BlockSpec for Deemphasis {
    const TYPE: &str = "deemphasis";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), PlanError> {
        emphasis(plan, self.tau, |section| section)
    }
}

impl BlockSpec for Preemphasis {
    const TYPE: &str = "preemphasis";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), PlanError> {
        emphasis(plan, self.tau, iir::inverse)
    }
}

fn emphasis(
    plan: &mut Planner<'_>,
    tau: Seconds,
    direction: fn(Section) -> Section,
) -> Result<(), PlanError> {
    let input = plan.input(Kind::SIGNALS)?;
    require!(tau.0 <= 1.0, "tau", "a `tau` of {tau} is too long", "give its unit, as in \"75 us\"");
    plan.finish(&input, biquads(&input, &[direction(iir::deemphasis(tau.0 * input.stream.rate.hz()))]))
}
