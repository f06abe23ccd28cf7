//! An event as a line for people.

use std::io::{self, Write};
use std::time::SystemTime;

use serde_json::Value;
use wavegraph_io::utc;

use crate::engine::api::Event;

/// Writes the time, the type and each field as `name=value`. A text is quoted and escaped as in JSON, unless it is a
/// plain word, so that nothing off the air can act on a terminal or pass for another field.
pub fn write(event: &Event, date: Option<SystemTime>, line: &mut Vec<u8>) -> io::Result<()> {
    match date.and_then(utc::fields) {
        Some([.., hour, minute, second, milli]) => {
            write!(line, "{hour:02}:{minute:02}:{second:02}.{milli:03}Z")?
        }
        None => write!(line, "{:9.3} s", event.time)?,
    }
    write!(line, "  {}", event.kind)?;
    let is_described = event.decoded.iter().any(|(name, _)| name != "level");
    let is_hidden = |name: &str| ["type", "time"].contains(&name) || (is_described && name == "hex");
    let is_word = |text: &str| {
        !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "-*/._".contains(c))
    };
    let fields = serde_json::to_value(event)?;
    for (name, value) in fields.as_object().into_iter().flatten().filter(|(name, _)| !is_hidden(name)) {
        match value {
            Value::String(text) if is_word(text) => write!(line, " {name}={text}")?,
            _ => write!(line, " {name}={}", value.to_string().replace(char::is_control, "\u{fffd}"))?,
        }
    }
    line.write_all(b"\n")
}
