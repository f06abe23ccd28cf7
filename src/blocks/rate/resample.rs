use wavegraph_design::fir::cascade::Conversion;
use wavegraph_units::{Decibels, Hertz, Rate};

use crate::blocks::common::checks::{positive, stopband_gain};
use crate::blocks::common::{convert_rate, usual_conversion};
use crate::engine::api::{
    BlockSpec, Error, Kind, Param, Planner, Stream, Value, choice, parameters, require,
};

/// The edges of the passband and the stopband for speech, in hertz.
const SPEECH: [f64; 2] = [3.4e3, 4.5e3];

/// The width in hertz of a radio channel that carries no more than speech.
const SPEECH_CHANNEL: f64 = 12.5e3;

/// What is kept where no edges are given.
#[derive(Clone, Copy)]
pub enum Keep {
    All,
    Speech,
    Channel,
}

choice!(Keep { "all" => Self::All, "speech" => Self::Speech, "channel" => Self::Channel });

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
        /// The new rate, or `same` to keep the input's.
        rate: NewRate,
        /// The edge of the passband. The default is 0.45 of the lower rate, or 0.9 of `stop` if that is less.
        pass: Option<Hertz>,
        /// The edge of the stopband. The default is half the lower rate.
        stop: Option<Hertz>,
        /// Other defaults for `pass` and `stop`. `speech` is 3.4 kHz and 4.5 kHz. `channel` is for demodulated FM: as `speech`, but a `bandwidth` of `tune` over 12.5 kHz passes 3.4 kHz + (`bandwidth` − 12.5 kHz) / 2.
        keep: Keep = "all",
        /// The least loss of aliases and images.
        attenuation: Decibels = "120 dB",
    }
}

/// A rate, or `None` for that of the input.
#[derive(Clone, Copy)]
pub struct NewRate(Option<Rate>);

impl Param for NewRate {
    fn type_name() -> String {
        Rate::type_name()
    }

    fn hint() -> String {
        Rate::hint()
    }

    fn read(value: &Value) -> Result<Self, String> {
        (value.text()? != "same").then(|| Rate::read(value)).transpose().map(Self)
    }
}

impl Resample {
    /// The edges that `keep` asks for, as far as the lower rate and the given edges allow.
    fn kept_edges(&self, input: &Stream, nyquist: f64) -> (Option<Hertz>, Option<Hertz>) {
        let widening = match self.keep {
            Keep::All => return (self.pass, self.stop),
            Keep::Speech => 0.0,
            Keep::Channel => input.channel_width.map_or(0.0, |width| (width - SPEECH_CHANNEL).max(0.0) / 2.0),
        };
        let [speech_pass, speech_stop] = SPEECH;
        let wanted = (speech_pass + widening).min(0.85 * nyquist);
        let pass = self.pass.unwrap_or(Hertz(self.stop.map_or(wanted, |stop| wanted.min(0.9 * stop.0))));
        let stop = (pass.0.max(wanted) * speech_stop / speech_pass).min(2.0 * nyquist - pass.0);
        (Some(pass), self.stop.or(Some(Hertz(stop))))
    }
}

impl BlockSpec for Resample {
    const TYPE: &str = "resample";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(Kind::SIGNALS)?;
        let (from, to) = (input.stream.rate, self.rate.0.unwrap_or(input.stream.rate));
        let nyquist = from.min(to).nyquist();
        let (pass, stop) = self.kept_edges(&input.stream, nyquist.0);
        let usual = usual_conversion(from, to, stop.map(|stop| positive("stop", stop)).transpose()?);
        let pass = Hertz(positive("pass", pass.unwrap_or(Hertz(usual.pass)))?);
        let stop = Hertz(usual.stop);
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
