//! Events, and the tags that carry them along a stream. Neither owns heap memory.

use std::collections::VecDeque;

use arrayvec::ArrayVec;
use serde::ser::{Serialize, SerializeMap, Serializer};

/// The longest frame that an event holds.
pub const MAX_FRAME_BYTES: usize = 2048;

/// A byte that UTF-8 never uses.
const SEPARATOR: u8 = 0xff;

/// A value in an event, printed with as many digits as its type deserves.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(untagged)]
pub enum Number {
    Whole(u64),
    Single(f32),
    Double(f64),
    Flag(bool),
}

/// What an event's bytes are, with the key that they get.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Payload {
    Hex,
    /// With [`SEPARATOR`] between them.
    Texts(&'static [&'static str]),
    /// Rows of `f64`, with the names of their columns.
    Table(&'static str, &'static [&'static str]),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub kind: &'static str,
    /// Seconds on the source's time axis.
    pub time: f64,
    fields: ArrayVec<(&'static str, Number), 8>,
    pub bytes: ArrayVec<u8, MAX_FRAME_BYTES>,
    payload: Payload,
}

impl Event {
    /// A source lost `samples` of its samples, or `duration` seconds, just before this one.
    pub const GAP: &str = "gap";

    /// A radio was tuned to another `frequency`.
    pub const RETUNE: &str = "retune";

    /// A recording has a break here, with the `frequency` and `datetime` that follow it.
    pub const CAPTURE: &str = "capture";

    /// Bytes that were received.
    pub const FRAME: &str = "frame";

    /// Whether it tells what the samples are, and so must reach every sink.
    pub fn is_about_source(&self) -> bool {
        [Self::GAP, Self::RETUNE].contains(&self.kind)
    }

    pub fn new(kind: &'static str, time: f64) -> Self {
        Self { kind, time, fields: ArrayVec::new(), bytes: ArrayVec::new(), payload: Payload::Hex }
    }

    /// `lost` samples are missing before sample `at` of a source that runs at `hertz`.
    pub fn gap(at: u64, lost: u64, hertz: f64) -> Self {
        Self::new(Self::GAP, at as f64 / hertz)
            .with("samples", Number::Whole(lost))
            .with("duration", Number::Double(lost as f64 / hertz))
    }

    pub fn with(mut self, name: &'static str, value: Number) -> Self {
        self.fields.push((name, value));
        self
    }

    /// In place of any bytes. What does not fit is cut off, and empty texts are left out.
    pub fn with_texts<const N: usize>(self, names: &'static [&'static str; N], texts: [&str; N]) -> Self {
        let mut bytes = ArrayVec::new();
        for (text, after) in texts.into_iter().zip((0..N).rev()) {
            let room = (bytes.remaining_capacity() - after).min(text.len());
            let end = (0..=room).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0);
            bytes.extend(text[..end].bytes().chain((after > 0).then_some(SEPARATOR)));
        }
        Self { bytes, payload: Payload::Texts(names), ..self }
    }

    fn texts(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let names = if let Payload::Texts(names) = self.payload { names } else { &[] };
        let texts =
            self.bytes.split(|&byte| byte == SEPARATOR).map(|text| str::from_utf8(text).unwrap_or_default());
        names.iter().copied().zip(texts).filter(|(_, text)| !text.is_empty())
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.texts().find(|(known, _)| *known == name).map(|(_, text)| text)
    }

    /// In place of any bytes. The rows must fit.
    pub fn with_table<const N: usize>(
        self,
        name: &'static str,
        columns: &'static [&'static str; N],
        rows: impl Iterator<Item = [f64; N]>,
    ) -> Self {
        Self {
            bytes: rows.flatten().flat_map(f64::to_le_bytes).collect(),
            payload: Payload::Table(name, columns),
            ..self
        }
    }

    pub fn field(&self, name: &str) -> Option<f64> {
        self.fields.iter().find(|(known, _)| *known == name).map(|&(_, value)| match value {
            Number::Whole(value) => value as f64,
            Number::Single(value) => value.into(),
            Number::Double(value) => value,
            Number::Flag(value) => value.into(),
        })
    }
}

impl Serialize for Event {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("type", self.kind)?;
        map.serialize_entry("time", &((self.time * 1e12).round() / 1e12 + 0.0))?;
        if self.payload == Payload::Hex && !self.bytes.is_empty() {
            let mut digits = [0; 2 * MAX_FRAME_BYTES];
            let digits = &mut digits[..2 * self.bytes.len()];
            hex::encode_to_slice(&self.bytes, digits).map_err(serde::ser::Error::custom)?;
            map.serialize_entry("hex", &String::from_utf8_lossy(digits))?;
        }
        self.texts().try_for_each(|(name, text)| map.serialize_entry(name, text))?;
        self.fields.iter().try_for_each(|(name, value)| map.serialize_entry(name, value))?;
        if let Payload::Table(name, columns) = self.payload {
            let row = |bytes: &[u8]| {
                columns
                    .iter()
                    .zip(bytes.as_chunks().0)
                    .map(|(&column, &value)| (column, f64::from_le_bytes(value)))
                    .collect()
            };
            map.serialize_entry(
                name,
                &self.bytes.chunks(8 * columns.len()).map(row).collect::<Vec<serde_json::Value>>(),
            )?;
        }
        map.end()
    }
}

/// An event at a place in a stream.
#[derive(Clone, Debug)]
pub struct Tag {
    /// The sample that it travels with.
    pub at: u64,
    /// Its exact position, in samples from `at`.
    pub offset: f64,
    /// The stage that made it.
    pub stage: usize,
    pub event: Event,
}

impl Tag {
    pub fn position(&self) -> f64 {
        self.at as f64 + self.offset
    }
}

/// Tags in the order of their samples.
pub struct TagQueue {
    pub queue: VecDeque<Tag>,
    /// The kind of event that is counted, and how many of that kind have been inserted.
    counted: Option<&'static str>,
    pub count: u64,
}

impl TagQueue {
    pub fn new(capacity: usize, counted: Option<&'static str>) -> Self {
        Self { queue: VecDeque::with_capacity(capacity), counted, count: 0 }
    }

    /// Adds a tag that the stage gives.
    pub fn insert(&mut self, tag: Tag) {
        self.count += u64::from(self.counted == Some(tag.event.kind));
        self.carry(tag);
    }

    /// Adds a tag that only passes through the stage.
    pub fn carry(&mut self, tag: Tag) {
        // The order must not depend on which came first, for that depends on the chunk size.
        let key = |tag: &Tag| (tag.at, tag.event.time, tag.stage);
        let place = self.queue.partition_point(|other| key(other) <= key(&tag));
        // Branches that part and meet again each bring a copy.
        let mut alike = self.queue.range(..place).rev().take_while(|other| key(other) == key(&tag));
        if !alike.any(|other| other.event == tag.event) {
            self.queue.insert(place, tag);
        }
    }
}
