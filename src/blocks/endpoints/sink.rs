use std::path::Path;

use super::{align, card_sink, event_sink, file_sink};
use crate::block::{BlockSpec, Input, Inputs, Intake, Kind, PlanError, Planner, Sink, parameters, require};
use crate::io::format::FormatName;
use crate::io::location::Location;
use crate::units::{Rate, Seconds};

const CHANNEL: &str = "{channel}";

parameters! {
    /// Writes samples or events to a file or a pipe, or plays on a sound card.
    ///
    /// `to` is a path, `-` for standard output, `audio:` or `audio:NAME` for a sound card, or `null:` to discard.
    ///
    /// The extension chooses WAV (16 bits unless `format` says otherwise), SigMF or a raw format; with none,
    /// samples are `f32` or `cf32`. Channels are interleaved. Writing rounds and saturates, and counts what it clips.
    ///
    /// With `{channel}` in the path, each channel gets a file of its own, numbered from 0.
    ///
    /// Events are written as JSON Lines, or with `format = "bytes"` as the bytes of their frames. One sink can take
    /// the events of several inputs.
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
        /// The delay from a live source to a sound card's output, with the filters and the card's buffer.
        latency: Seconds = "250 ms",
        /// The rate to ask of a sound card, if not the stream's. The difference is resampled.
        device_rate: Option<Rate>,
        /// Whether to wait for a sound card that goes away, and not fail.
        reconnect: bool = "false",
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
            input if self.align && !input.stream.is_sparse => align::plan(plan, input)?,
            input => input.clone(),
        };
        let path = match &self.to {
            Location::File(path) => Some(path.as_path()),
            Location::Pipe => None,
            Location::Null => {
                plan.sink(&input, |_| Ok(Discard));
                return Ok(());
            }
            Location::Audio(name) => return card_sink::plan(self, plan, &input, name),
            Location::Tones(_) | Location::Soapy(_) | Location::RtlTcp(_) => {
                return Err(PlanError::at(
                    "to",
                    "this location is for sources only",
                    "name a file, `-`, `audio:` or `null:`",
                ));
            }
        };
        let as_bytes = self.format == Some(FormatName::Bytes);
        if takes_events {
            require!(
                as_bytes || self.format.is_none(),
                "format",
                "events have no sample format",
                "remove `format` to get JSON Lines, or use `bytes`"
            );
            return event_sink::plan(plan, &input, path, as_bytes);
        }
        require!(!as_bytes, "format", "`bytes` is for frames", "use a sample format, such as `u8` or `bits`");
        let Some(pattern) = path.and_then(Path::to_str).filter(|path| path.contains(CHANNEL)) else {
            return file_sink::plan(plan, &input, path, self.format);
        };
        // Equal widths keep the files in order in a listing.
        let width = (input.stream.channels - 1).to_string().len();
        for channel in 0..input.stream.channels {
            let path = pattern.replace(CHANNEL, &format!("{channel:0width$}"));
            file_sink::plan(plan, &input.channel(channel), Some(path.as_ref()), self.format)?;
        }
        plan.planned.notes.dedup();
        plan.planned.warnings.dedup();
        Ok(())
    }
}
