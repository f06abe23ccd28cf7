use wavegraph_protocols::{Recent, ais};

use crate::blocks::common::merge_events;
use crate::engine::api::{
    BlockSpec, Error, Event, Input, Inputs, Kind, Output, Planner, Processor, Tag, Tally, Transform, Wire,
    parameters,
};

/// Equal messages within these seconds are readings of one burst. A slot is twice as long.
const BURST: f64 = 0.013;

const MESSAGES: Tally = Tally { kind: "ais", singular: "message", plural: "messages" };

parameters! {
    /// Gives an `ais` event for each AIS message, from the levels that follow a burst's opening flag.
    ///
    /// Its inputs are `frame` blocks whose sync word ends in that flag, as `fe`. It undoes NRZI and bit stuffing, and
    /// checks the CRC. Several inputs may read one burst in different ways, and its message is given once.
    /// `docs/messages.md` lists the fields.
    pub struct Ais {}
}

impl BlockSpec for Ais {
    const TYPE: &str = "ais";
    const INPUTS: Inputs = Inputs::OneOrMore;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let inputs = plan.inputs(&[Kind::Events])?;
        let channel = |input: &Wire| Some((input.stage, ais::channel(input.stream.station?)?));
        let channels: Vec<_> = inputs.iter().filter_map(channel).collect();
        let transform =
            Transform::new(move || Messages { channels: channels.clone(), recent: Recent::new(BURST) });
        let input = merge_events(plan, &inputs)?;
        plan.finish(&input, transform.reads_events().counts(MESSAGES).cost(0.0))
    }
}

struct Messages {
    /// The name of the radio channel that each stage of `frame` reads, where that is known.
    channels: Vec<(usize, &'static str)>,
    recent: Recent,
}

impl Messages {
    fn read(&mut self, burst: &Tag) -> Option<Event> {
        let time = burst.event.time;
        let frame = ais::unframe(&burst.event.bytes).filter(|frame| self.recent.is_new(frame, time))?;
        let mut event = Event::new(MESSAGES.kind, time);
        if let Some((_, name)) = self.channels.iter().find(|(stage, _)| *stage == burst.stage) {
            event.decoded.text("channel", name.chars());
        }
        ais::describe(&frame, &mut event.decoded)?;
        event.bytes.extend(frame);
        Some(event)
    }
}

impl Processor for Messages {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        for tag in inputs[0].tags.clone().filter(|tag| tag.event.kind == Event::FRAME) {
            if let Some(event) = self.read(tag) {
                output.tags.insert(Tag { event, ..*tag });
            }
        }
        Ok(inputs[0].len)
    }
}
