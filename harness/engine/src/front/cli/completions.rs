//! `completions`.

use clap::builder::PossibleValuesParser;
use clap::{Arg, Command};

use super::args::CompletionsArgs;
use super::stdout;
use crate::base::error::Result;
use crate::base::status::Status;
use crate::front::program::Program;

pub(super) fn completions(
    program: &Program,
    args: &CompletionsArgs,
    grammar: Command,
) -> Result<Status> {
    let names: Vec<String> = program.targets()?.into_iter().map(|target| target.name).collect();
    let with_names = |arg: Arg| match arg.get_id().as_str() {
        "target" | "targets" => arg.value_parser(PossibleValuesParser::new(&names)),
        _ => arg,
    };
    let mut command = grammar.mut_subcommands(|command| command.mut_args(with_names));
    let mut script = Vec::new();
    clap_complete::generate(
        args.shell,
        &mut command,
        program.bin_name.unwrap_or("bitstomp"),
        &mut script,
    );
    stdout::write(|out| out.write_all(&script))?;
    Ok(Status::Clean)
}
