//! `wavegraph completions` and `wavegraph man`

use clap::{Arg, Command};
use clap_complete::Shell;
use clap_mangen::Man;

use super::fault::Fault;
use super::output::print;
use crate::Registry;

pub fn completions(command: Command, shell: Shell) -> Result<(), Fault> {
    let types: Vec<&'static str> = Registry::builtin().blocks.iter().map(|block| block.type_name).collect();
    let graphs: Vec<&'static str> =
        crate::engine::graph::shipped::GRAPHS.iter().map(|(name, _)| *name).collect();
    let offer = |words: Vec<&'static str>| move |arg: Arg| arg.value_parser(words);
    let mut command = command
        .mut_subcommand("blocks", |blocks| blocks.mut_arg("type_name", offer(types)))
        .mut_subcommand("graphs", |command| command.mut_arg("name", offer(graphs)));
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "wavegraph", &mut script);
    print(String::from_utf8_lossy(&script))
}

/// One page, with a section for each command.
pub fn man(command: Command) -> Result<(), Fault> {
    let mut command = command.disable_help_subcommand(true);
    let mut page = Vec::new();
    command.build();
    let whole = Man::new(command.clone());
    whole.render_title(&mut page)?;
    whole.render_name_section(&mut page)?;
    whole.render_synopsis_section(&mut page)?;
    whole.render_description_section(&mut page)?;
    for part in command.get_subcommands() {
        let man = Man::new(part.clone());
        let mut text = Vec::new();
        man.render_synopsis_section(&mut text)?;
        man.render_description_section(&mut text)?;
        man.render_options_section(&mut text)?;
        let text = String::from_utf8_lossy(&text)
            .replace(".SH SYNOPSIS", &format!(".SH \"WAVEGRAPH {}\"", part.get_name().to_uppercase()));
        page.extend(text.replace(".SH DESCRIPTION", ".PP").replace(".SH OPTIONS\n", "").bytes());
    }
    whole.render_extra_section(&mut page)?;
    print(String::from_utf8_lossy(&page))
}
