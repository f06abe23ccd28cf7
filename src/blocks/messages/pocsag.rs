use wavegraph_protocols::pocsag::{BATCH_BYTES, Page, Pager};
use wavegraph_units::Hertz;

use crate::blocks::common::checks::positive;
use crate::blocks::common::merge_events;
use crate::engine::api::{
    BlockSpec, Error, Event, Input, Inputs, Kind, Output, Planner, Processor, Tally, Transform, Wire, choice,
    parameters, require,
};

/// The bits from one sync word to the next.
const BATCH_BITS: f64 = 544.0;

/// The most bits by which a batch may be off its time, and still follow the last.
const TOLERANCE: f64 = 8.0;

const PAGES: Tally = Tally { kind: "page", singular: "page", plural: "pages" };

#[derive(Clone, Copy)]
pub enum Characters {
    ByFunction,
    Digits,
    Letters,
}

choice!(Characters { "auto" => Characters::ByFunction, "digits" => Characters::Digits, "letters" => Characters::Letters });

parameters! {
    /// Puts POCSAG's batches together, and gives a `page` event for each page.
    ///
    /// Each input is the 64 bytes after the sync words at one rate. It repairs two bits in each codeword, and drops a page that has
    /// a worse one. The event has `address`, `function`, `text`, `baud` and the count of bits `corrected`.
    ///
    /// ```toml
    /// baud = 1200
    /// ```
    pub struct Pocsag {
        /// The bits per second. After `sync` blocks, which know theirs, it picks the one input that is read.
        baud: Option<Hertz>,
        /// What the pages hold. With `auto`, function 0 has digits and the others have letters.
        characters: Characters = "auto",
    }
}

impl Pocsag {
    fn add_pager(&self, plan: &mut Planner<'_>, input: &Wire, baud: f64) -> Result<Wire, Error> {
        let batch_samples = BATCH_BITS / baud * input.stream.rate.hz();
        let paging = Paging {
            pager: Pager::default(),
            baud,
            characters: self.characters,
            patience: (1.5 * batch_samples) as u64,
            last: None,
        };
        let transform =
            Transform::new(move || paging.clone()).reads_events().tags_every(batch_samples / 16.0);
        plan.stage(input, transform.counts(PAGES).cost(0.0))
    }
}

impl BlockSpec for Pocsag {
    const TYPE: &str = "pocsag";
    const INPUTS: Inputs = Inputs::OneOrMore;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let wanted = self.baud.map(|baud| positive("baud", baud)).transpose()?;
        let (mut rates, mut pages) = (Vec::new(), Vec::new());
        for input in plan.inputs(&[Kind::Events])? {
            let baud = input.stream.word.as_ref().map(|word| word.baud).or(wanted);
            let baud =
                baud.ok_or_else(|| Error::at("baud", "`baud` is missing", "give 512, 1200 or 2400"))?;
            rates.push(baud.to_string());
            if wanted.is_none_or(|wanted| wanted == baud) {
                pages.push(self.add_pager(plan, &input, baud)?);
            }
        }
        let rates = rates.join(" or ");
        require!(!pages.is_empty(), "baud", "no input has that `baud`", "give {rates}");
        let output = merge_events(plan, &pages)?;
        plan.output(output)
    }
}

#[derive(Clone)]
struct Paging {
    pager: Pager,
    baud: f64,
    characters: Characters,
    /// The samples for which the next batch is awaited.
    patience: u64,
    /// The time of the last batch, and the position at which the next is given up.
    last: Option<(f64, u64)>,
}

fn event(page: &Page, baud: f64, characters: Characters) -> Event {
    let is_numeric = match characters {
        Characters::ByFunction => None,
        Characters::Digits => Some(true),
        Characters::Letters => Some(false),
    };
    let mut event = Event::new(PAGES.kind, page.time);
    event.decoded.integer("baud", baud as i64);
    page.describe(is_numeric, &mut event.decoded);
    event
}

impl Paging {
    /// Ends the transmission at the position `at`.
    fn interrupt(&mut self, at: u64, output: &mut Output<'_>) {
        self.last = None;
        if let Some(page) = self.pager.interrupt() {
            output.emit(at, 0.0, event(&page, self.baud, self.characters));
        }
    }

    fn give_up_before(&mut self, position: u64, output: &mut Output<'_>) {
        if let Some((_, deadline)) = self.last.filter(|&(_, deadline)| deadline < position) {
            self.interrupt(deadline, output);
        }
    }
}

impl Processor for Paging {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let input = &inputs[0];
        for tag in input.tags.clone().filter(|tag| tag.event.kind == Event::FRAME) {
            let batch = <&[u8; BATCH_BYTES]>::try_from(&tag.event.bytes[..]);
            let Some(batch) = batch.ok().and_then(|batch| self.pager.repair(batch)) else {
                continue;
            };
            self.give_up_before(tag.at, output);
            let time = tag.event.time;
            match self.last.map(|(last, _)| (time - last) * self.baud) {
                // A codeword can be near the sync word, and what follows it is then the same batch, out of step.
                Some(bits) if bits < BATCH_BITS - TOLERANCE => continue,
                Some(bits) if bits > BATCH_BITS + TOLERANCE => self.interrupt(tag.at, output),
                _ => {}
            }
            self.last = Some((time, tag.at + self.patience));
            let (baud, characters) = (self.baud, self.characters);
            self.pager.take(&batch, time, |page| output.emit(tag.at, 0.0, event(&page, baud, characters)));
        }
        self.give_up_before(input.position + input.len as u64, output);
        Ok(input.len)
    }

    fn finish(&mut self, _duration: f64, output: &mut Output<'_>) -> Result<usize, Error> {
        self.interrupt(output.position, output);
        Ok(0)
    }
}
