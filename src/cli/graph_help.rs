//! `wavegraph run GRAPH --help`: what a graph does, and its variables.

use super::arguments::GraphArgs;
use super::fault::Fault;
use super::output::print;
use super::table::table;
use crate::{Graph, Registry, Variable};

/// `command` is the one that the help was asked of, such as "run".
pub fn print_help(command: &str, arguments: &GraphArgs) -> Result<(), Fault> {
    let graph = Graph::load(&arguments.graph)?;
    let mut text = String::new();
    if !graph.description().is_empty() {
        text += &format!("{}\n\n", graph.description());
    }
    let name = arguments.graph.display();
    text += &format!("Usage: wavegraph {command} {name} [NAME=VALUE]... [OPTIONS]\n\n");

    let row = |variable: Variable| {
        let setting = if variable.is_required { "(required)".into() } else { variable.value };
        [format!("  {}", variable.name), setting, variable.description]
    };
    let rows: Vec<[String; 3]> = graph.variables(&Registry::builtin()).into_iter().map(row).collect();
    if rows.is_empty() {
        text += "The graph has no variables.\n";
    } else {
        text += &format!("Variables, with their defaults:\n{}", table(&rows));
    }
    text += &format!(
        "\nBLOCK.PARAM=VALUE sets any other parameter. `wavegraph {command} --help` lists the options."
    );
    print(text)
}
