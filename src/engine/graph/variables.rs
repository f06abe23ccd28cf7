//! Puts variables' values in place of `${name}`.

use super::{Entry, GraphError, Place};
use crate::engine::api::{Data, Value, suggest};

/// Variables that refer to variables can multiply a text without bound; these stop that.
const MAX_DEPTH: usize = 16;
const MAX_BYTES: usize = 64 << 20;

pub(super) fn find<'a>(
    name: &str,
    scope: &str,
    vars: &'a [Entry],
    at: &Place,
) -> Result<&'a Entry, GraphError> {
    vars.iter()
        .find(|var| var.key.strip_prefix(scope) == Some(name))
        .ok_or_else(|| unknown(name, scope, vars, at))
}

pub(super) fn unknown(name: &str, scope: &str, vars: &[Entry], at: &Place) -> GraphError {
    let names: Vec<&str> = vars
        .iter()
        .filter_map(|var| var.key.strip_prefix(scope))
        .filter(|name| !name.contains('/'))
        .collect();
    let mend = if names.is_empty() {
        format!("declare `{name}` in a `[vars]` table")
    } else {
        suggest(name, "variables", &names)
    };
    at.error(format!("the graph has no variable `{name}`"), mend)
}

pub(super) struct Variables<'a> {
    vars: &'a [Entry],
    /// Those being expanded, outermost first.
    open: Vec<&'a str>,
    bytes: usize,
    /// The last one that an entry used directly.
    used: Option<&'a Entry>,
}

impl<'a> Variables<'a> {
    pub fn new(vars: &'a [Entry]) -> Self {
        Self { vars, open: Vec::new(), bytes: 0, used: None }
    }

    /// An entry's value, and a variable that it came from.
    pub fn resolve(&mut self, entry: &Entry) -> Result<(Value, Option<&'a Entry>), GraphError> {
        Ok((self.entry(entry)?, self.used.take()))
    }

    fn entry(&mut self, entry: &Entry) -> Result<Value, GraphError> {
        if entry.literal {
            self.spend(&entry.value, &entry.at).map(|()| entry.value.clone())
        } else {
            self.expand(&entry.value, entry)
        }
    }

    fn spend(&mut self, value: &Value, at: &Place) -> Result<(), GraphError> {
        self.bytes += 16 + value.text().map_or(0, str::len);
        if self.bytes <= MAX_BYTES {
            Ok(())
        } else {
            Err(at.error("the variables expand to too much text", "keep long lists in files"))
        }
    }

    fn lookup(&mut self, name: &str, Entry { at, scope, .. }: &Entry) -> Result<Value, GraphError> {
        let var = find(name, scope, self.vars, at)?;
        if self.open.contains(&var.key.as_str()) || self.open.len() == MAX_DEPTH {
            let cause =
                format!("variables refer to each other without end: {} → {name}", self.open.join(" → "));
            return Err(at.error(cause, "give one of them a value"));
        }
        self.open.push(&var.key);
        let value = self.entry(var);
        self.open.pop();
        // The user knows an included graph's variable by the outer one that it was given.
        self.used = self.used.filter(|_| var.scope != *scope).or(Some(var));
        value
    }

    fn expand(&mut self, value: &Value, entry: &Entry) -> Result<Value, GraphError> {
        self.spend(value, &entry.at)?;
        let data = match &value.data {
            Data::Text(text) => return self.interpolate(text, value, entry),
            Data::List(items) => {
                Data::List(items.iter().map(|item| self.expand(item, entry)).collect::<Result<_, _>>()?)
            }
            Data::Table(fields) => Data::Table(
                fields
                    .iter()
                    .map(|(key, item)| Ok((key.clone(), self.expand(item, entry)?)))
                    .collect::<Result<_, GraphError>>()?,
            ),
        };
        Ok(Value { data, folder: value.folder.clone() })
    }

    fn interpolate(&mut self, text: &str, owner: &Value, entry: &Entry) -> Result<Value, GraphError> {
        let at = &entry.at;
        let (mut result, mut rest, mut folder) = (String::new(), text, owner.folder.clone());
        while let Some((before, after)) = rest.split_once("${") {
            if let Some(before) = before.strip_suffix('$') {
                result.extend([before, "${"]);
                rest = after;
                continue;
            }
            let (name, after) = after.split_once('}').ok_or_else(|| {
                at.error("`${` is not closed", "write `${name}`, or `$${` for the characters themselves")
            })?;
            let value = self.lookup(name.trim(), entry)?;
            // A path is relative to wherever its start was written.
            if result.is_empty() && before.is_empty() {
                if after.is_empty() {
                    return Ok(value);
                }
                folder.clone_from(&value.folder);
            }
            result.extend([
                before,
                value.text().map_err(|cause| {
                    at.error(cause, format!("`${{{name}}}` must then be the whole value"))
                })?,
            ]);
            rest = after;
        }
        Ok(Value { data: Data::Text(result + rest), folder })
    }
}
