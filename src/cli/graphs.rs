//! `wavegraph graphs`

use clap::Args;

use super::fault::Fault;
use super::output::print;
use super::table::table;
use crate::Graph;
use crate::engine::graph::shipped;

#[derive(Args)]
pub struct Graphs {
    /// The graph to print
    name: Option<String>,
}

impl Graphs {
    pub fn run(self) -> Result<(), Fault> {
        if let Some(name) = self.name {
            return print(shipped::text(&name).ok_or_else(|| shipped::unknown(&name))?);
        }
        let row = |&(name, text): &(&str, &str)| {
            Graph::parse(name, text).map(|graph| [name.into(), graph.description().into()])
        };
        print(table(&shipped::GRAPHS.iter().map(row).collect::<Result<Vec<_>, _>>()?))
    }
}
