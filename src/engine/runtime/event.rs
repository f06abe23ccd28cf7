//! An event, as a program that embeds the library gets it.

use std::fmt;

use serde_json::Value;

use crate::engine::api::DatedEvent;

/// Something that a block found. It displays as a line of JSON.
#[derive(Clone, Debug, PartialEq)]
pub struct Event(Value);

impl Event {
    /// The event goes through its text, so that each number is the one that a file would have.
    pub(super) fn of(event: &DatedEvent) -> Self {
        let mut text = Vec::new();
        let written = event.write_json(&mut text).ok();
        Self(written.and_then(|()| serde_json::from_slice(&text).ok()).unwrap_or_default())
    }

    /// The event's type, such as `"frame"`.
    pub fn kind(&self) -> &str {
        self.text("type").unwrap_or_default()
    }

    /// Seconds on the source's time axis.
    pub fn time(&self) -> f64 {
        self.number("time").unwrap_or_default()
    }

    /// A numeric field, such as `"score"`.
    pub fn number(&self, field: &str) -> Option<f64> {
        self.0[field].as_f64()
    }

    /// A text field, such as `"label"`.
    pub fn text(&self, field: &str) -> Option<&str> {
        self.0[field].as_str()
    }

    /// A field that is true or false, such as `"on_ground"`.
    pub fn flag(&self, field: &str) -> Option<bool> {
        self.0[field].as_bool()
    }

    /// A field that is a list of texts, such as `"path"`.
    pub fn texts(&self, field: &str) -> Option<Vec<&str>> {
        self.0[field].as_array()?.iter().map(Value::as_str).collect()
    }

    /// The bytes of a frame.
    pub fn bytes(&self) -> Option<Vec<u8>> {
        hex::decode(self.text("hex")?).ok()
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl serde::Serialize for Event {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}
