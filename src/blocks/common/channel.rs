//! The filters that select a channel.

use wavegraph_design::fir::cascade::Conversion;
use wavegraph_units::{Decibels, Hertz, Rate};

use super::checks::{deviation, positive, stopband_gain};
use super::convert_rate;
use crate::engine::api::{Error, Planner, Wire, require};

/// A band around 0 Hz, to be kept while the rate changes.
pub struct Channel {
    pub bandwidth: Hertz,
    pub rate: Option<Rate>,
    /// The stopband edge, measured from 0 Hz.
    pub stop: Option<Hertz>,
    /// Hertz from 0 Hz to the nearest signal that must be stopped, such as a mirror image. The default
    /// stopband edge is no higher than this.
    pub neighbour: f64,
    pub attenuation: Decibels,
    pub ripple: Decibels,
}

/// The rate after the largest decimation that has no prime factor but 2, 3 and 5, and leaves at least twice
/// the bandwidth.
fn default_rate(input: Rate, bandwidth: f64) -> Rate {
    let is_smooth = |&divisor: &u64| 30u128.pow(20).is_multiple_of(divisor.into());
    let divisor = (1..=(input.hz() / (2.0 * bandwidth)).min(1e6) as u64).rev().find(is_smooth);
    input.scaled(1, divisor.unwrap_or(1)).unwrap_or(input)
}

impl Channel {
    /// The default passband ripple, from peak to peak. It keeps the channel flat to ±0.1 dB, with a margin.
    pub const RIPPLE: Decibels = Decibels(0.18);

    /// Adds the stages that keep this channel of `input` and change the rate.
    pub fn select(&self, plan: &mut Planner<'_>, input: &Wire) -> Result<Wire, Error> {
        let conversion = self.conversion(plan, input.stream.rate)?;
        let mut output = convert_rate(plan, input, conversion, "bandwidth")?;
        output.stream.channel_width = Some(2.0 * conversion.pass);
        Ok(output)
    }

    /// What the filters must do to a stream that has the rate `from`.
    pub fn conversion(&self, plan: &mut Planner<'_>, from: Rate) -> Result<Conversion, Error> {
        let mut bandwidth = positive("bandwidth", self.bandwidth)?;
        let to = self.rate.unwrap_or_else(|| default_rate(from, bandwidth));
        let mut stop = self.stop;
        // A narrow input is taken as it is. Its band ends before the filter's would.
        let ends_early = stop.is_some_and(|stop| stop.0 > from.hz() - bandwidth / 2.0);
        if to >= from && (bandwidth >= from.hz() || (to > from && ends_early)) {
            let message = format!(
                "the input runs at {from}, so it holds less than the `bandwidth` of {}",
                self.bandwidth
            );
            // A signal has little of its power in the outer third of its channel.
            if 1.5 * from.hz() < bandwidth {
                plan.warn(message);
            } else if from.hz() <= bandwidth {
                plan.note(message);
            }
            bandwidth = bandwidth.min(0.9 * from.hz());
            stop = stop.map(|stop| Hertz(stop.0.min(from.hz() - bandwidth / 2.0)));
        }
        require!(
            bandwidth < to.hz(),
            "bandwidth",
            "`bandwidth` does not fit in a rate of {to}",
            "lower `bandwidth` or raise `rate`"
        );
        let pass = Hertz(bandwidth / 2.0);
        // With a stopband edge above this one, aliases would fall into the channel.
        let highest = Hertz(from.min(to).hz() - bandwidth / 2.0);
        let default_stop = if self.rate.is_some() { highest.0 } else { highest.0.min(0.75 * bandwidth) };
        let stop = stop.unwrap_or(Hertz(default_stop.min(self.neighbour)));
        require!(
            stop > pass,
            "stop",
            "`stop` is inside the channel",
            "use more than {pass}, which is half of `bandwidth`"
        );
        require!(
            stop <= highest,
            "stop",
            "with this `stop`, aliases would fall into the channel",
            "use {highest} or less, or raise `rate`"
        );
        Ok(Conversion {
            from,
            to,
            pass: pass.0,
            stop: stop.0,
            ripple: deviation(self.ripple)?,
            stopband_gain: stopband_gain(self.attenuation)?,
        })
    }
}
