//! Turns events into the rows of a CSV file.

use serde_json::{Map, Value};

/// How every heading starts.
pub const FIRST_COLUMNS: &str = "type,time";

/// The columns so far. A field that no earlier event had gets a new one.
#[derive(Default)]
pub struct Columns(Vec<String>);

impl Columns {
    pub fn of_heading(heading: &str) -> Self {
        Self(heading.split(',').map(Into::into).collect())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn heading(&self) -> String {
        self.0.join(",") + "\n"
    }

    /// Adds the columns that `event` needs.
    pub fn include(&mut self, event: &Map<String, Value>) {
        for key in event.keys() {
            if !self.0.contains(key) {
                self.0.push(key.clone());
            }
        }
    }

    pub fn row(&self, event: &Map<String, Value>) -> String {
        self.0.iter().map(|key| event.get(key).map_or(String::new(), cell)).collect::<Vec<_>>().join(",")
            + "\n"
    }
}

/// A cell has one line, and no spreadsheet takes it for a formula.
fn cell(value: &Value) -> String {
    let text = match value {
        Value::Null => return String::new(),
        Value::Number(_) | Value::Bool(_) => return value.to_string(),
        Value::String(text) => text.replace(char::is_control, " "),
        Value::Array(_) | Value::Object(_) => value.to_string(),
    };
    let text = if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text };
    if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}
