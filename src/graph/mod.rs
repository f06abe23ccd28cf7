//! From a graph's text to a plan, with diagnostics.

mod builder;
mod diagnostic;
mod include;
mod parse;
mod plan;
mod plugins;
mod resolve;
mod resources;
pub(crate) mod shipped;
mod variables;
mod wiring;

use std::path::Path;

pub use builder::GraphBuilder;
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
    /// What goes before the names that it uses: `"voice/"` in a graph that the block `voice` includes.
    scope: String,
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
    /// The `plugins` of it and of those that it includes.
    plugins: Vec<Entry>,
    blocks: Vec<Declaration>,
    start: Place,
    /// Its own, and those that it includes.
    files: Vec<Box<Path>>,
}

impl Graph {
    /// Reads a graph from text. `name` stands for it in errors, and its files are found from the working
    /// directory.
    pub fn parse(name: &str, text: &str) -> Result<Self, GraphError> {
        include::expand(parse::graph(name, text, None)?, 0)
    }

    /// Reads a graph file, or else the shipped graph of that name.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, GraphError> {
        let (path, name) = (path.as_ref(), path.as_ref().to_string_lossy());
        let is_shipped = shipped::text(&name).is_some() && !path.is_file();
        include::expand(if is_shipped { Self::shipped(&name) } else { Self::read(path, &name) }?, 0)
    }

    fn shipped(name: &str) -> Result<Self, GraphError> {
        let text = shipped::text(name).ok_or_else(|| shipped::unknown(name))?;
        parse::graph(&format!("graphs/{name}.toml"), text, None)
    }

    /// `written` is the path as the user wrote it.
    fn read(path: &Path, written: &str) -> Result<Self, GraphError> {
        match text::read(path) {
            Ok(text) => parse::graph(&path.to_string_lossy(), &text, Some(path)),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Err(shipped::unknown(written)),
            Err(error) => Err(GraphError::new(
                format!("cannot read the graph `{written}`: {error}"),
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
                let Declaration { name, type_name, entries, .. } = &mut self.blocks[index];
                if type_name == include::TYPE && param != "input" {
                    let scope = format!("{name}/");
                    variables::find(param, &scope, &self.vars, &key_at)?;
                    (&mut self.vars, scope + param)
                } else {
                    (entries, param.to_owned())
                }
            }
            None => {
                variables::find(name, "", &self.vars, &key_at)
                    .map_err(|error| error.note("a block's parameter is set as BLOCK.PARAM=VALUE"))?;
                (&mut self.vars, name.to_owned())
            }
        };
        entries.retain(|entry| entry.key != key);
        entries.push(Entry {
            key,
            key_at,
            value: Value::from_text(value),
            at,
            literal: true,
            scope: String::new(),
        });
        Ok(())
    }

    /// Checks the graph, infers every stream and designs every filter.
    /// It reads the headers of input files and loads the plugins that the graph names, but opens no device and writes nothing.
    pub fn plan(&self, registry: &Registry) -> Result<Plan, GraphError> {
        resolve::plan(self, registry)
    }

    fn block_named(&self, name: &str, at: &Place) -> Result<usize, GraphError> {
        let names: Vec<&str> = self.blocks.iter().map(|block| block.name.as_str()).collect();
        full_name(name, &names).ok_or_else(|| {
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

/// Finds a name. What an included graph holds may go without the part before a slash, where that leaves no doubt.
pub(crate) fn full_name(name: &str, names: &[&str]) -> Option<usize> {
    let ending = format!("/{name}");
    let mut inner = (0..names.len()).filter(|&index| names[index].ends_with(&ending));
    names.iter().position(|&known| known == name).or(inner.next().filter(|_| inner.next().is_none()))
}
