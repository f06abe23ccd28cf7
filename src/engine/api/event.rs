//! Events, and the tags that carry them along a stream. Neither owns heap memory.

use std::collections::VecDeque;

use arrayvec::ArrayVec;
use serde::ser::{Serialize, SerializeMap, Serializer};
use wavegraph_protocols::bits::MAX_DOUBTS;
use wavegraph_protocols::{Fields, Value};

/// The longest frame that an event holds.
pub const MAX_FRAME_BYTES: usize = 2048;

/// Separates the texts of an event. UTF-8 never uses this byte.
const SEPARATOR: u8 = 0xff;

/// A value in an event. It is printed with as many digits as its type holds.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(untagged)]
pub enum Number {
    Whole(u64),
    Single(f32),
    Double(f64),
    Flag(bool),
}

/// What an event's bytes hold, and the JSON keys under which they are written.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Payload {
    /// Raw bytes, written under the key `hex`.
    Hex,
    /// Texts with these names, with [`SEPARATOR`] between the texts.
    Texts(&'static [&'static str]),
    /// Rows of little-endian `f64`. The fields are the table's name and the names of its columns.
    Table(&'static str, &'static [&'static str]),
    /// Little-endian `u16`, written under the key `lengths`.
    Lengths,
}

/// Something that a block found or that happened to a source. It holds up to eight named numbers, bytes
/// that are a frame, some texts or a table, and what a decoder has read.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub kind: &'static str,
    /// Seconds on the source's time axis.
    pub time: f64,
    fields: ArrayVec<(&'static str, Number), 8>,
    pub bytes: ArrayVec<u8, MAX_FRAME_BYTES>,
    payload: Payload,
    pub decoded: Fields,
    /// The least certain bits of a frame, if its slicer has marked them.
    pub doubts: ArrayVec<u16, MAX_DOUBTS>,
}

impl Event {
    /// A source lost `samples` of its samples, or `duration` seconds, just before the tagged sample.
    pub const GAP: &str = "gap";

    /// A radio was tuned to another `frequency`.
    pub const RETUNE: &str = "retune";

    /// A recording has a break here, with the `frequency` and `datetime` that follow it, and the seconds `lost`.
    pub const CAPTURE: &str = "capture";

    /// Bytes that were received.
    pub const FRAME: &str = "frame";

    /// A signal with its `duration`, its `offset` from the centre and its `bandwidth`.
    pub const BURST: &str = "burst";

    /// Whether the samples from here on are to be recorded, by the flag `open`.
    pub const GATE: &str = "gate";

    /// The pulses and gaps of a burst.
    pub const PULSES: &str = "pulses";

    /// The most lengths of pulses and gaps that an event holds.
    pub const MAX_LENGTHS: usize = MAX_FRAME_BYTES / 2;

    /// Whether the event describes the source's samples, and so must reach every sink.
    pub fn is_about_source(&self) -> bool {
        [Self::GAP, Self::RETUNE].contains(&self.kind)
    }

    #[inline]
    pub fn new(kind: &'static str, time: f64) -> Self {
        Self {
            kind,
            time,
            fields: ArrayVec::new(),
            bytes: ArrayVec::new(),
            payload: Payload::Hex,
            decoded: Fields::default(),
            doubts: ArrayVec::new(),
        }
    }

    /// `lost` samples are missing before sample `at` of a source that runs at `sample_rate`.
    pub fn gap(at: u64, lost: u64, sample_rate: f64) -> Self {
        Self::new(Self::GAP, at as f64 / sample_rate)
            .with("samples", Number::Whole(lost))
            .with("duration", Number::Double(lost as f64 / sample_rate))
    }

    /// Adds a named number. It panics if the event already has eight.
    pub fn with(mut self, name: &'static str, value: Number) -> Self {
        self.fields.push((name, value));
        self
    }

    /// Replaces the event's bytes with named texts. What does not fit is cut off, and empty texts are left
    /// out.
    pub fn with_texts<const N: usize>(self, names: &'static [&'static str; N], texts: [&str; N]) -> Self {
        let mut bytes = ArrayVec::new();
        for (text, texts_after) in texts.into_iter().zip((0..N).rev()) {
            // One byte is kept free for each separator that is still to come.
            let room = (bytes.remaining_capacity() - texts_after).min(text.len());
            let end = (0..=room).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0);
            bytes.extend(text[..end].bytes());
            if texts_after > 0 {
                bytes.push(SEPARATOR);
            }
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

    /// Replaces the event's bytes with a table. The rows must fit in [`MAX_FRAME_BYTES`].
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

    /// Replaces the event's bytes with up to [`MAX_LENGTHS`](Self::MAX_LENGTHS) lengths, in microseconds.
    pub fn with_lengths(self, lengths: impl Iterator<Item = u16>) -> Self {
        Self { bytes: lengths.flat_map(u16::to_le_bytes).collect(), payload: Payload::Lengths, ..self }
    }

    /// The event's lengths, if it has any.
    pub fn lengths(&self) -> ArrayVec<u16, { Self::MAX_LENGTHS }> {
        let bytes = if self.payload == Payload::Lengths { &self.bytes[..] } else { &[] };
        bytes.as_chunks().0.iter().map(|&length| u16::from_le_bytes(length)).collect()
    }

    /// Every named number, flag, text and list of the event.
    pub fn values(&self) -> impl Iterator<Item = (&str, Value<'_>)> {
        let numbers = self.fields.iter().map(|&(name, number)| match number {
            Number::Whole(value) => (name, Value::Integer(value as i64)),
            Number::Single(value) => (name, Value::Float(value.into())),
            Number::Double(value) => (name, Value::Float(value)),
            Number::Flag(value) => (name, Value::Flag(value)),
        });
        let texts = self.texts().map(|(name, text)| (name, Value::Text(text)));
        texts.chain(numbers).chain(self.decoded.iter())
    }

    /// Adds to the field `corrected`, which several codes around one frame share. The doubts are then outdated.
    pub fn count_repairs(&mut self, count: usize) {
        const NAME: &str = "corrected";
        self.doubts.clear();
        match self.fields.iter_mut().find(|(name, _)| *name == NAME) {
            Some((_, Number::Whole(total))) => *total += count as u64,
            _ => self.fields.extend((!self.fields.is_full()).then_some((NAME, Number::Whole(count as u64)))),
        }
    }

    /// The bytes of the event, if they are those of a frame.
    pub fn frame(&self) -> &[u8] {
        if self.payload == Payload::Hex { &self.bytes } else { &[] }
    }

    /// The number of that name. A flag is read as 0 or 1.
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
        // The time is rounded to picoseconds. Adding zero turns −0 into 0.
        map.serialize_entry("time", &((self.time * 1e12).round() / 1e12 + 0.0))?;
        if self.payload == Payload::Hex && !self.bytes.is_empty() {
            let mut digits = [0; 2 * MAX_FRAME_BYTES];
            let digits = &mut digits[..2 * self.bytes.len()];
            hex::encode_to_slice(&self.bytes, digits).map_err(serde::ser::Error::custom)?;
            map.serialize_entry("hex", &String::from_utf8_lossy(digits))?;
        }
        for (name, text) in self.texts() {
            map.serialize_entry(name, text)?;
        }
        for (name, value) in &self.fields {
            map.serialize_entry(name, value)?;
        }
        for (name, value) in self.decoded.iter() {
            map.serialize_entry(name, &Decoded(value))?;
        }
        if self.payload == Payload::Lengths {
            map.serialize_entry("lengths", &self.lengths()[..])?;
        }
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

struct Decoded<'a>(Value<'a>);

impl Serialize for Decoded<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Integer(value) => serializer.serialize_i64(value),
            Value::Float(value) => serializer.serialize_f64(value),
            Value::Flag(value) => serializer.serialize_bool(value),
            Value::Text(text) => serializer.serialize_str(text),
            Value::List(texts) => serializer.collect_seq(texts),
        }
    }
}

