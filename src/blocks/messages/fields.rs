use std::path::PathBuf;
use std::sync::Arc;

use arrayvec::ArrayVec;
use wavegraph_io::text::encoding;
use wavegraph_protocols::sensors::{Decoder, Keying, Reading, Sensor};

use super::sensor_file;
use crate::blocks::common::merge_events;
use crate::engine::api::{
    BlockSpec, Error, Event, Input, Inputs, Kind, Output, Planner, Processor, Tag, Tally, Transform,
    parameters, require,
};

const READINGS: Tally = Tally { kind: "sensor", singular: "reading", plural: "readings" };

/// The fields of a `pulses` event that its readings inherit.
const INHERITED: [&str; 2] = ["offset", "snr_db"];

/// The most trains of one burst that are sorted together.
const MAX_TRAINS: usize = 256;

parameters! {
    /// Reads sensors that a TOML file describes, and gives a `sensor` event once for each reading.
    ///
    /// It takes the events of `pulses`, and for a sensor with no `timing` those of `frame`. `docs/sensors.md` has the
    /// format, and the sensors that are built in.
    pub struct FieldsBlock {
        /// Files with further sensors. They win over the built-in ones, and replace those of the same `model`.
        file: Option<Vec<PathBuf>>,
        /// One further sensor, as an inline table of TOML in a text.
        sensor: Option<String>,
        /// Whether the built-in sensors are read too.
        shipped: bool = "true",
    }
}

impl FieldsBlock {
    fn own_sensors(&self, plan: &mut Planner<'_>) -> Result<Vec<Sensor>, Error> {
        let mut sensors = Vec::new();
        for path in self.file.iter().flatten() {
            plan.reads("file", path);
            let wrong =
                |cause: String, mend: &str| Error::at("file", format!("`{}`: {cause}", path.display()), mend);
            let text = encoding::read(path)
                .map_err(|error| wrong(error.to_string(), "name a TOML file of sensors"))?;
            sensors.extend(
                sensor_file::parse(&text)
                    .map_err(|cause| wrong(cause, "`docs/sensors.md` has the format"))?,
            );
        }
        if let Some(table) = &self.sensor {
            let wrong = |cause: String| Error::at("sensor", cause, "`docs/sensors.md` has the format");
            sensors.extend(sensor_file::parse(&format!("sensor = [{table}]")).map_err(wrong)?);
        }
        Ok(sensors)
    }
}

impl BlockSpec for FieldsBlock {
    const TYPE: &str = "fields";
    const INPUTS: Inputs = Inputs::OneOrMore;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = merge_events(plan, &plan.inputs(&[Kind::Events])?)?;
        let own = self.own_sensors(plan)?;
        require!(self.shipped || !own.is_empty(), "shipped", "there are no sensors to read", "give a `file`");
        let mut shipped = sensor_file::parse(sensor_file::SHIPPED).map_err(Error::without_mend)?;
        shipped.retain(|sensor| self.shipped && own.iter().all(|other| other.model != sensor.model));
        plan.note(format!("{} built-in sensors, and {} from files", shipped.len(), own.len()));
        let preferred = own.len();
        let sensors: Arc<[Sensor]> = own.into_iter().chain(shipped).collect();
        let transform = Transform::new(move || Readings(Decoder::new(sensors.clone(), preferred)));
        plan.finish(&input, transform.reads_events().counts(READINGS).cost(0.0))
    }
}

struct Readings(Decoder);

fn event(reading: &Reading, burst: &Event) -> Event {
    let mut event = Event::new(READINGS.kind, reading.time);
    event.bytes.extend(reading.bytes.iter().copied());
    event.decoded.clone_from(&reading.fields);
    for (name, value) in burst.decoded.iter().filter(|(name, _)| INHERITED.contains(name)) {
        event.decoded.push(name, value);
    }
    event
}

impl Readings {
    fn read(&mut self, tag: &Tag, output: &mut Output<'_>) {
        let burst = &tag.event;
        let found = |reading: &Reading| output.tags.insert(Tag { event: event(reading, burst), ..*tag });
        match (burst.kind, burst.decoded.text_of("modulation")) {
            (Event::PULSES, Some("fsk")) => self.0.pulses(&burst.lengths(), Keying::Fsk, burst.time, found),
            (Event::PULSES, _) => self.0.pulses(&burst.lengths(), Keying::Ook, burst.time, found),
            (Event::FRAME, _) => self.0.frame(&burst.bytes, burst.time, found),
            _ => {}
        }
    }
}

impl Processor for Readings {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let mut tags = inputs[0].tags.clone().peekable();
        while let Some(at) = tags.peek().map(|tag| tag.at) {
            // A clipped signal has harmonics with the same pulses. The strongest goes first, so the reading has its offset.
            let same_burst = std::iter::from_fn(|| tags.next_if(|tag| tag.at == at));
            let mut trains: ArrayVec<(usize, &Tag), MAX_TRAINS> =
                same_burst.enumerate().take(MAX_TRAINS).collect();
            let snr = |tag: &Tag| tag.event.decoded.number("snr_db").unwrap_or(0.0);
            trains.sort_unstable_by(|a, b| snr(b.1).total_cmp(&snr(a.1)).then(a.0.cmp(&b.0)));
            trains.iter().for_each(|(_, tag)| self.read(tag, output));
        }
        Ok(inputs[0].len)
    }
}
