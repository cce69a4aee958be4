//! `fpnet run`.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;

use super::arguments::{ExecutionArguments, InputArguments, ProgramArguments};
use super::blame::Inquiry;
use super::cluster::ClusterArguments;
use super::error::{Error, show};
use super::explain::explain;
use super::input::{Input, refuse_unread};
use super::interpret::{Output, Script};
use super::load::{Loaded, load};
use super::mode_name::ModeName;
use super::named_inputs::NamedInputs;
use super::named_outputs::OutputArguments;
use super::overwriting::refuse_overwriting;
use super::progress::Progress;
use super::{interrupt, output, steps};
use crate::formats::{Format, Writer};
use crate::languages::load::Language;
use crate::model::source::Sources;
use crate::model::term::columns::result_columns;
use crate::model::term::{Application, Program};
use crate::model::value::Value;
use crate::model::{Mode, Settings};
use crate::network::graph::Description;
use crate::runtime::query::{Query, Reading};
use crate::runtime::{Executable, Gate};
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
    /// Indent JSON, which is then the output's format unless --to names one
    #[arg(long)]
    pretty: bool,
    #[command(flatten)]
    outputs: OutputArguments,
    /// Write the network with the counts of the run to this file, as JSON; - is standard output
    #[arg(long, value_name = "PATH")]
    stats: Option<PathBuf>,
    /// Write what the actors do to this file, as a Chrome trace for Perfetto
    #[arg(long, value_name = "PATH")]
    pub trace: Option<PathBuf>,
    /// Print the laws that were applied, what is kept in memory, each actor's function and the nodes' schedules to standard error
    #[arg(long)]
    explain: bool,
    /// Print a small program's reductions one by one: lazily, or with --mode strict strictly
    #[arg(long, conflicts_with_all = ["to", "pretty", "files", "inputs", "stats", "trace", "explain"])]
    steps: bool,
    #[command(flatten)]
    pub input: InputArguments,
    #[command(flatten)]
    execution: ExecutionArguments,
    #[command(flatten)]
    cluster: ClusterArguments,
}

impl RunArguments {
    /// Refuses an output that would overwrite the program or an input. This comes before any file is made.
    pub fn refuse_overwriting(&self) -> Result<(), Error> {
        let files = self.outputs.files.iter().map(|(_, path)| path);
        refuse_overwriting(
            &self.program,
            &self.input,
            files.chain(&self.stats).chain(&self.trace),
        )
    }

    /// Refuses an option that none of the outputs' formats has a use for.
    fn check_formats(&self) -> Result<(), Error> {
        let files = self
            .outputs
            .files
            .iter()
            .filter_map(|(_, path)| Format::of_path(path));
        let formats = Vec::from_iter(files.chain(self.to));
        let has = |wanted: [Format; 2]| formats.iter().any(|format| wanted.contains(format));
        if self.guard_formulas && !has([Format::Csv, Format::Tsv]) {
            return Err(Error::refused(
                "--guard-formulas needs --to csv or --to tsv",
            ));
        }
        if self.pretty && self.to.is_some() && !has([Format::Json, Format::Jsonl]) {
            return Err(Error::refused("--pretty needs --to json or --to jsonl"));
        }
        Ok(())
    }

    /// A writer of the format that a file's ending has `named`, or that the options ask for, or else of the `usual` one.
    fn writer(&self, named: Option<Format>, usual: Format) -> Writer {
        let json = if usual == Format::Lines {
            Format::Jsonl
        } else {
            Format::Json
        };
        let format = named
            .or(self.to)
            .or(self.pretty.then_some(json))
            .unwrap_or(usual);
        Writer::new(format)
            .guarding_formulas(self.guard_formulas)
            .indenting(self.pretty)
    }
}

