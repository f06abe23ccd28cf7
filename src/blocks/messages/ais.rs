use arrayvec::ArrayVec;
use wavegraph_protocols::{ais, hdlc};

use crate::blocks::common::merge_events;
use crate::engine::api::{
    BlockSpec, Error, Event, Input, Inputs, Kind, Output, Planner, Processor, Tag, Tally, Transform,
    parameters,
};

/// Equal messages within these seconds are readings of one burst. A slot is twice as long.
const BURST: f64 = 0.013;

/// The count of the latest messages that are compared with each new one.
const MEMORY: usize = 32;

/// The bytes at the start of a message that tell it from others: its type and its sender.
const KEY: usize = 5;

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
        let input = merge_events(plan, &plan.inputs(&[Kind::Events])?)?;
        plan.finish(&input, Transform::new(Messages::default).reads_events().counts(MESSAGES).cost(0.0))
    }
}

#[derive(Default)]
struct Messages {
    /// The start and the time of the latest messages.
    recent: ArrayVec<([u8; KEY], f64), MEMORY>,
}

impl Messages {
    fn read(&mut self, burst: &Event) -> Option<Event> {
        let mut bytes = burst.bytes.clone();
        let length = hdlc::unframe(&mut bytes, false)?;
        let key = *bytes.first_chunk()?;
        if self.recent.iter().any(|&(other, time)| other == key && (burst.time - time).abs() < BURST) {
            return None;
        }
        let mut event = Event::new(MESSAGES.kind, burst.time);
        ais::describe(&bytes[..length], &mut event.decoded)?;
        if self.recent.is_full() {
            self.recent.remove(0);
        }
        self.recent.push((key, burst.time));
        Some(event)
    }
}

impl Processor for Messages {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        for tag in inputs[0].tags.clone().filter(|tag| tag.event.kind == Event::FRAME) {
            if let Some(event) = self.read(&tag.event) {
                output.tags.insert(Tag { event, ..*tag });
            }
        }
        Ok(inputs[0].len)
    }
}
