//! The treble boost of FM transmitters, and its inverse.

use wavegraph_design::iir::biquads::{self, Section};
use wavegraph_units::Seconds;

use crate::blocks::common::biquads;
use crate::engine::api::{BlockSpec, Error, Kind, Planner, parameters, require};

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

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        emphasis(plan, self.tau, |section| section)
    }
}

impl BlockSpec for Preemphasis {
    const TYPE: &str = "preemphasis";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        emphasis(plan, self.tau, biquads::inverse)
    }
}

/// Plans the de-emphasis section for `tau`, after `direction` has kept or inverted it.
fn emphasis(plan: &mut Planner<'_>, tau: Seconds, direction: fn(Section) -> Section) -> Result<(), Error> {
    let input = plan.input(Kind::SIGNALS)?;
    require!(tau.0 <= 1.0, "tau", "a `tau` of {tau} is too long", "give its unit, as in \"75 us\"");
    if tau.0 == 0.0 {
        return plan.output(input);
    }
    let section = direction(biquads::deemphasis(tau.0 * input.stream.rate.hz()));
    plan.finish(&input, biquads(&input, &[section]))
}
