//! Puts the blocks of another graph in place of a `graph` block.
//!
//! The included blocks and variables get the `graph` block's name and a slash as a prefix, which keeps their
//! names apart from the others.

use std::path::PathBuf;

use super::shipped::Form;
use super::{Declaration, Entry, Graph, GraphError, condition, variables};
use crate::engine::api::Param;

pub(super) const TYPE: &str = "graph";

pub(super) const MAX_BLOCKS: usize = 1000;

const MAX_DEPTH: usize = 8;

/// Expands the `graph` blocks of a graph that is itself `depth` includes deep.
pub(super) fn expand(mut graph: Graph, depth: usize, form: Form) -> Result<Graph, GraphError> {
    for block in std::mem::take(&mut graph.blocks) {
        let at = block.at.clone();
        if block.type_name == TYPE {
            include(&mut graph, block, depth, form)?;
        } else {
            graph.blocks.push(block);
        }
        if graph.blocks.len() > MAX_BLOCKS {
            let cause = "with those of included graphs, there are too many blocks";
            return Err(at.error(cause, format!("the limit is {MAX_BLOCKS}")));
        }
    }
    Ok(graph)
}

/// Reads and expands the graph that a `graph` block's `file` names.
fn load(file: &Entry, depth: usize, form: Form) -> Result<Graph, GraphError> {
    let mend = "give a path, or the name of a shipped graph";
    let name = file.value.text().map_err(|cause| file.at.error(cause, mend))?;
    if name.contains("${") {
        return Err(file.at.error("`file` cannot use a variable", mend));
    }
    if depth == MAX_DEPTH {
        let cause = format!("graphs include each other more than {MAX_DEPTH} deep");
        return Err(file.at.error(cause, "see that none includes itself"));
    }
    // A shipped graph has no folder, and must not pick up whatever lies in the working directory.
    let path = PathBuf::read(&file.value).map_err(|cause| file.at.error(cause, mend))?;
    let is_shipped = super::shipped::text(name).is_some() && (file.value.folder.is_none() || !path.is_file());
    let inner = if is_shipped { Graph::shipped(name, form) } else { Graph::read(&path, name) };
    expand(inner.map_err(|error| error.or_at(&file.at))?, depth + 1, form)
}

/// Appends to `outer` the blocks, variables and plugins of the graph that `block` names.
fn include(outer: &mut Graph, mut block: Declaration, depth: usize, form: Form) -> Result<(), GraphError> {
    let mut take = |key: &str| {
        block.entries.iter().position(|entry| entry.key == key).map(|index| block.entries.remove(index))
    };
    let file = take("file");
    let input = take("input");
    let file = file.ok_or_else(|| block.at.error("`file` is missing", "name the graph to use"))?;
    let mut inner = load(&file, depth, form)?;
    if inner.blocks.is_empty() {
        return Err(file.at.error("that graph has no blocks", "name another"));
    }
    let scope = format!("{}/", block.name);
    let entries = inner.blocks.iter_mut().flat_map(|block| &mut block.entries);
    for entry in entries.chain(&mut inner.vars).chain(&mut inner.plugins) {
        entry.scope.insert_str(0, &scope);
    }
    // The block's other parameters replace the included graph's variables.
    for argument in block.entries {
        let known = inner.vars.iter().position(|var| var.key == argument.key);
        if known.is_none() && argument.key == condition::KEY {
            let cause = "a `graph` block cannot have `when`";
            return Err(argument
                .key_at
                .error(cause, "give the included graph a variable, and its blocks `when`"));
        }
        let index =
            known.ok_or_else(|| variables::unknown(&argument.key, "", &inner.vars, &argument.key_at))?;
        inner.vars[index] = argument;
    }
    for var in &mut inner.vars {
        var.key.insert_str(0, &scope);
    }
    for inner_block in &mut inner.blocks {
        inner_block.name.insert_str(0, &scope);
    }

    // A `graph` block that remains after expansion passes its input on. Such blocks take the place of the
    // included graph's source and sink.
    let pass_through = |name: String, input: Option<Entry>| Declaration {
        name,
        type_name: TYPE.into(),
        at: block.at.clone(),
        entries: input.into_iter().chain([file.clone()]).collect(),
    };
    let sink = inner.blocks.pop_if(|last| last.type_name == "sink");
    match inner.blocks.first_mut() {
        Some(first) if first.type_name == "source" => *first = pass_through(first.name.clone(), input),
        _ if input.is_some() => inner.blocks.insert(0, pass_through(scope, input)),
        _ => {}
    }
    let sink_input = sink.and_then(|sink| sink.entries.into_iter().find(|entry| entry.key == "input"));
    inner.blocks.push(pass_through(block.name, sink_input));
    outer.blocks.append(&mut inner.blocks);
    outer.vars.append(&mut inner.vars);
    outer.plugins.append(&mut inner.plugins);
    outer.files.append(&mut inner.files);
    Ok(())
}