pub fn run(arguments: &RunArguments, sources: &mut Sources) -> Result<(), Error> {
    let (mut program, language) = match load(&arguments.program, sources)? {
        Loaded::Compiled(program, language) => (program, language),
        Loaded::Interpreted(script) => return interpret(&script, arguments, sources),
    };
    refuse_unread(&arguments.input, &program)?;
    arguments.outputs.check(&program)?;
    arguments.check_formats()?;
    let mode = match arguments.mode {
        None => language.default_mode(),
        Some(way) => way
            .compiled()
            .ok_or_else(|| Error::refused("--mode actors is for Kernel and Humus"))?,
    };
    // Only a metered run remembers the nodes that grew, and a trace names its tracks after them.
    let metered =
        arguments.stats.is_some() || arguments.trace.is_some() && arguments.execution.no_fuse;
    let mut settings = Settings {
        mode,
        metered,
        ..arguments.execution.settings()
    };
    let mut input = Input::new(&arguments.input, &program, settings.threads);
    if arguments.steps && (language == Language::Fl || arguments.cluster.is_given()) {
        return Err(Error::refused(
            "--steps is for FP and Berkeley FP, and uses no workers",
        ));
    } else if arguments.steps {
        return steps::print(&program, &input, &settings);
    }
    let mut named = NamedInputs::new(
        &arguments.program,
        &arguments.input,
        &program,
        settings.threads,
    )?;
    let gate = (!arguments.outputs.files.is_empty()).then(Gate::new);
    if let Some(gate) = &gate {
        input.gate = Some(gate.clone());
        named.wait_at(gate);
    }
    // Placing workers rewrites the program, and what explains its results goes by what was written.
    let written = program.clone();
    if let Some(count) = settings.take.take_if(|_| gate.is_some()) {
        arguments.outputs.cut_short(&mut program, count);
    }
    let placement = arguments.cluster.place(&mut program, &settings)?;
    let is_local = placement.is_empty();
    let mut query = is_local
        .then(|| Query::take_from(&mut program, &settings))
        .flatten();
    let is_plain = gate.is_none() && settings.take.is_none() && arguments.trace.is_none();
    let rows_writer = || arguments.writer(None, Format::Lines);
    let prints_rows = is_plain
        && (placement.gives_result(&program)
            || query
                .as_mut()
                .is_some_and(|query| query.print(&program, rows_writer())));
    if prints_rows {
        // No network is left, and a channel would only hold whole blocks.
        settings.mode = Mode::Lazy;
    }
    let (executable, stopper) = (Executable::new(&program, settings), interrupt::stopper());
    let cluster = arguments.cluster.connect(
        &placement,
        &executable,
        named.inputs().chain([&input]),
        arguments.execution.threads,
    )?;
    if arguments.explain {
        let parsing = query
            .as_ref()
            .map(|query| ("on the threads that parse", &query.stages[..]));
        let text = explain(
            &written,
            &executable,
            parsing.or(placement
                .input_stages()
                .map(|stages| ("on workers", stages))),
            sources,
        );
        // A closed standard error is no reason not to run.
        let _ = std::io::stderr().write_all(text.as_bytes());
    }
    named.supply(&program, query.as_ref())?;
    trace::name_tracks(|| executable.statistics());
    let progress = Progress::start(&program, input.path());
    let outcome = each_application(
        &program,
        language,
        arguments.to,
        sources,
        |index, application| {
            let (records, format) = match application.argument {
                Some(_) => (Value::Empty, Format::of_language(language)),
                None => {
                    let locally =
                        || input.open(query.as_ref().map_or_else(Reading::plain, Query::reading));
                    (
                        cluster
                            .open(&input, &named, prints_rows.then(rows_writer))
                            .unwrap_or_else(locally)?,
                        Format::Lines,
                    )
                }
            };
            let columns = |field: Option<&str>| {
                let header = input.columns().filter(|_| application.argument.is_none());
                result_columns(
                    &written.applications[index].function,
                    field,
                    &written.definitions,
                    header,
                )
            };
            let results = executable.start(index, records, &stopper)?;
            let printed = match &gate {
                Some(gate) => arguments.outputs.write(
                    results,
                    gate,
                    |named| arguments.writer(named, format),
                    &|field| columns(Some(field)),
                ),
                None => {
                    output::print_table(results, arguments.writer(None, format), || columns(None))
                }
            };
            let inquiry = Inquiry {
                program: &written,
                application: index,
                mode,
                input: &input,
                named: &named,
                stopper: &stopper,
            };
            printed.map_err(|error| inquiry.explain(error))
        },
    );
    drop(progress);
    // Again, for the actors that grew meanwhile.
    trace::name_tracks(|| executable.statistics());
    // The counts of a run that failed or was cut short are worth having too.
    if let Some(path) = &arguments.stats {
        write_statistics(path, &arguments.outputs.describe(executable.statistics()))?;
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
        ("--steps", arguments.steps),
        ("--pretty", arguments.pretty),
        ("--write", !arguments.outputs.files.is_empty()),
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
