//! A graph as it was written: its variables and blocks, each with its place in the text.

use std::path::Path;

use super::diagnostic::Place;
use crate::engine::api::Value;

/// A key and its value, with where each was written.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub(super) key: String,
    pub(super) key_at: Place,
    pub(super) value: Value,
    pub(super) at: Place,
    /// Text from the command line is taken as it is, with no `${...}`.
    pub(super) literal: bool,
    /// What goes before the names that it uses: `"voice/"` in a graph that the block `voice` includes.
    pub(super) scope: String,
}

/// One `[[block]]` table.
#[derive(Clone, Debug)]
pub(super) struct Declaration {
    pub(super) name: String,
    pub(super) type_name: String,
    /// Its type's place.
    pub(super) at: Place,
    /// Its parameters, and `input`.
    pub(super) entries: Vec<Entry>,
}

/// A graph as it was written, with any overrides.
#[derive(Clone, Debug)]
pub struct Graph {
    pub(super) description: String,
    pub(super) vars: Vec<Entry>,
    /// The `plugins` of it and of those that it includes.
    pub(super) plugins: Vec<Entry>,
    pub(super) blocks: Vec<Declaration>,
    pub(super) start: Place,
    /// Its own, and those that it includes.
    pub(super) files: Vec<Box<Path>>,
}

/// Finds a name. What an included graph holds may go without the part before a slash, where that leaves no doubt.
pub(crate) fn full_name(name: &str, names: &[&str]) -> Option<usize> {
    let ending = format!("/{name}");
    let mut inner = (0..names.len()).filter(|&index| names[index].ends_with(&ending));
    names.iter().position(|&known| known == name).or(inner.next().filter(|_| inner.next().is_none()))
}