/// An event at a place in a stream.
#[derive(Clone, Debug)]
pub struct Tag {
    /// The index in the stream of the sample that carries the tag.
    pub at: u64,
    /// The event's exact position, in samples from `at`.
    pub offset: f64,
    /// The index of the stage that made the tag.
    pub stage: usize,
    pub event: Event,
}

impl Tag {
    /// The event's exact position, in samples from the start of the stream.
    pub fn position(&self) -> f64 {
        self.at as f64 + self.offset
    }
}

/// Tags in the order of their samples.
pub struct TagQueue {
    pub queue: VecDeque<Tag>,
    /// The kind of event that is counted.
    counted: Option<&'static str>,
    /// How many events of the counted kind have been inserted.
    pub count: u64,
}

impl TagQueue {
    pub fn new(capacity: usize, counted: Option<&'static str>) -> Self {
        Self { queue: VecDeque::with_capacity(capacity), counted, count: 0 }
    }

    /// Adds a tag that the stage itself makes, and counts it if it is of the counted kind.
    #[inline]
    pub fn insert(&mut self, tag: Tag) {
        if self.counted == Some(tag.event.kind) {
            self.count += 1;
        }
        self.carry(tag);
    }

    /// Adds a tag that only passes through the stage.
    #[inline]
    pub fn carry(&mut self, tag: Tag) {
        // The order must not depend on which tag arrived first, because that varies with the chunk size.
        let key = |tag: &Tag| (tag.at, tag.event.time, tag.stage);
        let place = self.queue.partition_point(|other| key(other) <= key(&tag));
        // Branches that split and join again each bring a copy of a tag, and only one copy is kept.
        let mut same_key = self.queue.range(..place).rev().take_while(|other| key(other) == key(&tag));
        if !same_key.any(|other| other.event == tag.event) {
            self.queue.insert(place, tag);
        }
    }
}
