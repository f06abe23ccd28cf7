//! What a user must and may set in a graph.

use super::declaration::{Entry, Graph};
use super::diagnostic::GraphError;
use super::resolved::Resolved;
use super::variables::Variables;
use crate::engine::api::Registry;

/// A variable of a graph, as its author declared it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// The name by which it is set.
    pub name: String,
    /// Its value as written, which is empty if it has none.
    pub value: String,
    /// The comment after it, or else the one above it.
    pub description: String,
    /// Whether the graph cannot be planned until it has a value.
    pub is_required: bool,
}

impl Graph {
    /// The graph's own variables, without those of the graphs that it includes.
    pub fn variables(&self, registry: &Registry) -> Vec<Variable> {
        let missing = missing(self, registry);
        let describe = |var: &Entry| Variable {
            name: var.key.clone(),
            value: var.value.text().unwrap_or(var.at.content()).into(),
            description: description(var),
            is_required: missing.iter().any(|other| other.key == var.key),
        };
        self.vars.iter().filter(|var| !var.key.contains('/')).map(describe).collect()
    }
}

fn description(var: &Entry) -> String {
    var.at.comment().map_or_else(|| var.key_at.comment_above(), str::to_owned)
}

/// The variables that required parameters need and that have no value. Blocks that do not resolve are passed
/// over, because planning reports them.
fn missing<'a>(graph: &'a Graph, registry: &'a Registry) -> Vec<&'a Entry> {
    let resolve = |block| Resolved::new(block, registry, &mut Variables::new(&graph.vars)).ok();
    graph.blocks.iter().filter_map(resolve).flat_map(|block| block.missing_variables()).collect()
}

/// Widens an error about one missing variable to all that are missing, so that the user need not find them
/// one run at a time.
pub(super) fn with_all_missing(graph: &Graph, registry: &Registry, error: GraphError) -> GraphError {
    let Some(first) = error.missing_variable() else { return error };
    let others = missing(graph, registry);
    let is_missing = |var: &&Entry| var.key == first || others.iter().any(|other| other.key == var.key);
    let all: Vec<&Entry> = graph.vars.iter().filter(is_missing).collect();
    let [earlier @ .., last] = &all[..] else { return error };
    if earlier.is_empty() {
        return error;
    }
    let names: Vec<String> = earlier.iter().map(|var| format!("`{}`", var.key)).collect();
    let assignments: Vec<String> = all.iter().map(|var| format!("{}=VALUE", var.override_name())).collect();
    let mut widened = GraphError::new(
        format!("the variables {} and `{}` have no values", names.join(", "), last.key),
        format!("add {} to the command line", assignments.join(" ")),
    );
    for var in all {
        let description = description(var);
        if !description.is_empty() {
            widened = widened.note(format!("{}: {description}", var.key));
        }
    }
    widened
}
