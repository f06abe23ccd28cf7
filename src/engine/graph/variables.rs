//! Puts variables' values in place of `${name}`.

use std::collections::{HashMap, HashSet};

use super::{Entry, GraphError, Place};
use crate::engine::api::{Data, Param, Value, suggest};

/// Variables that refer to variables can multiply a text without bound. These limits stop that.
const MAX_DEPTH: usize = 16;
const MAX_BYTES: usize = 64 << 20;
const MAX_LOOKUPS: usize = 250_000;

/// The variable `name` of the graph whose names start with `scope`. An error points to `at`.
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

/// The error for a variable that is not declared in `scope`.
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

/// Expands the variables in a graph's entries.
pub(super) struct Variables<'a> {
    vars: &'a [Entry],
    by_key: HashMap<&'a str, &'a Entry>,
    lookups: usize,
    /// The keys of the variables in `uses`.
    used: HashSet<&'a str>,
    /// The variables that are being expanded, outermost first.
    expanding: Vec<&'a str>,
    /// The rough size of all values expanded so far, which [`MAX_BYTES`] limits.
    bytes: usize,
    uses: Uses<'a>,
}

/// How one entry uses variables.
#[derive(Default)]
pub(super) struct Uses<'a> {
    /// The variable that errors name: the last that the entry used directly.
    pub named: Option<&'a Entry>,
    /// Every variable that the entry used, also through others.
    pub all: Vec<&'a Entry>,
    /// Whether a variable gave only a part of the entry's value.
    pub is_partial: bool,
}

impl<'a> Variables<'a> {
    pub fn new(vars: &'a [Entry]) -> Self {
        let by_key = vars.iter().map(|var| (var.key.as_str(), var)).collect();
        Self {
            vars,
            by_key,
            lookups: 0,
            used: HashSet::new(),
            expanding: Vec::new(),
            bytes: 0,
            uses: Uses::default(),
        }
    }

    pub fn get(&self, key: &str) -> Option<&'a Entry> {
        self.by_key.get(key).copied()
    }

    /// An entry's value with its variables expanded, and how it used them.
    pub fn resolve(&mut self, entry: &Entry) -> Result<(Value, Uses<'a>), GraphError> {
        self.used.clear();
        Ok((self.entry(entry)?, std::mem::take(&mut self.uses)))
    }

    fn entry(&mut self, entry: &Entry) -> Result<Value, GraphError> {
        if entry.literal {
            self.count_bytes(&entry.value, &entry.at)?;
            Ok(entry.value.clone())
        } else {
            self.expand(&entry.value, entry)
        }
    }

    fn count_bytes(&mut self, value: &Value, at: &Place) -> Result<(), GraphError> {
        self.bytes += 16 + value.text().map_or(0, str::len);
        if self.bytes <= MAX_BYTES {
            Ok(())
        } else {
            Err(at.error("the variables expand to too much text", "keep long lists in files"))
        }
    }

    fn lookup(&mut self, name: &str, Entry { at, scope, .. }: &Entry) -> Result<Value, GraphError> {
        let var = self.get(&format!("{scope}{name}")).ok_or_else(|| unknown(name, scope, self.vars, at))?;
        self.lookups += 1;
        if self.lookups > MAX_LOOKUPS {
            return Err(
                at.error(format!("variables are used more than {MAX_LOOKUPS} times"), "nest them less")
            );
        }
        if self.expanding.contains(&var.key.as_str()) || self.expanding.len() == MAX_DEPTH {
            let cause =
                format!("variables refer to each other without end: {} → {name}", self.expanding.join(" → "));
            return Err(at.error(cause, "give one of them a value"));
        }
        self.expanding.push(&var.key);
        let value = self.entry(var);
        self.expanding.pop();
        // Where an included graph's variable was given an outer variable, the user knows it by the outer
        // name.
        let was_given_outer = var.scope != *scope && self.uses.named.is_some();
        if !was_given_outer {
            self.uses.named = Some(var);
        }
        if self.used.insert(&var.key) {
            self.uses.all.push(var);
        }
        value
    }

    fn expand(&mut self, value: &Value, entry: &Entry) -> Result<Value, GraphError> {
        self.count_bytes(value, &entry.at)?;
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
        self.uses.is_partial = true;
        Ok(Value { data, folder: value.folder.clone() })
    }

    /// The value of `${flag ? yes : no}`, given the `branches` after the question mark.
    fn choose(
        &mut self,
        flag: &str,
        branches: &str,
        owner: &Value,
        entry: &Entry,
    ) -> Result<Value, GraphError> {
        let form = || {
            entry.at.error("the choice has no ` : `", "write `${NAME ? IF_TRUE : IF_FALSE}`, with its spaces")
        };
        let (yes, no) = branches
            .split_once(" : ")
            .or(branches.strip_suffix(" :").map(|yes| (yes, "")))
            .ok_or_else(form)?;
        let value = self.lookup(flag, entry)?;
        let at = self.uses.named.take().map_or(&entry.at, |var| &var.at);
        let is_set = bool::read(&value)
            .map_err(|cause| at.error(format!("`{flag}`: {cause}"), "give true or false"))?;
        self.uses.is_partial = true;
        Ok(Value {
            data: Data::Text(if is_set { yes } else { no }.trim().into()),
            folder: owner.folder.clone(),
        })
    }

    /// Replaces each `${name}` in `text`, which is the text of `owner`. `$${` stands for the characters `${`.
    fn interpolate(&mut self, text: &str, owner: &Value, entry: &Entry) -> Result<Value, GraphError> {
        let at = &entry.at;
        let mut result = String::new();
        let mut rest = text;
        let mut folder = owner.folder.clone();
        while let Some((before, after)) = rest.split_once("${") {
            if let Some(before) = before.strip_suffix('$') {
                result.extend([before, "${"]);
                rest = after;
                continue;
            }
            let (name, after) = after.split_once('}').ok_or_else(|| {
                at.error("`${` is not closed", "write `${name}`, or `$${` for the characters themselves")
            })?;
            let value = match name.split_once('?') {
                Some((flag, branches)) => self.choose(flag.trim(), branches, owner, entry)?,
                None => self.lookup(name.trim(), entry)?,
            };
            // A path is relative to wherever its start was written.
            if result.is_empty() && before.is_empty() {
                if after.is_empty() {
                    return Ok(value);
                }
                folder.clone_from(&value.folder);
            }
            self.uses.is_partial = true;
            let inserted = value
                .text()
                .map_err(|cause| at.error(cause, format!("`${{{name}}}` must then be the whole value")))?;
            result.extend([before, inserted]);
            rest = after;
        }
        Ok(Value { data: Data::Text(result + rest), folder })
    }
}
