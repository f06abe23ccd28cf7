//! The `wavegraph` program.

fn main() -> std::process::ExitCode {
    wavegraph::cli::main()
}
