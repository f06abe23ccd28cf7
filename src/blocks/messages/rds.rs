use arrayvec::ArrayString;
use wavegraph_protocols::rds::{BAUD, Group, Station, Synchronizer};

use crate::blocks::common::soft;
use crate::engine::api::{
    BlockSpec, Context, Error, Event, Input, Intake, Kind, Output, Planner, Processor, Sink, Stream, Tag,
    Tally, Transform, parameters,
};

const GROUPS: Tally = Tally { kind: "rds", singular: "RDS group", plural: "RDS groups" };

/// Seconds in which a station repeats its name and its text often enough for both to be whole.
const TEXT_CYCLE: f64 = 60.0;

/// The fields that are announced, and what the announcement calls them.
const TEXTS: [(&str, &str); 2] = [("ps", "station"), ("radiotext", "text")];

parameters! {
    /// Finds the groups of RDS in the soft bits of `manchester`, and gives an `rds` event for each.
    ///
    /// It undoes the differential coding, and repairs a block where the soft bits make that nearly certain.
    /// `docs/messages.md` lists the fields.
    pub struct Rds {
        /// Whether to be a sink, which shows the station's name and text on the terminal whenever they change.
        announce: bool = "false",
    }
}

impl BlockSpec for Rds {
    const TYPE: &str = "rds";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        plan.remembers(TEXT_CYCLE);
        let input = plan.mono_input(&[Kind::Real, Kind::Bits])?;
        let symbols = soft::soften(plan, &input)?;
        let stream = symbols.stream.clone();
        let transform = Transform::new(move || Receiver {
            synchronizer: Synchronizer::default(),
            station: Station::default(),
            stream: stream.clone(),
        });
        // The groups from before the lock come all at once.
        let spacing = 0.01 * input.stream.rate.hz();
        let transform = transform.gives(Kind::Events, 1).flushes_itself().tags_every(spacing).cost(2.0);
        if !self.announce {
            return plan.finish(&symbols, transform.counts(GROUPS));
        }
        let groups = plan.stage(&symbols, transform)?;
        plan.sink(&groups, |context| Ok(Announcer { context: context.clone(), said: Default::default() }));
        Ok(())
    }
}

struct Announcer {
    context: Context,
    /// The last announcement of each of the [`TEXTS`].
    said: [ArrayString<192>; 2],
}

impl Sink for Announcer {
    fn tag(&mut self, tag: &Tag) -> bool {
        for ((field, title), said) in TEXTS.into_iter().zip(&mut self.said) {
            let text = tag.event.decoded.text_of(field).and_then(|text| ArrayString::from(text.trim()).ok());
            if let Some(text) = text.filter(|text| text != said && !text.is_empty()) {
                self.context.say(format_args!("{title}: {text}"));
                *said = text;
            }
        }
        true
    }

    fn consume(&mut self, input: &Input<'_>) -> Intake {
        Intake::Took(input.len)
    }

    fn may_block(&self) -> bool {
        false
    }
}

struct Receiver {
    synchronizer: Synchronizer,
    station: Station,
    stream: Stream,
}

fn event(station: &mut Station, group: Group, time: f64) -> Option<Event> {
    let mut event = Event::new(GROUPS.kind, time);
    station.describe(group, &mut event.decoded)?;
    if !group.contains(&None) {
        event.bytes.extend(group.into_iter().flatten().flat_map(u16::to_be_bytes));
    }
    Some(event)
}

impl Processor for Receiver {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let samples = (inputs[0].position..).zip(inputs[0].plane(0));
        for (at, &symbol) in samples.filter(|(_, symbol)| !symbol.is_nan()) {
            self.synchronizer.push(symbol, |group, age| {
                let time = self.stream.time_of(at as f64) - age as f64 / BAUD;
                if let Some(event) = event(&mut self.station, group, time) {
                    output.emit(at, 0.0, event);
                }
            });
        }
        Ok(inputs[0].len)
    }
}
