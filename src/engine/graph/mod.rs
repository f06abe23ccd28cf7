//! Turns a graph's text into a plan, or into an error that points at the text.

mod builder;
mod condition;
mod declaration;
mod diagnostic;
mod include;
mod long_lists;
mod outline;
mod parse;
mod plan;
mod plugins;
mod resolve;
mod resolved;
mod resources;
pub(crate) mod shipped;
mod usage;
mod variables;
mod wiring;

pub use declaration::Graph;
pub(crate) use declaration::full_name;

use std::path::Path;

use super::api::{Registry, Value, suggest};
use declaration::{Declaration, Entry};
use diagnostic::Place;
use shipped::Form;

pub use builder::GraphBuilder;
pub use diagnostic::GraphError;
pub use outline::{BlockPlan, Cutting};
pub use plan::Plan;
pub(crate) use plan::PlannedBlock;
pub use usage::Variable;

impl Graph {
    /// Reads a graph from text. Errors call the text `name`, and relative paths in the graph start from the
    /// working directory.
    pub fn parse(name: &str, text: &str) -> Result<Self, GraphError> {
        let graph = parse::graph(name, text, None)?;
        Self::expand(graph.clone(), graph)
    }

    /// Reads a graph file, or else the shipped graph of that name.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, GraphError> {
        let path = path.as_ref();
        let name = path.to_string_lossy();
        let is_shipped = shipped::text(&name).is_some() && !path.is_file();
        if is_shipped {
            return Self::load_shipped(&name);
        }
        let graph = Self::read(path, &name)?;
        Self::expand(graph.clone(), graph)
    }

    /// Reads a shipped graph, whatever files there are.
    pub(crate) fn load_shipped(name: &str) -> Result<Self, GraphError> {
        Self::expand(Self::shipped(name, Form::Current)?, Self::shipped(name, Form::Earlier)?)
    }

    /// Expands the includes of a graph, which is given in both its forms.
    fn expand(current: Self, earlier: Self) -> Result<Self, GraphError> {
        let current = include::expand(current, 0, Form::Current)?;
        let names = |graph: &Self| graph.blocks.iter().map(|block| block.name.clone()).collect::<Vec<_>>();
        let earlier = include::expand(earlier, 0, Form::Earlier)
            .ok()
            .filter(|earlier| names(earlier) != names(&current));
        Ok(Self { earlier: earlier.map(Box::new), ..current })
    }

    /// The graph's own `description` of what it does.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The names of the blocks of one type, such as `"sink"`, in the order in which they are written.
    pub fn blocks_of_type(&self, type_name: &str) -> Vec<&str> {
        let blocks = self.blocks.iter().filter(|block| block.type_name == type_name);
        blocks.map(|block| block.name.as_str()).collect()
    }

    /// The text that the graph gives a block's parameter, with its variables filled in. It is `None` if the graph
    /// gives none, or a list.
    pub fn parameter(&self, block: &str, param: &str) -> Option<String> {
        let block = self.blocks.iter().find(|known| known.name == block)?;
        let entry = block.entries.iter().find(|entry| entry.key == param)?;
        let (value, _) = variables::Variables::new(&self.vars).resolve(entry).ok()?;
        value.text().ok().filter(|text| !text.is_empty()).map(Into::into)
    }

    /// Sets a variable (`"offset"`) or a parameter (`"source.rate"`) as the command line does.
    /// The parameter's type decides how `value` is read.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), GraphError> {
        let outcome = self.set_in_this_form(name, value);
        let Some(mut earlier) = self.earlier.take() else { return outcome };
        match (outcome, earlier.set_in_this_form(name, value)) {
            (Err(_), Ok(())) => {
                let notice =
                    format!("`{name}` is in the earlier form of the graph, so that form runs; it is slower");
                *self = Self { notice: Some(notice), ..*earlier };
                Ok(())
            }
            // An override that only the current form takes rules the earlier one out.
            (Ok(()), Err(_)) => Ok(()),
            (outcome, _) => {
                self.earlier = Some(earlier);
                outcome
            }
        }
    }

    fn set_in_this_form(&mut self, name: &str, value: &str) -> Result<(), GraphError> {
        let (key_at, at) = Place::of_override(name, value);
        let (entries, key) = match name.split_once('.') {
            Some((block, param)) => {
                let index = self.block_named(block, &key_at)?;
                let Declaration { name, type_name, entries, .. } = &mut self.blocks[index];
                if type_name == include::TYPE && param != "input" {
                    // The parameters of a `graph` block are the variables of the graph that it includes.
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
    /// It reads the headers of input files and loads the plugins that the graph names, but opens no device
    /// and writes nothing.
    pub fn plan(&self, registry: &Registry) -> Result<Plan, GraphError> {
        resolve::plan(self, registry).map_err(|error| usage::with_all_missing(self, registry, error))
    }

    fn block_named(&self, name: &str, at: &Place) -> Result<usize, GraphError> {
        let names: Vec<&str> = self.blocks.iter().map(|block| block.name.as_str()).collect();
        full_name(name, &names).ok_or_else(|| {
            let same_type: Vec<&str> = self
                .blocks
                .iter()
                .filter(|block| block.type_name == name)
                .map(|block| block.name.as_str())
                .collect();
            let mend = if same_type.len() > 1 {
                format!("name one of: {}", same_type.join(", "))
            } else {
                suggest(name, "blocks", &names)
            };
            at.error(format!("there is no block named `{name}`"), mend)
        })
    }
}

impl Plan {
    /// Plans the same graph again with further overrides, each a name and a value.
    pub(crate) fn amended(&self, overrides: &[(String, String)]) -> Result<Self, GraphError> {
        let (graph, registry) = &*self.recipe;
        let mut graph = graph.clone();
        for (name, value) in overrides {
            graph.set(name, value)?;
        }
        graph.plan(registry)
    }
}
