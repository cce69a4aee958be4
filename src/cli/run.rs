//! `fpnet run`.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;

use super::arguments::{ExecutionArguments, InputArguments, ProgramArguments};
use super::blame::Inquiry;
use super::error::{Error, show};
use super::explain::explain;
use super::input::{Input, refuse_unread};
use super::interpret::{Output, Script};
use super::load::{Loaded, load};
use super::mode_name::ModeName;
use super::progress::Progress;
use super::worker::ClusterArguments;
use super::{interrupt, output};
use crate::formats::{Format, Writer};
use crate::languages::load::Language;
use crate::model::Settings;
use crate::model::source::Sources;
use crate::model::term::columns::result_columns;
use crate::model::term::{Application, Program};
use crate::model::value::Value;
use crate::network::graph::Description;
use crate::runtime::Executable;
use crate::runtime::query::{Query, Reading};
use crate::views::census::Census;
use crate::views::trace;

#[derive(Args)]
pub struct RunArguments {
    #[command(flatten)]
    pub program: ProgramArguments,
    /// How to run it [default: demand, but strict for Berkeley FP and Kernel, and actors for Humus and for Kernel with --stats or --trace]
    #[arg(short, long, value_enum)]
    mode: Option<ModeName>,
    /// The output's format [default: lines for a program that reads input, else fp]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// In CSV and TSV output, put ' before a text that a spreadsheet would take for a formula
    #[arg(long)]
    guard_formulas: bool,
    /// Write the network with the counts of the run to this file, as JSON; - is standard output
    #[arg(long, value_name = "PATH")]
    stats: Option<PathBuf>,
    /// Write what the actors do to this file, as a Chrome trace for Perfetto
    #[arg(long, value_name = "PATH")]
    pub trace: Option<PathBuf>,
    /// Print the laws that were applied, what is kept in memory, each actor's function and the nodes' schedules to standard error
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    pub input: InputArguments,
    #[command(flatten)]
    execution: ExecutionArguments,
    #[command(flatten)]
    cluster: ClusterArguments,
}

pub fn run(arguments: &RunArguments, sources: &mut Sources) -> Result<(), Error> {
    let (mut program, language) = match load(&arguments.program, sources)? {
        Loaded::Compiled(program, language) => (program, language),
        Loaded::Interpreted(script) => return interpret(&script, arguments, sources),
    };
    refuse_unread(&arguments.input, &program)?;
    if arguments.guard_formulas && !matches!(arguments.to, Some(Format::Csv | Format::Tsv)) {
        return Err(Error::refused(
            "--guard-formulas needs --to csv or --to tsv",
        ));
    }
    let mode = match arguments.mode {
        None => language.default_mode(),
        Some(way) => way
            .compiled()
            .ok_or_else(|| Error::refused("--mode actors is for Kernel and Humus"))?,
    };
    // Only a metered run remembers the nodes that grew, and a trace names its tracks after them.
    let metered =
        arguments.stats.is_some() || arguments.trace.is_some() && arguments.execution.no_fuse;
    let settings = Settings {
        mode,
        metered,
        ..arguments.execution.settings()
    };
    let input = Input::new(&arguments.input, &program, settings.threads);
    // Placing workers rewrites the program, and what explains its results goes by what was written.
    let written = program.clone();
    let placement = arguments.cluster.place(&mut program, &settings)?;
    let is_local = !arguments.cluster.is_given();
    let query = is_local
        .then(|| Query::take_from(&mut program, &settings))
        .flatten();
    let (executable, stopper) = (Executable::new(&program, settings), interrupt::stopper());
    let _workers = arguments.cluster.connect(&placement, &executable)?;
    if arguments.explain {
        let text = explain(&written, &executable, query.as_ref(), sources);
        // A closed standard error is no reason not to run.
        let _ = std::io::stderr().write_all(text.as_bytes());
    }
    trace::name_tracks(|| executable.statistics());
    let progress = Progress::start(&program, input.path);
    let outcome = each_application(
        &program,
        language,
        arguments.to,
        sources,
        |index, application| {
            let (records, format) = match application.argument {
                Some(_) => (Value::Empty, Format::of_language(language)),
                None => {
                    let reading = query.as_ref().map_or_else(Reading::plain, Query::reading);
                    (input.open(reading)?, Format::Lines)
                }
            };
            let writer = Writer::new(arguments.to.unwrap_or(format))
                .guarding_formulas(arguments.guard_formulas);
            let columns = || {
                let header = input.columns().filter(|_| application.argument.is_none());
                result_columns(
                    &written.applications[index].function,
                    &written.definitions,
                    header,
                )
            };
            output::print_table(executable.start(index, records, &stopper)?, writer, columns)
                .map_err(|error| {
                    Inquiry {
                        program: &written,
                        application: index,
                        mode,
                        input: &input,
                        stopper: &stopper,
                    }
                    .explain(error)
                })
        },
    );
    drop(progress);
    // Again, for the actors that grew meanwhile.
    trace::name_tracks(|| executable.statistics());
    // The counts of a run that failed or was cut short are worth having too.
    if let Some(path) = &arguments.stats {
        write_statistics(path, &executable.statistics())?;
    }
    outcome
}

