//! The command line: one file per command.

mod arguments;
mod blocks;
mod check;
mod design;
mod devices;
mod fault;
mod findings;
mod graph_help;
mod graphs;
mod info;
mod inspect;
mod interrupts;
mod keyboard;
mod output;
mod page;
mod picture;
mod progress;
mod response;
mod run;
mod scan;
mod schema;
mod shell;
mod table;
mod watch;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};

use fault::Fault;
use output::{print, tell};

/// Streaming audio and software-defined radio from short TOML graphs.
#[derive(Parser)]
#[command(name = "wavegraph", version, after_help = "Start with: wavegraph run demo")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a graph; `run GRAPH --help` lists its variables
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
    /// Find the signals in a recording, and work out their modulation and their frames
    Inspect(inspect::Inspect),
    /// Sweep a radio over a range, and write the levels as rtl_power's CSV
    Scan(scan::Scan),
    /// List the sound cards and radios, as locations to paste
    Devices,
    /// Print a JSON Schema of graphs, for editors
    Schema(blocks::Plugins),
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
}

/// Answers a command line that clap did not parse. A request for help that names a graph gets that graph's.
fn explain(error: &clap::Error, arguments: &[OsString]) -> Result<(), Fault> {
    if error.kind() == ErrorKind::DisplayHelp {
        let rest = arguments.iter().filter(|&argument| argument != "--help" && argument != "-h");
        match Cli::try_parse_from(rest).map(|cli| cli.command) {
            Ok(Command::Run(command)) => return graph_help::print_help("run", &command.graph),
            Ok(Command::Check(command)) => return graph_help::print_help("check", &command.graph),
            _ => {}
        }
    }
    error.exit()
}

fn dispatch(command: Command) -> Result<(), Fault> {
    match command {
        Command::Run(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Design(command) => command.run(),
        Command::Blocks(command) => command.run(),
        Command::Graphs(command) => command.run(),
        Command::Info(command) => command.run(),
        Command::Inspect(command) => command.run(),
        Command::Scan(command) => command.run(),
        Command::Devices => devices::run(),
        Command::Schema(plugins) => {
            plugins.registry().and_then(|registry| print(format!("{:#}", schema::schema(&registry))))
        }
        Command::Completions { shell } => shell::completions(Cli::command(), shell),
        Command::Man => shell::man(Cli::command()),
    }
}

/// Runs the program.
pub fn main() -> ExitCode {
    ExitCode::from(run(&std::env::args_os().collect::<Vec<_>>()))
}

/// Runs the program with these arguments, of which the first is its name, and returns its exit status.
pub fn run(arguments: &[OsString]) -> u8 {
    wavegraph_io::format::panics::hush();
    let outcome = match Cli::try_parse_from(arguments) {
        Ok(cli) => dispatch(cli.command),
        Err(error) => explain(&error, arguments),
    };
    let (status, message) = match outcome {
        Ok(()) => return 0,
        Err(Fault::Failure(message)) => (1, message),
        Err(Fault::Usage(message)) => (2, message),
    };
    tell(format!("error: {message}"));
    status
}
