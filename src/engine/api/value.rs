//! A parameter's value, before its declared type gives it a meaning.

use std::path::Path;
use std::sync::Arc;

/// Lists nest no deeper than this.
const MAX_DEPTH: usize = 8;

/// The most items of a list, unless its reader allows more.
const MAX_ITEMS: usize = 1 << 20;

/// The content of a [`Value`].
#[derive(Clone, Debug, PartialEq)]
pub enum Data {
    /// Any scalar, as it was written. It stays text because `1e23` may yet turn out to be a hex word, and
    /// `3.98` an exact rate.
    Text(String),
    List(Vec<Value>),
    Table(Vec<(String, Value)>),
}

/// A parameter's value as the user wrote it.
#[derive(Clone, Debug, PartialEq)]
pub struct Value {
    pub data: Data,
    /// The folder of the graph file that holds the value, from which relative paths start. It is `None` for a
    /// value from the command line.
    pub folder: Option<Arc<Path>>,
}

impl Value {
    pub fn from_text(text: &str) -> Self {
        Self { data: Data::Text(text.into()), folder: None }
    }

    /// Whether the value is an empty text. That leaves a parameter unset, so that a variable can stand for an
    /// optional parameter.
    pub fn is_unset(&self) -> bool {
        matches!(&self.data, Data::Text(text) if text.is_empty())
    }

    /// The text of a scalar. A list or a table is an error.
    pub fn text(&self) -> Result<&str, String> {
        match &self.data {
            Data::Text(text) => Ok(text),
            Data::List(_) => Err("a list is not expected here".into()),
            Data::Table(_) => Err("a table is not expected here".into()),
        }
    }

    /// The keys and texts of a table, or of text such as `a=1,b=2`.
    pub fn pairs(&self) -> Result<Vec<(String, String)>, String> {
        let pair = |pair: &str| {
            pair.split_once('=')
                .map(|(key, value)| (key.trim().into(), value.trim().into()))
                .ok_or_else(|| format!("`{pair}` is not NAME=VALUE"))
        };
        match &self.data {
            Data::Table(fields) => {
                fields.iter().map(|(key, value)| Ok((key.clone(), value.text()?.into()))).collect()
            }
            _ => self.text()?.trim_matches(['{', '}']).split(',').map(pair).collect(),
        }
    }

    /// The items, if this is a list or text in brackets such as `[1k, [2, 3]]`.
    pub fn items(&self) -> Result<Option<Vec<Self>>, String> {
        self.map_items(MAX_ITEMS, |item| Ok(item.clone()))
    }

    /// As [`items`](Self::items), with each read by `read` as it is found. There may be `limit` of them.
    pub fn map_items<T>(
        &self,
        limit: usize,
        read: impl Fn(&Self) -> Result<T, String>,
    ) -> Result<Option<Vec<T>>, String> {
        let text = match &self.data {
            Data::List(items) => return items.iter().map(read).collect::<Result<_, _>>().map(Some),
            Data::Text(text) if text.trim_start().starts_with('[') => text.trim(),
            _ => return Ok(None),
        };
        let unbalanced = || "the brackets of the list do not match".to_owned();
        let inside = text[1..].strip_suffix(']').ok_or_else(unbalanced)?;
        let mut items = Vec::new();
        let mut depth = 0usize;
        let mut start = 0;
        // A comma is added at the end, to close the last item.
        for (at, c) in inside.char_indices().chain([(inside.len(), ',')]) {
            match c {
                '[' if depth < MAX_DEPTH => depth += 1,
                '[' => return Err(format!("lists nest {MAX_DEPTH} deep at most")),
                ']' => depth = depth.checked_sub(1).ok_or_else(unbalanced)?,
                ',' if depth == 0 => {
                    let item = inside[start..at].trim().trim_matches(['"', '\'']);
                    if !item.is_empty() || at < inside.len() {
                        if items.len() == limit {
                            return Err(format!("the list has more than {limit} items"));
                        }
                        items.push(read(&Self {
                            data: Data::Text(item.into()),
                            folder: self.folder.clone(),
                        })?);
                    }
                    start = at + 1;
                }
                _ => {}
            }
        }
        if depth == 0 { Ok(Some(items)) } else { Err(unbalanced()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_in_brackets_is_a_list() {
        let items = Value::from_text(r#" ["1 kHz", [2, 3], x, ]"#).items().unwrap().unwrap();
        assert_eq!(items, ["1 kHz", "[2, 3]", "x"].map(Value::from_text));
        assert_eq!(Value::from_text("[]").items(), Ok(Some(vec![])));
        assert_eq!(Value::from_text("1, 2").items(), Ok(None));
        assert!(
            ["[", "[1", "[[1]", "[1]]", "[1] [2]"].iter().all(|text| Value::from_text(text).items().is_err())
        );
    }
}