fn write_statistics(path: &Path, description: &Description) -> Result<(), Error> {
    output::write(
        Some(path).filter(|path| *path != Path::new("-")),
        output::json(description)?.as_bytes(),
    )
}

fn interpret(script: &Script, arguments: &RunArguments, sources: &Sources) -> Result<(), Error> {
    let is_watched = arguments.stats.is_some() || arguments.trace.is_some();
    let actors = match (script.language, arguments.mode) {
        (Language::Kernel, Some(ModeName::Strict)) if is_watched => {
            return Err(Error::refused(
                "Kernel's strict mode sends no messages for --stats or --trace to record",
            ));
        }
        (Language::Kernel, None | Some(ModeName::Strict)) => is_watched,
        (_, None | Some(ModeName::Actors)) => true,
        (Language::Kernel, _) => {
            return Err(Error::refused("Kernel's modes are strict and actors"));
        }
        _ => return Err(Error::refused("Humus's only mode is actors")),
    };
    let more = [
        ("--to", arguments.to.is_some()),
        ("--guard-formulas", arguments.guard_formulas),
        ("--explain", arguments.explain),
        ("--workers or --processes", arguments.cluster.is_given()),
    ];
    script.refuse_options(&arguments.input, &arguments.execution, &more)?;
    let (census, stopper) = (
        arguments.stats.as_ref().map(|_| Census::default()),
        interrupt::stopper(),
    );
    let observer = trace::observer(census.clone().map(|census| Box::new(census) as _));
    let outcome = script.run(
        sources,
        &arguments.execution,
        actors,
        Output::standard(),
        observer,
        &stopper,
    );
    if let Some((path, census)) = arguments.stats.as_ref().zip(census) {
        write_statistics(path, &census.describe())?;
    }
    outcome
}

/// Prints the results in order, up to the first failure after which the language does not go on.
fn each_application(
    program: &Program,
    language: Language,
    format: Option<Format>,
    sources: &Sources,
    print: impl Fn(usize, &Application) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut undefined = None;
    for (index, application) in program.applications.iter().enumerate() {
        // The last cause is left for the exit to report, and any other is shown before going on.
        if let Some(Error::Undefined(cause, _)) = &undefined {
            show(cause, sources);
            undefined = Some(Error::failed("not every result is defined"));
        }
        match (print(index, application), language.undefined()) {
            (Err(error @ Error::Undefined(..)), Some(mark)) => {
                if format.is_none() {
                    output::write(None, format!("{mark}\n").as_bytes())?;
                }
                undefined = Some(error);
            }
            (outcome, _) => outcome?,
        }
    }
    undefined.map_or(Ok(()), Err)
}
