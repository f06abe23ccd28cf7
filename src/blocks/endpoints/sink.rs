use std::path::Path;

use super::rotation::Rotation;
use super::{align, card_sink, event_sink, file_sink, network, sample_sink};
use crate::block::{
    AppEnd, BlockSpec, Context, Failure, Input, Inputs, Intake, Kind, PlanError, Planner, Sink, Wire,
    parameters, require,
};
use crate::blocks::stages::merge_events;
use crate::io::format::{Format, FormatName};
use crate::io::location::Location;
use crate::io::net::{Cargo, Endpoint, Pattern};
use crate::io::sigmf::Files;
use crate::io::store::{FileStore, Store};
use crate::units::{Rate, Seconds};

const CHANNEL: &str = "{channel}";

parameters! {
    /// Writes samples or events to a file, a pipe or the network, or plays on a sound card.
    ///
    /// `to` is a path, `-` for standard output, `audio:` or `audio:NAME` for a sound card, `tcp://HOST:PORT`,
    /// `udp://HOST:PORT` or `zmq://HOST:PORT`, `app:` for a program that embeds the library, or `null:` to discard.
    ///
    /// The extension chooses WAV or FLAC (16 bits unless `format` says otherwise), SigMF or a raw format; with none,
    /// samples are `f32` or `cf32`. Channels are interleaved. Writing rounds and saturates, and counts what it clips.
    ///
    /// With `{channel}` in the path, each channel gets a file of its own, numbered from 0.
    ///
    /// Events are written as JSON Lines, or with `format = "bytes"` as the bytes of their frames. One sink can take
    /// the events of several inputs. A SigMF sink takes samples first and then events; those and the samples' tags
    /// become annotations.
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
        /// Goes on in a new file after this time or size. The parts are numbered, in place of `{part}` if the name has it.
        rotate: Option<Rotation>,
        /// Whether to wait for the other end to connect. The default is yes for `zmq://`, and for `tcp://:PORT`.
        listen: Option<bool>,
        /// With `zmq://`: the pair of sockets.
        pattern: Pattern = "pub-sub",
        /// With `udp://`: whether each datagram starts with its number, so that loss is counted.
        sequence: bool = "false",
        /// The delay from a live source to a sound card's output, with the filters and the card's buffer. The default is 250 ms, or what the filters and the source's bursts need.
        latency: Option<Seconds>,
        /// The rate to ask of a sound card, if not the stream's. The difference is resampled.
        device_rate: Option<Rate>,
        /// Whether to wait for a sound card or a peer that goes away, and not fail.
        reconnect: bool = "false",
    }
}

struct Discard;

impl Sink for Discard {
    fn consume(&mut self, input: &Input<'_>) -> Intake {
        Intake::Took(input.len)
    }
}

/// Plans a sink that the embedding program pulls from.
fn hand_over(plan: &mut Planner<'_>, input: &Wire) -> Result<(), PlanError> {
    let open = |context: &Context| -> Result<Box<dyn Store>, Failure> {
        let (end, pipe) = std::io::pipe()?;
        context.offer(AppEnd::Output(end));
        Ok(Box::new(FileStore::pipe(pipe)))
    };
    if input.stream.kind != Kind::Events {
        return sample_sink::plan(plan, input, Format::native(input.stream.kind == Kind::Complex), open);
    }
    event_sink::to_store(plan, input, false, open);
    Ok(())
}

impl SinkBlock {
    pub(super) fn sample_format(&self) -> Option<Format> {
        if let Some(FormatName::Samples(format)) = self.format { Some(format) } else { None }
    }

