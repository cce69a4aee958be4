//! The command line. It is no part of the library's API.

mod arguments;
mod compare;
mod error;
mod explain;
mod findings;
mod graph;
mod input;
mod interrupt;
mod library;
mod load;
mod output;
mod run;
mod table;

use std::io::IsTerminal;
use std::process::ExitCode;

use clap::Parser;
use tracing_subscriber::EnvFilter;

use crate::source::Sources;
use arguments::{Arguments, Command};
use error::Error;

/// Enough stack to parse and compile functions that nest as deep as the parser allows. Only the part
/// that is used takes memory.
const STACK: usize = 256 << 20;

/// Runs the command that this process was given.
pub fn main() -> ExitCode {
    let Arguments { command } = Arguments::parse();
    if std::env::var_os(EnvFilter::DEFAULT_ENV).is_some() {
        let logger = tracing_subscriber::fmt().with_env_filter(EnvFilter::from_default_env());
        logger.with_writer(std::io::stderr).with_ansi(std::io::stderr().is_terminal()).init();
    }
    let work = || {
        let mut sources = Sources::new();
        dispatch(command, &mut sources).map_or_else(|error| error.report(&sources), |()| ExitCode::SUCCESS)
    };
    match std::thread::Builder::new().name("fpnet".into()).stack_size(STACK).spawn(work) {
        Ok(thread) => thread.join().unwrap_or(ExitCode::FAILURE),
        Err(cause) => Error::failed(format!("cannot start a thread: {cause}")).report(&Sources::new()),
    }
}

fn dispatch(command: Command, sources: &mut Sources) -> Result<(), Error> {
    match command {
        Command::Run(arguments) => run::run(&arguments, sources),
        Command::Compare(arguments) => compare::compare(&arguments, sources),
        Command::Graph(arguments) => graph::graph(&arguments, sources),
        Command::Library(arguments) => library::library(&arguments),
    }
}
