use wavegraph_units::{Decibels, Seconds};

use super::apply_gain;
use crate::engine::api::{BlockSpec, Error, Input, Kind, Output, Planner, Transform, parameters, require};

parameters! {
    /// Automatic gain control: holds the peaks at one level.
    ///
    /// The gain falls at once, so the output never exceeds `level`, and recovers slowly.
    ///
    /// ```toml
    /// level = "-6 dB"
    /// ```
    pub struct Agc {
        /// Of the output's peaks.
        level: Decibels = "-6 dB",
        /// The time in which the gain rises by 8.7 dB.
        decay: Seconds = "0.5 s",
        /// The most gain.
        limit: Decibels = "80 dB",
        /// Whether all channels share one gain.
        linked: bool = "true",
    }
}

impl BlockSpec for Agc {
    const TYPE: &str = "agc";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        require!(self.decay.0 > 0.0, "decay", "`decay` is zero", "give a time, such as \"0.5 s\"");
        let level = self.level.amplitude();
        let parts = input.stream.kind.planes();
        let decay_per_sample = (-1.0 / (self.decay.0 * input.stream.rate.hz())).exp();
        // The tracked peak never falls below this floor, which limits the gain.
        let floor = level / self.limit.amplitude();
        let channels = input.stream.channels;
        // The count of channels that share one gain.
        let group = if self.linked { channels } else { 1 };
        let transform = Transform::new(move || {
            let mut peaks = vec![floor; channels / group];
            move |input: &Input<'_>, output: &mut Output<'_>| {
                for (first, peak) in (0..).step_by(group).zip(&mut peaks) {
                    apply_gain(input, output, first..first + group, parts, |power| {
                        *peak = (*peak * decay_per_sample).max(power.sqrt()).max(floor);
                        level / *peak
                    });
                }
                input.len
            }
        });
        plan.finish(&input, transform.cost(15.0))
    }
}
