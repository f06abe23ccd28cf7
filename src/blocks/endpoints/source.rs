use super::file_source;
use crate::block::{BlockSpec, Count, Inputs, Kind, PlanError, Planner, Wire, parameters, require, textual};
use crate::blocks::generators::tone::Tone;
use crate::blocks::stages::{Generator, tones};
use crate::io::format::FormatName;
use crate::io::location::Location;
use crate::io::recording::MAX_CHANNELS;
use crate::units::{Hertz, Rate, Seconds};

textual! {
    Location: "location", "a path, `-` for a pipe, or another location from `wavegraph blocks source`";
    FormatName: "format", "one of cu8, cs8, cs16, cs32, cf32, cf64, u8, s8, s16, s24, s32, f32, f64, bits, wav";
}

parameters! {
    /// Reads samples from a file or a pipe.
    ///
    /// `from` is a path (raw samples, WAV or SigMF), `-` for standard input, or `tone:440,660` for test
    /// tones. A parameter wins over the file's header, and the header over the file's name. Values that
    /// are not finite become zero, and are counted.
    ///
    /// ```toml
    /// from = "capture.cu8"
    /// rate = "2.4M"
    /// frequency = "94.1M"
    /// ```
    pub struct SourceBlock {
        /// Where the samples are.
        from: Location,
        /// How they are stored; `wav` for a WAV stream on a pipe.
        format: Option<FormatName>,
        /// Samples per second. It is never guessed.
        rate: Option<Rate>,
        /// The radio frequency at the centre.
        frequency: Option<Hertz>,
        /// The count of interleaved channels.
        channels: Option<Count<1, MAX_CHANNELS>>,
        /// Whether two real channels are I and Q.
        iq: Option<bool>,
        /// The time to skip. Event times still count from the start of the file.
        start: Seconds = "0",
        /// The time to read. With `repeat`, the part that repeats.
        duration: Option<Seconds>,
        /// Whether to start again at the end, for ever.
        repeat: bool = "false",
        /// Whether to replay in real time.
        pace: bool = "false",
    }
}

impl SourceBlock {
    fn plan_tones(&self, plan: &mut Planner<'_>, frequencies: &[Hertz]) -> Result<Wire, PlanError> {
        let rate = self
            .rate
            .or(Rate::from_hz(48e3))
            .ok_or_else(|| PlanError::at("rate", "`rate` is missing", "give a rate"))?;
        let frequencies = Tone::relative("from", frequencies, rate)?;
        require!(
            self.channels.is_none_or(|count| count.0 == 1),
            "channels",
            "`tone:` has one channel",
            "use `merge` to make more"
        );
        let kind = if self.iq == Some(true) { Kind::Complex } else { Kind::Real };
        let generator =
            Generator { kind, rate, duration: self.duration.filter(|_| !self.repeat), pace: self.pace };
        let mut output =
            generator.plan(plan, move || tones(&frequencies, 0.5 / frequencies.len() as f32, 0.0));
        output.stream.frequency = self.frequency.map(|frequency| frequency.0);
        Ok(output)
    }
}

impl BlockSpec for SourceBlock {
    const TYPE: &str = "source";
    const INPUTS: Inputs = Inputs::None;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), PlanError> {
        let output = match &self.from {
            Location::File(path) => file_source::plan(self, plan, Some(path))?,
            Location::Pipe => file_source::plan(self, plan, None)?,
            Location::Tones(frequencies) => self.plan_tones(plan, frequencies)?,
            Location::Null => {
                return Err(PlanError::at(
                    "from",
                    "`null:` gives no samples",
                    "it is for sinks; name a file, or try `tone:440`",
                ));
            }
        };
        plan.output(output)
    }
}
