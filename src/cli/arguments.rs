//! The arguments that name a graph and set its values.

use std::path::PathBuf;

use clap::Args;

use crate::{Graph, GraphError, Plan, Registry};

#[derive(Args, Clone)]
pub struct GraphArgs {
    /// A TOML file, or the name of a shipped graph
    pub graph: PathBuf,
    /// Sets a variable (NAME=VALUE) or a block's parameter (BLOCK.PARAM=VALUE)
    #[arg(value_name = "NAME=VALUE", value_parser = assignment)]
    pub assignments: Vec<(String, String)>,
}

pub fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) = text
        .split_once('=')
        .ok_or("it must be NAME=VALUE, such as input=radio.cu8; quote a value that has spaces")?;
    Ok((name.trim().into(), value.into()))
}

impl GraphArgs {
    pub fn title(&self) -> String {
        self.graph.file_stem().unwrap_or_default().to_string_lossy().into()
    }

    pub fn plan(&self) -> Result<Plan, GraphError> {
        let mut graph = Graph::load(&self.graph)?;
        for (name, value) in &self.assignments {
            graph.set(name, value)?;
        }
        graph.plan(&Registry::builtin())
    }
}
