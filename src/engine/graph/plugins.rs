//! Loads the plugins that a graph names.

use std::path::{Path, PathBuf};

use wavegraph_io::identity::Identity;

use super::variables::Variables;
use super::{Graph, GraphError};
use crate::engine::api::{Param, Registry};
use crate::plugin;

/// Adds the blocks of the graph's plugins to `registry`, and returns the plugins' files.
pub(super) fn load(
    graph: &Graph,
    variables: &mut Variables<'_>,
    registry: &mut Registry,
) -> Result<Vec<Box<Path>>, GraphError> {
    let mut files: Vec<Box<Path>> = Vec::new();
    // Each block type so far, with the index in `files` of its plugin.
    let mut owners: Vec<(&str, usize)> = Vec::new();
    for entry in &graph.plugins {
        let (value, _) = variables.resolve(entry)?;
        let paths = Vec::<PathBuf>::read(&value)
            .map_err(|cause| entry.at.error(cause, "give a list of files, such as [\"libmine.so\"]"))?;
        for path in paths {
            let (file, blocks) =
                plugin::load(&path).map_err(|error| entry.at.error(error.cause, error.mend))?;
            if files.iter().any(|other| Identity::of(other) == Identity::of(&file)) {
                continue;
            }
            if let Some(&(name, owner)) =
                owners.iter().find(|(name, _)| blocks.iter().any(|block| block.type_name == *name))
            {
                let cause = format!(
                    "both `{}` and `{}` have a block `{name}`",
                    files[owner].display(),
                    file.display()
                );
                return Err(entry.at.error(cause, "use one of them"));
            }
            owners.extend(blocks.iter().map(|block| (block.type_name, files.len())));
            registry.add(blocks);
            files.push(file.into());
        }
    }
    Ok(files)
}
