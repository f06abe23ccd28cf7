use super::{align, event_sink, file_sink};
use crate::block::{BlockSpec, Input, Inputs, Intake, Kind, PlanError, Planner, Sink, parameters, require};
use crate::io::format::FormatName;
use crate::io::location::Location;

parameters! {
    /// Writes samples or events to a file or a pipe.
    ///
    /// `to` is a path, `-` for standard output, or `null:` to discard. The extension chooses WAV (16 bits
    /// unless `format` says otherwise), SigMF or a raw format; with none, samples are `f32` or `cf32`.
    /// Channels are interleaved. Writing rounds and saturates, and counts what it clips.
    ///
    /// Events are written as JSON Lines. One sink can take the events of several inputs.
    ///
    /// ```toml
    /// to = "audio.wav"
    /// ```
    pub struct SinkBlock {
        /// Where to write.
        to: Location,
        /// How to store the samples; `wav` for a WAV stream on a pipe.
        format: Option<FormatName>,
        /// Whether to drop the graph's delay and cut to the input's duration, so that both line up to the nearest sample.
        align: bool = "false",
    }
}

struct Discard;

impl Sink for Discard {
    fn consume(&mut self, input: &Input<'_>) -> Intake {
        Intake::Took(input.len)
    }
}

impl BlockSpec for SinkBlock {
    const TYPE: &str = "sink";
    const INPUTS: Inputs = Inputs::OneOrMore;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), PlanError> {
        let inputs = plan.inputs(Kind::ALL)?;
        let takes_events = inputs.iter().all(|input| input.stream.kind == Kind::Events);
        require!(
            takes_events || inputs.len() == 1,
            "input",
            "a sink takes one stream of samples",
            "join them with `merge` or `add`, or use two sinks"
        );
        let input = match &inputs[0] {
            _ if takes_events => event_sink::merge(plan, &inputs)?,
            input if self.align => align::plan(plan, input)?,
            input => input.clone(),
        };
        let path = match &self.to {
            Location::File(path) => Some(path.as_path()),
            Location::Pipe => None,
            Location::Null => {
                plan.sink(&input, |_| Ok(Discard));
                return Ok(());
            }
            Location::Tones(_) => {
                return Err(PlanError::at("to", "`tone:` is for sources", "name a file, `-` or `null:`"));
            }
        };
        require!(
            !takes_events || self.format.is_none(),
            "format",
            "events have no sample format",
            "remove `format`; they are written as JSON Lines"
        );
        if takes_events {
            event_sink::plan(plan, &input, path)
        } else {
            file_sink::plan(plan, &input, path, self.format)
        }
    }
}
