use wavegraph_design::fir::cascade::Conversion;
use wavegraph_units::{Decibels, Hertz, Rate};

use crate::blocks::common::checks::{positive, stopband_gain};
use crate::blocks::common::{convert_rate, usual_conversion};
use crate::engine::api::{BlockSpec, Error, Kind, Planner, parameters, require};

parameters! {
    /// Changes the rate, by any ratio.
    ///
    /// It plans the cheapest cascade of half-band, polyphase and FFT filters that meets the specification,
    /// and `check` shows it. The passband is flat to 0.01 dB, and the delay is whole output samples.
    ///
    /// ```toml
    /// rate = "44.1k"
    /// ```
    pub struct Resample {
        /// The new rate.
        rate: Rate,
        /// The edge of the passband. The default is 0.45 of the lower rate, or 0.9 of `stop` if that is less.
        pass: Option<Hertz>,
        /// The edge of the stopband. The default is half the lower rate.
        stop: Option<Hertz>,
        /// The least loss of aliases and images.
        attenuation: Decibels = "120 dB",
    }
}

impl BlockSpec for Resample {
    const TYPE: &str = "resample";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        let (from, to) = (input.stream.rate, self.rate);
        let nyquist = from.min(to).nyquist();
        let usual = usual_conversion(from, to, self.stop.map(|stop| positive("stop", stop)).transpose()?);
        let (pass, stop) =
            (Hertz(positive("pass", self.pass.unwrap_or(Hertz(usual.pass)))?), Hertz(usual.stop));
        require!(
            pass < nyquist,
            "pass",
            "`pass` is not below the Nyquist frequency of the lower rate",
            "use less than {nyquist}"
        );
        require!(
            pass < stop,
            "stop",
            "`stop` ({stop}) is not above `pass` ({pass})",
            "leave a transition band between them"
        );
        let highest = Hertz(2.0 * nyquist.0 - pass.0);
        require!(
            stop <= highest,
            "stop",
            "with this `stop`, aliases would fall into the passband",
            "use {highest} or less"
        );
        let conversion =
            Conversion { pass: pass.0, stopband_gain: stopband_gain(self.attenuation)?, ..usual };
        let output = convert_rate(plan, &input, conversion, "rate")?;
        plan.output(output)
    }
}
