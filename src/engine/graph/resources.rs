//! Keeps blocks from overwriting an input, or sharing an output.

use std::path::{Path, PathBuf};

use wavegraph_io::identity::Identity;
use wavegraph_io::{STANDARD_INPUT, STANDARD_OUTPUT};

use super::resolved::Resolved;
use super::{GraphError, Plan};
use crate::engine::api::Error;

/// The files that a block names, and the one that the shell may have put behind a standard stream.
fn files<'a>(
    named: &'a [(&'static str, PathBuf)],
    claims: &'a [(&'static str, &'static str)],
    (stream, alias): (&'a str, &'a str),
) -> impl Iterator<Item = (&'static str, &'a Path)> {
    let redirected = claims
        .iter()
        .filter(move |&&(_, resource)| resource == stream)
        .map(move |&(param, _)| (param, Path::new(alias)));
    named.iter().map(|(param, path)| (*param, path.as_path())).chain(redirected)
}

pub(super) fn check(
    plan: &Plan,
    resolved: &[&Resolved<'_>],
    graph_files: &[Box<Path>],
) -> Result<(), GraphError> {
    // The files that no block may write, each with the reason.
    let mut taken: Vec<(Identity, String)> = graph_files
        .iter()
        .filter_map(|file| Identity::of(file))
        .map(|file| (file, "is the graph itself, or a part of it".into()))
        .collect();
    for block in &plan.blocks {
        let read = files(&block.planned.reads, &block.planned.claims, (STANDARD_INPUT, "/dev/stdin"));
        taken.extend(
            read.filter_map(|(_, path)| Identity::of(path))
                .map(|file| (file, format!("is an input of `{}`", block.name))),
        );
    }
    // The resources in use, each with the name of its block.
    let mut claimed: Vec<(&str, &str)> = Vec::new();
    for (block, resolved) in plan.blocks.iter().zip(resolved) {
        for &(param, resource) in &block.planned.claims {
            if let Some((_, owner)) = claimed.iter().find(|(other, _)| *other == resource) {
                let mend = "use a file for one of them; one sink can take the events of several inputs";
                return Err(resolved.locate(&Error::at(
                    param,
                    format!("`{owner}` already uses {resource}"),
                    mend,
                )));
            }
            claimed.push((resource, &block.name));
        }
        for (param, path) in
            files(&block.planned.writes, &block.planned.claims, (STANDARD_OUTPUT, "/dev/stdout"))
        {
            let Some(file) = Identity::of(path) else { continue };
            if let Some((_, why)) = taken.iter().find(|(other, _)| *other == file) {
                return Err(resolved.locate(&Error::at(
                    param,
                    format!("`{}` {why}", path.display()),
                    "write to another file",
                )));
            }
            taken.push((file, format!("is also written by `{}`", block.name)));
        }
    }
    Ok(())
}
