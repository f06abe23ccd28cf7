//! The command line: one file per command.

mod blocks;
mod check;
mod design;
mod devices;
mod findings;
mod graphs;
mod info;
mod interrupts;
mod keyboard;
mod plot;
mod progress;
mod run;
mod schema;
mod shell;
mod table;

use std::fmt::Display;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser, Subcommand};

use crate::{Graph, GraphError, Plan, Registry, RunError};

/// Streaming audio and software-defined radio from short TOML graphs.
#[derive(Parser)]
#[command(name = "wavegraph", version, after_help = "Start with: wavegraph run demo")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a graph
    Run(run::Run),
    /// Check a graph, and show its streams, filters and latency
    Check(check::Check),
    /// Design a filter, measure it, draw it and save it
    Design(design::DesignCommand),
    /// List the blocks, or describe one
    Blocks(blocks::Blocks),
    /// List the shipped graphs, or print one to copy and edit
    Graphs(graphs::Graphs),
    /// Show what a recording holds
    Info(info::Info),
    /// List the sound cards and radios, as locations to paste
    Devices,
    /// Print a JSON Schema of graphs, for editors
    Schema(blocks::Plugins),
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
}

/// Why a command failed.
enum Fault {
    /// A wrong graph or command line.
    Usage(String),
    /// A failure while opening or running.
    Failure(String),
}

impl From<GraphError> for Fault {
    fn from(error: GraphError) -> Self {
        if error.is_input_failure() {
            Self::Failure(error.to_string())
        } else {
            Self::Usage(error.to_string())
        }
    }
}

impl From<RunError> for Fault {
    fn from(error: RunError) -> Self {
        Self::Failure(error.to_string())
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::Failure(error.to_string())
    }
}

#[derive(Args)]
struct GraphArgs {
    /// A TOML file, or the name of a shipped graph
    graph: PathBuf,
    /// Sets a variable (NAME=VALUE) or a block's parameter (BLOCK.PARAM=VALUE)
    #[arg(value_name = "NAME=VALUE", value_parser = assignment)]
    assignments: Vec<(String, String)>,
}

fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) = text
        .split_once('=')
        .ok_or("it must be NAME=VALUE, such as input=radio.cu8; quote a value that has spaces")?;
    Ok((name.trim().into(), value.into()))
}

impl GraphArgs {
    fn plan(&self) -> Result<Plan, GraphError> {
        let mut graph = Graph::load(&self.graph)?;
        self.assignments.iter().try_for_each(|(name, value)| graph.set(name, value))?;
        graph.plan(&Registry::builtin())
    }
}

/// Writes a line of data. A reader that has seen enough is no failure.
fn print(text: impl Display) -> Result<(), Fault> {
    match writeln!(io::stdout(), "{}", text.to_string().trim_end()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Fault::Failure(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line for the user. If nobody listens, the work goes on.
fn tell(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// Runs the program.
pub fn main() -> ExitCode {
    crate::io::flac::hush_decoder();
    crate::io::store::close_standard_output_when_finished();
    let outcome = match Cli::parse().command {
        Command::Run(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Design(command) => command.run(),
        Command::Blocks(command) => command.run(),
        Command::Graphs(command) => command.run(),
        Command::Info(command) => command.run(),
        Command::Devices => devices::run(),
        Command::Schema(plugins) => {
            plugins.registry().and_then(|registry| print(format!("{:#}", schema::schema(&registry))))
        }
        Command::Completions { shell } => shell::completions(Cli::command(), shell),
        Command::Man => shell::man(Cli::command()),
    };
    let (status, message) = match outcome {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Fault::Failure(message)) => (1, message),
        Err(Fault::Usage(message)) => (2, message),
    };
    tell(format!("error: {message}"));
    ExitCode::from(status)
}
