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
    /// Whether the value is taken as it is, with no `${...}` expanded. Values from the command line are.
    pub(super) literal: bool,
    /// The prefix of the names that the value refers to: `"voice/"` in a graph that the block `voice`
    /// includes.
    pub(super) scope: String,
}

impl Entry {
    /// A variable's name on the command line, where that of an included graph is written `block.name`.
    pub(super) fn override_name(&self) -> String {
        match self.key.rsplit_once('/') {
            Some((block, name)) => format!("{block}.{name}"),
            None => self.key.clone(),
        }
    }
}

/// One `[[block]]` table.
#[derive(Clone, Debug)]
pub(super) struct Declaration {
    pub(super) name: String,
    pub(super) type_name: String,
    /// Where the block's `type` was written.
    pub(super) at: Place,
    /// The block's parameters, and its `input`.
    pub(super) entries: Vec<Entry>,
}

/// A graph as it was written, with any overrides.
#[derive(Clone, Debug)]
pub struct Graph {
    pub(super) description: String,
    pub(super) vars: Vec<Entry>,
    /// The `plugins` entries of this graph and of the graphs that it includes.
    pub(super) plugins: Vec<Entry>,
    pub(super) blocks: Vec<Declaration>,
    pub(super) start: Place,
    /// The file of this graph, and those of the graphs that it includes.
    pub(super) files: Vec<Box<Path>>,
    /// The same graph with the shipped graphs in their released forms, if that has other blocks. It gets every
    /// override too, and takes over when one names a block that only it has.
    pub(super) earlier: Option<Box<Graph>>,
    /// Why the earlier form has taken over.
    pub(super) notice: Option<String>,
}

/// The index of `name` in `names`. A name from an included graph may be given without the part before a
/// slash, if only one name then matches.
pub(crate) fn full_name(name: &str, names: &[&str]) -> Option<usize> {
    let ending = format!("/{name}");
    let mut inner = (0..names.len()).filter(|&index| names[index].ends_with(&ending));
    let exact = names.iter().position(|&known| known == name);
    let only_inner = match (inner.next(), inner.next()) {
        (Some(index), None) => Some(index),
        _ => None,
    };
    exact.or(only_inner)
}
