//! `wavegraph blocks`

use std::path::PathBuf;

use clap::Args;

use super::fault::Fault;
use super::output::print;
use super::table::table;
use crate::engine::api::{BlockInfo, ParamInfo, suggest};
use crate::{GraphError, Registry};

#[derive(Args)]
pub struct Blocks {
    /// The block to describe
    #[arg(value_name = "TYPE")]
    type_name: Option<String>,
    /// Print the whole reference as Markdown
    #[arg(long, conflicts_with = "type_name")]
    markdown: bool,
    #[command(flatten)]
    plugins: Plugins,
}

#[derive(Args)]
pub struct Plugins {
    /// Also load this plugin, which runs its code
    #[arg(long = "plugin", value_name = "FILE")]
    files: Vec<PathBuf>,
}

impl Plugins {
    pub(super) fn registry(&self) -> Result<Registry, Fault> {
        let mut registry = Registry::builtin();
        for file in &self.files {
            let (_, blocks) =
                crate::plugin::load(file).map_err(|error| GraphError::new(error.cause, error.mend))?;
            registry.add(blocks);
        }
        Ok(registry)
    }
}

impl Blocks {
    pub fn run(self) -> Result<(), Fault> {
        let registry = self.plugins.registry()?;
        let Some(name) = &self.type_name else {
            return print(if self.markdown { reference(&registry) } else { list(&registry) });
        };
        let unknown = || {
            Fault::Usage(format!(
                "there is no block type `{name}`; {}",
                suggest(name, "types", &registry.names())
            ))
        };
        print(page(registry.find(name).ok_or_else(unknown)?))
    }
}

fn families(registry: &Registry) -> impl Iterator<Item = &[BlockInfo]> {
    registry.blocks.chunk_by(|a, b| a.family == b.family)
}

fn list(registry: &Registry) -> String {
    let width = registry.names().iter().map(|name| name.len()).max().unwrap_or(0);
    let line = |block: &BlockInfo| format!("  {:width$}  {}\n", block.type_name, block.page.summary());
    families(registry)
        .map(|family| format!("{}\n{}\n", family[0].family, family.iter().map(line).collect::<String>()))
        .collect()
}

fn example(block: &BlockInfo) -> String {
    format!("[[block]]\ntype = \"{}\"\n{}", block.type_name, block.page.example()).trim_end().into()
}

fn cells(param: &ParamInfo) -> [String; 4] {
    let default = param.default.unwrap_or(if param.required { "required" } else { "" });
    [param.name, &param.type_name, default, param.doc].map(String::from)
}

/// Formats a table of parameters for a terminal. It is empty if there are no parameters.
pub fn parameter_table(params: &[ParamInfo]) -> String {
    let rows: Vec<_> = [["parameter", "type", "default", ""].map(String::from)]
        .into_iter()
        .chain(params.iter().map(cells))
        .collect();
    if params.is_empty() { String::new() } else { table(&rows) + "\n" }
}

/// Formats a table of parameters as Markdown. It is empty if there are no parameters.
pub fn parameter_markdown(params: &[ParamInfo]) -> String {
    let row = |[name, type_name, default, doc]: [String; 4]| {
        format!("| `{name}` | {type_name} | {default} | {} |\n", doc.replace('|', "\\|"))
    };
    let rows: String = params.iter().map(cells).map(row).collect();
    if params.is_empty() {
        rows
    } else {
        format!("| Parameter | Type | Default | Meaning |\n|---|---|---|---|\n{rows}\n")
    }
}

fn page(block: &BlockInfo) -> String {
    format!("{}\n\n{}{}", block.page.description(), parameter_table(&(block.params)()), example(block))
}

fn reference(registry: &Registry) -> String {
    let mut text = String::from(
        "# Blocks\n\n`wavegraph blocks --markdown` writes this page from the blocks' declarations. [graphs.md](graphs.md) has the units.\n\n",
    );
    for family in families(registry) {
        let links: Vec<String> =
            family.iter().map(|block| format!("[`{0}`](#{0})", block.type_name)).collect();
        text += &format!("- {}: {}\n", family[0].family, links.join(", "));
    }
    for family in families(registry) {
        text += &format!("\n## {}\n", family[0].family);
        for block in family {
            let params = parameter_markdown(&(block.params)());
            text += &format!(
                "\n### {}\n\n{}\n\n{params}```toml\n{}\n```\n",
                block.type_name,
                block.page.description(),
                example(block)
            );
        }
    }
    text
}
