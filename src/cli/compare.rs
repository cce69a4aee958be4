//! `fpnet compare`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::arguments::{ExecutionArguments, InputArguments, ProgramArguments};
use super::error::Error;
use super::input::{refuse_unread, source};
use super::load::{Loaded, load};
use super::named_inputs::named_inputs;
use super::overwriting::Files;
use super::{compare_kernel, findings, interrupt, output};
use crate::api::source::{Input, Needs};
use crate::languages::load::Language;
use crate::model::Settings;
use crate::model::source::Sources;
use crate::model::term::Program;
use crate::model::value::Value;
use crate::runtime::Streams;
use crate::views::compare::{Comparison, Limits, Report};
use crate::views::page;

/// The mebibytes that each run may take by default. Strict evaluation of an endless stream takes them all.
const MEMORY: u64 = 1024;

/// The tokens that a channel holds by default if there is to be a replay, in which it should be seen to fill.
const REPLAYED_CAPACITY: usize = 4;

#[derive(Args)]
pub struct CompareArguments {
    #[command(flatten)]
    pub program: ProgramArguments,
    /// Write the report as JSON
    #[arg(long)]
    json: bool,
    /// Also write a web page, with charts and a replay of the network
    #[arg(long, value_name = "PATH")]
    html: Option<PathBuf>,
    /// Write what the actors of both networks do to this file, as a Chrome trace for Perfetto
    #[arg(long, value_name = "PATH")]
    pub trace: Option<PathBuf>,
    /// Let neighbours share an actor, as `run` does [default: only if an actor for each node takes too long]
    #[arg(long, conflicts_with_all = ["no_fuse", "html"])]
    fuse: bool,
    /// Break the counts down by node
    #[arg(long)]
    nodes: bool,
    /// Measure each mode N times, and give the medians
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=1000))]
    repeat: u16,
    /// How long each mode may take, for its timed run and its counted run together
    #[arg(long, value_name = "SECONDS", default_value = "3", value_parser = seconds)]
    budget: Duration,
    #[command(flatten)]
    pub input: InputArguments,
    #[command(flatten)]
    execution: ExecutionArguments,
}

impl CompareArguments {
    /// What it reads and writes.
    pub fn files(&self) -> Files<'_> {
        Files::of_program(&self.program)
            .reading(&self.input)
            .writing(&self.html, "a page ends in .html")
            .writing(&self.trace, "a trace ends in .json")
    }
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or("expected a number of seconds above zero")
}

pub fn compare(arguments: &CompareArguments, sources: &mut Sources) -> Result<(), Error> {
    let limits = Limits {
        time: arguments.budget,
        mebibytes: arguments.execution.max_memory.unwrap_or(MEMORY),
    };
    let report = match load(&arguments.program, sources)? {
        Loaded::Compiled(program, _) => {
            return compare_compiled(&program, arguments, limits, sources);
        }
        Loaded::Interpreted(script) if script.language == Language::Kernel => {
            let more = [
                ("--html", arguments.html.is_some()),
                ("--nodes", arguments.nodes),
                ("--fuse", arguments.fuse),
                ("--trace", arguments.trace.is_some()),
            ];
            script.refuse_options(&arguments.input, &arguments.execution, &more)?;
            script.check(sources).map_err(Error::Refused)?;
            compare_kernel::compare(
                &script,
                sources,
                arguments.execution.max_depth,
                limits,
                arguments.repeat,
            )
        }
        Loaded::Interpreted(_) => {
            return Err(Error::refused(
                "Humus has one mode, so there is nothing to compare",
            ));
        }
    };
    announce(&report.ok_or(Error::Interrupted)?, arguments)
}

fn compare_compiled(
    program: &Program,
    arguments: &CompareArguments,
    limits: Limits,
    sources: &Sources,
) -> Result<(), Error> {
    let mut settings = Settings {
        fuse: arguments.fuse,
        ..arguments.execution.settings()
    };
    if arguments.html.is_some() && settings.capacity == Settings::CAPACITY {
        settings.capacity = REPLAYED_CAPACITY;
    }
    crate::languages::fl::simulate_devices();
    refuse_unread(&arguments.input, program)?;
    let reads = program
        .applications
        .iter()
        .any(|application| application.argument.is_none());
    let needs = Needs::of(program);
    let input = reads
        .then(|| Input::new(source(&arguments.input), &needs).repeatable())
        .transpose()?;
    let named =
        named_inputs(&arguments.program, &arguments.input, program, &needs)?.repeatable()?;
    let input = || Streams {
        main: input.as_ref().map_or(Value::Empty, Input::records),
        // They could be opened just now, and a later failure shows in the run.
        named: named.open().unwrap_or_default(),
    };
    let (rounds, interrupt) = (arguments.repeat, interrupt::stopper());
    let mut comparison = Comparison {
        is_recorded: arguments.html.is_some(),
        is_traced: arguments.trace.is_some(),
        program,
        settings,
        limits,
        rounds,
        input: &input,
        interrupt,
    };
    // The drivers differ between actors, so each node gets one. A program too long for that is compared as it would be run.
    if !(arguments.fuse || arguments.execution.no_fuse || comparison.is_recorded) {
        comparison.settings.fuse = !comparison
            .suits_an_actor_for_each_node()
            .ok_or(Error::Interrupted)?;
    }
    let (report, recordings) = comparison.run().ok_or(Error::Interrupted)?;
    let verdict = announce(&report, arguments);
    if let Some(path) = &arguments.html {
        let page = page::page(sources, &report, &recordings)
            .map_err(|cause| Error::failed(cause.to_string()))?;
        output::write(Some(path), page.as_bytes())?;
    }
    verdict
}

/// Prints the report, and fails if the modes disagree.
fn announce(report: &Report, arguments: &CompareArguments) -> Result<(), Error> {
    let shown = if arguments.nodes {
        report
    } else {
        &report.without_nodes()
    };
    let text = if arguments.json {
        output::json(shown)?
    } else {
        findings::describe(shown)
    };
    let written = output::write(None, text.as_bytes());
    if report.agree {
        written
    } else {
        Err(Error::failed("the modes disagree"))
    }
}
