//! `fpnet compare`.

use std::fs::File;
use std::io::{self, Read};
use std::time::Duration;

use clap::Args;

use super::arguments::{ExecutionArguments, InputArguments, ProgramArguments};
use super::error::Error;
use super::input::Input;
use super::load::load;
use super::table::{Align, table};
use super::{interrupt, output};
use crate::compare::{Comparison, Counts, Ending, Limits, Report, Row, Spool};
use crate::runtime::Mode;
use crate::source::Sources;
use crate::value::{Fault, FaultKind, Value};

#[derive(Args)]
pub struct CompareArguments {
    #[command(flatten)]
    program: ProgramArguments,
    /// Write the report as JSON
    #[arg(long)]
    json: bool,
    /// How long each mode may take, for its timed run and its counted run together
    #[arg(long, value_name = "SECONDS", default_value = "3", value_parser = seconds)]
    budget: Duration,
    /// How much memory a run may take (on Linux)
    #[arg(long, value_name = "MIB", default_value_t = 1024, value_parser = clap::value_parser!(u64).range(1..))]
    max_memory: u64,
    #[command(flatten)]
    input: InputArguments,
    #[command(flatten)]
    execution: ExecutionArguments,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a number of seconds above zero")
}

pub fn compare(arguments: &CompareArguments, sources: &mut Sources) -> Result<(), Error> {
    let program = load(&arguments.program, sources)?;
    let settings = arguments.execution.settings();
    let input = match program.applications.iter().any(|application| application.argument.is_none()) {
        true => repeatable(Input::new(&arguments.input, &program, settings.threads))?,
        false => Box::new(|| Value::Empty),
    };
    let limits = Limits { time: arguments.budget, mebibytes: arguments.max_memory };
    let comparison = Comparison { program: &program, settings, limits, input: &input, interrupt: interrupt::stopper() };
    let report = comparison.run().ok_or(Error::Interrupted)?;
    let text = if arguments.json { output::json(&report)? } else { describe(&report) };
    let written = output::write(None, text.as_bytes());
    if report.agree { written } else { Err(Error::failed("the modes disagree")) }
}

/// A way to get the records from their start, again and again. A file is reopened; a pipe is spooled.
fn repeatable(input: Input<'_>) -> Result<Box<dyn Fn() -> Value + '_>, Error> {
    let name = input.name();
    let pipe: Box<dyn Read + Send> = match input.path {
        None => Box::new(io::stdin()),
        Some(path) if path.is_file() || path.is_dir() => {
            // What cannot be read at all is refused now, as `run` refuses it.
            input.open()?;
            let lost = move |_| Fault::new(FaultKind::Input, format!("cannot read {name} again")).into();
            return Ok(Box::new(move || input.open().unwrap_or_else(&lost)));
        }
        Some(path) => Box::new(File::open(path).map_err(|cause| Error::unreadable(&name, &cause))?),
    };
    let spool = Spool::new(pipe).map_err(|cause| Error::unwritten("a temporary copy of the input", &cause))?;
    Ok(Box::new(move || input.records(Box::new(spool.clone()))))
}

/// The table, then why any of its rows is incomplete, then the verdict.
fn describe(report: &Report) -> String {
    let mut columns = vec![("mode", Align::Left), ("status", Align::Left), ("seconds", Align::Right)];
    columns.extend(Counts::NAMES.map(|name| (name, Align::Right)));
    let table = table(&columns, report.modes.iter().map(cells));
    let remarks: String = report.modes.iter().filter_map(remark).collect();
    format!("{table}\n{remarks}{}\n", verdict(report))
}

fn cells(row: &Row) -> Vec<String> {
    let bound = if matches!(row.ending, Ending::Limit(_)) { ">" } else { "" };
    let seconds = format!("{bound}{:.4}", row.elapsed.as_secs_f64());
    let [applications, traffic @ ..] = row.figures();
    let figures = [applications].into_iter().chain(traffic.map(|figure| figure.filter(|_| row.mode.has_network())));
    let figures = figures.map(|figure| figure.map_or("-".into(), |count| count.to_string()));
    [row.mode.to_string(), row.ending.status().into(), seconds].into_iter().chain(figures).collect()
}

fn remark(row: &Row) -> Option<String> {
    let uncounted = row.counts.is_none().then_some("it finished, but the slower run that counts met a limit");
    Some(format!("{}: {}\n", row.mode, row.ending.reason().or(uncounted)?))
}

fn verdict(report: &Report) -> String {
    let list = |modes: &Vec<Mode>| modes.iter().map(Mode::to_string).collect::<Vec<_>>().join(", ");
    match report.camps().as_slice() {
        [] => "No mode finished.".into(),
        [camp] if camp.len() == 1 => format!("Only {} finished.", list(camp)),
        [camp] if camp.len() == report.modes.len() => "All modes agree.".into(),
        [camp] => format!("The modes that finished agree: {}.", list(camp)),
        camps => format!("The results differ: {}.", camps.iter().map(list).collect::<Vec<_>>().join(" against ")),
    }
}