    fn send(&self, plan: &mut Planner<'_>, input: &Wire, endpoint: &Endpoint) -> Result<(), PlanError> {
        let Self { listen, pattern, sequence, reconnect, .. } = *self;
        let link = network::Options { sends: true, listen, pattern, sequence, reconnect }.link(endpoint)?;
        if input.stream.kind == Kind::Events {
            let as_bytes = self.format == Some(FormatName::Bytes);
            event_sink::to_store(plan, input, as_bytes, move |context: &Context| {
                Ok(network::send(&link, Cargo::Records, context)?)
            });
            return Ok(());
        }
        require!(
            self.format != Some(FormatName::Wav),
            "format",
            "the network carries raw samples",
            "name their format, such as `s16`"
        );
        let format = sample_sink::choose_format(&input.stream, self.sample_format(), false)?;
        plan.note(format.to_string());
        let cargo = Cargo::Samples {
            frame_bytes: input.stream.planes() * format.encoding.bytes(),
            rate: input.stream.rate.hz(),
        };
        sample_sink::plan(plan, input, format, move |context| Ok(network::send(&link, cargo, context)?))
    }

    /// No path means standard output.
    fn write(
        &self,
        plan: &mut Planner<'_>,
        input: &Wire,
        events: &[Wire],
        path: Option<&Path>,
    ) -> Result<(), PlanError> {
        if input.stream.kind == Kind::Events {
            return event_sink::to_file(plan, input, path, self.format == Some(FormatName::Bytes));
        }
        let Some(pattern) = path.and_then(Path::to_str).filter(|path| path.contains(CHANNEL)) else {
            return file_sink::plan(self, plan, input, events, path);
        };
        // Equal widths keep the files in order in a listing.
        let width = (input.stream.channels - 1).to_string().len();
        for channel in 0..input.stream.channels {
            let path = pattern.replace(CHANNEL, &format!("{channel:0width$}"));
            file_sink::plan(self, plan, &input.channel(channel), events, Some(path.as_ref()))?;
        }
        plan.planned.notes.dedup();
        plan.planned.warnings.dedup();
        Ok(())
    }

    fn check(&self, inputs: &[Wire]) -> Result<(), PlanError> {
        let (takes_events, as_bytes) =
            (inputs[0].stream.kind == Kind::Events, self.format == Some(FormatName::Bytes));
        let path = if let Location::File(path) = &self.to { Some(path) } else { None };
        let takes_more = takes_events || path.is_some_and(|path| Files::of(path).is_some());
        require!(
            inputs[1..].iter().all(|input| takes_more && input.stream.kind == Kind::Events),
            "input",
            "a sink takes one stream of samples",
            "join them with `merge` or `add`, or use two sinks; only SigMF takes events after the samples"
        );
        require!(
            !takes_events || as_bytes || self.format.is_none(),
            "format",
            "events have no sample format",
            "remove `format` to get JSON Lines, or use `bytes`"
        );
        require!(
            takes_events || !as_bytes,
            "format",
            "`bytes` is for frames",
            "use a sample format, such as `u8` or `bits`"
        );
        require!(
            self.rotate.is_none() || (path.is_some() && !takes_events),
            "rotate",
            "only files of samples can rotate",
            "remove `rotate`"
        );
        Ok(())
    }
}

impl BlockSpec for SinkBlock {
    const TYPE: &str = "sink";
    const INPUTS: Inputs = Inputs::OneOrMore;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), PlanError> {
        let inputs = plan.inputs(Kind::ALL)?;
        self.check(&inputs)?;
        let input = match &inputs[0] {
            input if input.stream.kind == Kind::Events => merge_events(plan, &inputs)?,
            input if self.align && !input.stream.is_sparse => align::plan(plan, input)?,
            input => input.clone(),
        };
        match &self.to {
            Location::File(path) => self.write(plan, &input, &inputs[1..], Some(path)),
            Location::Pipe => self.write(plan, &input, &[], None),
            Location::App => hand_over(plan, &input),
            Location::Net(endpoint) => self.send(plan, &input, endpoint),
            Location::Audio(name) => card_sink::plan(self, plan, &input, name),
            Location::Null => {
                plan.sink(&input, |_| Ok(Discard));
                Ok(())
            }
            Location::Tones(_) | Location::Soapy(_) | Location::RtlTcp(_) => Err(PlanError::at(
                "to",
                "this location is for sources only",
                "name a file, `-`, `audio:` or `null:`",
            )),
        }
    }
}
