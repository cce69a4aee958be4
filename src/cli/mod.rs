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
mod disorder;
mod error;
mod examples;
mod explain;
mod findings;
mod graph;
mod idle;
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
mod rate_warnings;
mod remedy;
mod repeated_input;
mod repl;
mod run;
mod signals;
mod sound;
mod state;
mod steps;
mod table;
#[cfg(feature = "cluster")]
mod worker;
#[cfg(not(feature = "cluster"))]
#[path = "worker_absent.rs"]
mod worker;
mod writing;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::languages::load::STACK;
use crate::model::source::Sources;
use crate::model::warnings;
use crate::views::trace;
use arguments::{Arguments, Command};
use error::Error;
use overwriting::Files;

/// Runs the command that this process was given.
pub fn main() -> ExitCode {
    let Arguments { command } = Arguments::parse();
    error::report_thread_panics();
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
    adopt_data_files(&mut command)?;
    files(&command).declare()?;
    match &command {
        Command::Run(arguments) => trace::start(arguments.trace.as_deref(), true),
        Command::Compare(arguments) => trace::start(arguments.trace.as_deref(), false),
        _ => trace::start(None, false),
    }
    .map_err(|cause| Error::failed(cause.to_string()))?;
    warnings::show_with(input::warn);
    let outcome = dispatch(command, sources);
    warnings::show_counts();
    if let Err(Error::Refused(_)) = outcome {
        trace::discard();
    }
    match (outcome, trace::finish()) {
        (Ok(()) | Err(Error::Unread), Err(unwritten)) => Err(Error::failed(unwritten.to_string())),
        (outcome, _) => outcome,
    }
}

/// Settles which files are the inputs.
fn adopt_data_files(command: &mut Command) -> Result<(), Error> {
    match command {
        Command::Run(own) => data_file::adopt(&mut own.program, &mut own.input),
        Command::Compare(own) => data_file::adopt(&mut own.program, &mut own.input),
        Command::Graph(own) => data_file::adopt(&mut own.program, &mut own.input),
        _ => Ok(()),
    }
}

/// What `command` reads and writes.
fn files(command: &Command) -> Files<'_> {
    match command {
        Command::Run(own) => own.files(),
        Command::Compare(own) => own.files(),
        Command::Graph(own) => own.files(),
        Command::Check(own) => Files::of_program(&own.program),
        Command::Repl(own) => own.files(),
        Command::Library(_) | Command::Worker(_) | Command::Completions(_) => Files::default(),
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
