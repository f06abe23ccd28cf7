//! The `sink` block: where samples and events leave a graph.

mod align;
mod app;
mod card;
mod clock;
mod container;
mod dither;
mod events;
mod feeds;
mod file;
mod latency;
mod params;
mod radio;
mod rotation;
mod samples;
mod text_line;

pub use params::SinkBlock;

use std::path::Path;

use wavegraph_io::format::pcm::FormatName;
use wavegraph_io::format::sigmf::Files;
use wavegraph_io::location::Location;
use wavegraph_io::net::{Endpoint, PayloadKind};

use super::common::{merge_events, network};
use crate::engine::api::{
    BlockSpec, Context, Demand, DemandFn, Error, Input, Inputs, Intake, Kind, Planner, Sink, Wire, require,
};
use dither::Noise;

/// A path with this placeholder gives each channel a file of its own.
const CHANNEL: &str = "{channel}";

struct Discard;

impl Sink for Discard {
    fn consume(&mut self, input: &Input<'_>) -> Intake {
        Intake::Took(input.len)
    }
}

impl SinkBlock {
    fn send(&self, plan: &mut Planner<'_>, input: &Wire, endpoint: &Endpoint) -> Result<(), Error> {
        let Self { listen, pattern, sequence, reconnect, .. } = *self;
        let link = network::Options { sends: true, listen, pattern, sequence, reconnect }.link(endpoint)?;
        require!(
            !matches!(self.format, Some(FormatName::Wav | FormatName::Csv)),
            "format",
            "the network carries raw samples, JSON Lines or bytes",
            "for samples, name their format, such as `s16`"
        );
        if input.stream.kind == Kind::Events {
            let is_feed = matches!(self.format, Some(FormatName::Feed(_)));
            let payload_kind = if is_feed { PayloadKind::Feed } else { PayloadKind::Records };
            events::to_store(plan, input, self.format, move |context: &Context| {
                Ok(network::send(&link, payload_kind, context)?)
            });
            return Ok(());
        }
        let format =
            samples::choose_format(&input.stream, self.sample_format().or(self.default_format), false)?;
        plan.note(format.to_string());
        let payload_kind = PayloadKind::Samples {
            frame_bytes: input.stream.planes() * format.encoding.bytes(),
            rate: input.stream.rate.hz(),
        };
        let input = dither::plan(plan, input, self.dither, format)?;
        samples::plan(plan, &input, format, move |context| Ok(network::send(&link, payload_kind, context)?))
    }

    /// Plans the writing of the file or files at `path`, or of standard output if there is no path.
    fn write(
        &self,
        plan: &mut Planner<'_>,
        input: &Wire,
        events: &[Wire],
        path: Option<&Path>,
    ) -> Result<(), Error> {
        if input.stream.kind == Kind::Events {
            return events::to_file(self, plan, input, path);
        }
        match self.format {
            Some(FormatName::Text) => return file::plan_digits(plan, input, path, 1),
            Some(FormatName::Hex) => return file::plan_digits(plan, input, path, 4),
            _ => {}
        }
        let Some(pattern) = path.and_then(Path::to_str).filter(|path| path.contains(CHANNEL)) else {
            return file::plan(self, plan, input, events, path);
        };
        // Equal widths keep the files in order in a listing.
        let width = (input.stream.channels - 1).to_string().len();
        for channel in 0..input.stream.channels {
            let path = pattern.replace(CHANNEL, &format!("{channel:0width$}"));
            file::plan(self, plan, &input.channel(channel), events, Some(path.as_ref()))?;
        }
        plan.planned.notes.dedup();
        plan.planned.warnings.dedup();
        Ok(())
    }

    fn check(&self, inputs: &[Wire]) -> Result<(), Error> {
        let takes_events = inputs[0].stream.kind == Kind::Events;
        let as_bytes = self.format == Some(FormatName::Bytes);
        let path = if let Location::File(path) = &self.to { Some(path) } else { None };
        let takes_more_inputs = takes_events
            || matches!(self.to, Location::Null)
            || path.is_some_and(|path| Files::of(path).is_some());
        require!(
            inputs[1..].iter().all(|input| takes_more_inputs && input.stream.kind == Kind::Events),
            "input",
            "a sink takes one stream of samples",
            "join them with `merge` or `add`, or use two sinks; only SigMF takes events after the samples"
        );
        require!(
            !takes_events
                || !matches!(self.format, Some(FormatName::Samples(_) | FormatName::Wav | FormatName::Hex)),
            "format",
            "events have no sample format",
            "remove `format` to get JSON Lines, or use `text`, `csv` or `bytes`"
        );
        let is_text = matches!(self.format, Some(FormatName::Text | FormatName::Hex));
        let is_feed = matches!(self.format, Some(FormatName::Feed(_)));
        let writes_digits =
            is_text && inputs[0].stream.kind == Kind::Bits && !matches!(self.to, Location::Net(_));
        require!(
            takes_events || writes_digits || !(is_text || is_feed),
            "format",
            "this format is not for samples",
            "use `csv`; only bits in a file or a pipe can be `text` or `hex`"
        );
        require!(
            self.rotate.is_none() || !(is_text || is_feed),
            "rotate",
            "this format cannot rotate",
            "remove `format`, or use `csv`"
        );
        require!(
            takes_events || !as_bytes,
            "format",
            "`bytes` is for frames",
            "use a sample format, such as `u8` or `bits`"
        );
        require!(
            self.rotate.is_none() || (path.is_some() && !as_bytes),
            "rotate",
            "only files of samples or events can rotate",
            "remove `rotate`"
        );
        require!(
            !self.append || takes_events,
            "append",
            "only events can be appended",
            "use `rotate`, whose parts count on from those that exist"
        );
        Ok(())
    }
}

impl BlockSpec for SinkBlock {
    const TYPE: &str = "sink";
    const INPUTS: Inputs = Inputs::OneOrMore;
    const DEMAND: Option<DemandFn<Self>> = Some(|block, later| Demand {
        period: card::demanded_period(block).filter(|_| matches!(block.to, Location::Audio(_))),
        ..later
    });

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let inputs = plan.inputs(Kind::ALL)?;
        self.check(&inputs)?;
        let is_untouched = plan.sources_of(&inputs[0]) == [inputs[0].stage];
        if self.dither == Noise::Auto && !is_untouched {
            return Self { dither: Noise::Triangular, ..self.clone() }.plan(plan);
        }
        let input = match &inputs[0] {
            input if input.stream.kind == Kind::Events => merge_events(plan, &inputs)?,
            input if self.align && !input.stream.is_sparse => align::plan(plan, input)?,
            input => input.clone(),
        };
        match &self.to {
            Location::File(path) => self.write(plan, &input, &inputs[1..], Some(path)),
            Location::Pipe => self.write(plan, &input, &[], None),
            Location::App => app::plan(plan, &input),
            Location::Net(endpoint) => self.send(plan, &input, endpoint),
            Location::Audio(name) => card::plan(self, plan, &input, name),
            Location::Null => {
                plan.sink(&input, |_| Ok(Discard));
                Ok(())
            }
            Location::Soapy(arguments) => radio::plan(self, plan, &input, arguments),
            Location::Tones(_) | Location::RtlTcp(_) => Err(Error::at(
                "to",
                "this location is for sources only",
                "name a file, `-`, `audio:`, `soapy:` or `null:`",
            )),
        }
    }
}
