//! From a graph's text to a plan, with diagnostics.

mod diagnostic;
mod parse;
mod plan;
mod resolve;
mod resources;
pub(crate) mod shipped;
mod variables;
mod wiring;

use std::path::Path;

pub use diagnostic::GraphError;
use diagnostic::Place;
pub use plan::Plan;
pub(crate) use plan::PlannedBlock;

use crate::block::{Registry, Value, suggest};
use crate::io::text;

/// A key and its value, with where each was written.
#[derive(Clone, Debug)]
struct Entry {
    key: String,
    key_at: Place,
    value: Value,
    at: Place,
    /// Text from the command line is taken as it is, with no `${...}`.
    literal: bool,
}

/// One `[[block]]` table.
#[derive(Clone, Debug)]
struct Declaration {
    name: String,
    type_name: String,
    /// Its type's place.
    at: Place,
    /// Its parameters, and `input`.
    entries: Vec<Entry>,
}

/// A graph as it was written, with any overrides.
#[derive(Clone, Debug)]
pub struct Graph {
    description: String,
    vars: Vec<Entry>,
    blocks: Vec<Declaration>,
    start: Place,
    file: Option<Box<Path>>,
}

impl Graph {
    /// Reads a graph from text. `name` stands for it in errors, and its files are found from the working
    /// directory.
    pub fn parse(name: &str, text: &str) -> Result<Self, GraphError> {
        parse::graph(name, text, None)
    }

    /// Reads a graph file, or else the shipped graph of that name.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, GraphError> {
        let (path, name) = (path.as_ref(), path.as_ref().to_string_lossy());
        if let Some(text) = shipped::text(&name).filter(|_| !path.is_file()) {
            return Self::parse(&format!("graphs/{name}.toml"), text);
        }
        match text::read(path) {
            Ok(text) => parse::graph(&name, &text, Some(path)),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Err(shipped::unknown(&name)),
            Err(error) => Err(GraphError::new(
                format!("cannot read the graph `{name}`: {error}"),
                "name a TOML text file",
            )),
        }
    }

    /// What the graph says that it does.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// Sets a variable (`"offset"`) or a parameter (`"source.rate"`) as the command line does.
    /// The parameter's type decides how `value` is read.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), GraphError> {
        let (key_at, at) = Place::of_override(name, value);
        let (entries, key) = match name.split_once('.') {
            Some((block, param)) => {
                let index = self.block_named(block, &key_at)?;
                (&mut self.blocks[index].entries, param)
            }
            None if self.vars.iter().any(|var| var.key == name) => (&mut self.vars, name),
            None => {
                return Err(variables::unknown(name, &self.vars, &key_at)
                    .note("a block's parameter is set as BLOCK.PARAM=VALUE"));
            }
        };
        entries.retain(|entry| entry.key != key);
        entries.push(Entry { key: key.into(), key_at, value: Value::from_text(value), at, literal: true });
        Ok(())
    }

    /// Checks the graph, infers every stream and designs every filter.
    /// It reads the headers of input files, but opens no device and writes nothing.
    pub fn plan(&self, registry: &Registry) -> Result<Plan, GraphError> {
        resolve::plan(self, registry)
    }

    fn block_named(&self, name: &str, at: &Place) -> Result<usize, GraphError> {
        self.blocks.iter().position(|block| block.name == name).ok_or_else(|| {
            let names: Vec<&str> = self.blocks.iter().map(|block| block.name.as_str()).collect();
            let alike: Vec<&str> = self
                .blocks
                .iter()
                .filter(|block| block.type_name == name)
                .map(|block| block.name.as_str())
                .collect();
            let mend = if alike.len() > 1 {
                format!("name one of: {}", alike.join(", "))
            } else {
                suggest(name, "blocks", &names)
            };
            at.error(format!("there is no block named `{name}`"), mend)
        })
    }
}
