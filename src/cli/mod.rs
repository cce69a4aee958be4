//! The command line. It is no part of the library's API.

mod arguments;
mod blame;
mod check;
#[cfg(feature = "cluster")]
mod cluster;
#[cfg(not(feature = "cluster"))]
#[path = "cluster_absent.rs"]
mod cluster;
mod compare;
mod compare_kernel;
mod completions;
mod data_file;
mod error;
mod examples;
mod explain;
mod findings;
mod graph;
// Only workers are given an input's blocks.
#[cfg_attr(not(feature = "cluster"), allow(dead_code))]
mod input;
mod interpret;
mod interrupt;
mod library;
mod load;
mod mode_name;
mod named_inputs;
mod named_outputs;
mod output;
mod overwriting;
mod progress;
mod repeated_input;
mod repl;
mod run;
mod signals;
mod steps;
mod table;
#[cfg(feature = "cluster")]
mod worker;
#[cfg(not(feature = "cluster"))]
#[path = "worker_absent.rs"]
mod worker;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::languages::load::STACK;
use crate::model::source::Sources;
use crate::views::trace;
use arguments::{Arguments, Command};
use error::Error;

/// Runs the command that this process was given.
pub fn main() -> ExitCode {
    let Arguments { command } = Arguments::parse();
    let work = || {
        let mut sources = Sources::new();
        traced(command, &mut sources)
            .map_or_else(|error| error.report(&sources), |()| ExitCode::SUCCESS)
    };
    match std::thread::Builder::new()
        .name("fpnet".into())
        .stack_size(STACK)
        .spawn(work)
    {
        Ok(thread) => thread.join().unwrap_or(ExitCode::FAILURE),
        Err(cause) => {
            Error::failed(format!("cannot start a thread: {cause}")).report(&Sources::new())
        }
    }
}

/// Runs `command` with its log and its trace. The trace is completed however the command ends.
fn traced(mut command: Command, sources: &mut Sources) -> Result<(), Error> {
    prepare(&mut command)?;
    match &command {
        Command::Run(arguments) => trace::start(arguments.trace.as_deref(), true),
        Command::Compare(arguments) => trace::start(arguments.trace.as_deref(), false),
        _ => trace::start(None, false),
    }
    .map_err(|cause| Error::failed(cause.to_string()))?;
    let outcome = dispatch(command, sources);
    match (outcome, trace::finish()) {
        (Ok(()) | Err(Error::Unread), Err(unwritten)) => Err(Error::failed(unwritten.to_string())),
        (outcome, _) => outcome,
    }
}

/// Settles which files are the inputs, before any is written.
fn prepare(command: &mut Command) -> Result<(), Error> {
    match command {
        Command::Run(own) => data_file::adopt(&mut own.program, &mut own.input)
            .and_then(|()| own.refuse_overwriting()),
        Command::Compare(own) => data_file::adopt(&mut own.program, &mut own.input)
            .and_then(|()| own.refuse_overwriting()),
        Command::Graph(own) => data_file::adopt(&mut own.program, &mut own.input),
        _ => Ok(()),
    }
}

fn dispatch(command: Command, sources: &mut Sources) -> Result<(), Error> {
    match command {
        Command::Run(arguments) => run::run(&arguments, sources),
        Command::Compare(arguments) => compare::compare(&arguments, sources),
        Command::Check(arguments) => check::check(&arguments, sources),
        Command::Graph(arguments) => graph::graph(&arguments, sources),
        Command::Library(arguments) => library::library(&arguments),
        Command::Repl(arguments) => repl::repl(&arguments, sources),
        Command::Worker(arguments) => worker::worker(&arguments),
        Command::Completions(arguments) => {
            completions::completions(&arguments, Arguments::command())
        }
    }
}
