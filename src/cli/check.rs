//! `wavegraph check`

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};
use wavegraph_units::Seconds;

use super::arguments::GraphArgs;
use super::fault::Fault;
use super::output::{print, tell};
use super::table::table;
use crate::Plan;
use crate::engine::api::Kind;
use crate::engine::graph::PlannedBlock;

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub graph: GraphArgs,
    /// Print JSON, with times in seconds
    #[arg(long)]
    json: bool,
    /// Print a drawing for Graphviz
    #[arg(long, conflicts_with = "json")]
    dot: bool,
    /// Draw the gain of the graph's linear part for each output channel, as `.png` or `.svg`
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

impl Check {
    pub fn run(self) -> Result<(), Fault> {
        let plan = self.graph.plan()?;
        for warning in plan.warnings() {
            tell(format!("warning: {warning}"));
        }
        if let Some(path) = &self.plot {
            super::response::plot(&plan, &self.graph.title(), path)?;
        }
        print(match self {
            Self { json: true, .. } => format!("{:#}", as_json(&plan)),
            Self { dot: true, .. } => as_dot(&plan),
            _ => as_table(&plan),
        })
    }
}

fn as_json(plan: &Plan) -> Value {
    json!({"blocks": plan.blocks(), "latency": plan.latency(), "duration": plan.duration()})
}

fn as_dot(plan: &Plan) -> String {
    let mut dot = String::from("digraph wavegraph {\n  rankdir=LR;\n  node [shape=box];\n");
    for PlannedBlock { name, type_name, inputs, .. } in &plan.blocks {
        let label = if name == type_name { name.clone() } else { format!("{name}\\n{type_name}") };
        dot += &format!("  \"{name}\" [label=\"{label}\"];\n");
        for &input in inputs {
            let from = &plan.blocks[input];
            dot += &format!("  \"{}\" -> \"{name}\" [label=\"{}\"];\n", from.name, from.stream);
        }
    }
    dot + "}"
}

fn as_table(plan: &Plan) -> String {
    let mut rows = vec![["block", "stream", "rate", "delay", "plan"].map(String::from)];
    for PlannedBlock { name, type_name, stream, planned, .. } in &plan.blocks {
        let mut notes = planned.notes.iter().cloned();
        rows.push([
            if name == type_name { name.clone() } else { format!("{name} ({type_name})") },
            if stream.channels == 1 {
                stream.kind.to_string()
            } else {
                format!("{} × {}", stream.channels, stream.kind)
            },
            if stream.kind == Kind::Events { String::new() } else { stream.rate.to_string() },
            Seconds(stream.delay).to_string(),
            notes.next().unwrap_or_default(),
        ]);
        rows.extend(notes.map(|note| [String::new(), String::new(), String::new(), String::new(), note]));
    }
    format!("{}\nlatency {}", table(&rows), Seconds(plan.latency()))
}
