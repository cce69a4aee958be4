//! `fpnet completions`.

use clap::{Args, Command};
use clap_complete::Shell;

use super::error::Error;
use super::output;

#[derive(Args)]
pub struct CompletionsArguments {
    /// The shell that is to read the script
    shell: Shell,
}

/// Writes the script that completes the arguments of `program`.
pub fn completions(arguments: &CompletionsArguments, mut program: Command) -> Result<(), Error> {
    // The generator panics if a write fails, so it writes to memory.
    let (name, mut script) = (program.get_name().to_owned(), Vec::new());
    clap_complete::generate(arguments.shell, &mut program, name, &mut script);
    output::write(None, &script)
}
