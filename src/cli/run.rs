//! `fpnet run`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use super::arguments::{ExecutionArguments, InputArguments, ProgramArguments};
use super::blame::Inquiry;
use super::cluster::ClusterArguments;
use super::error::{Error, remark, show};
use super::explain::explain;
use super::input::{refuse_unread, source};
use super::interpret::{Output, Script};
use super::load::{Loaded, load};
use super::mode_name::ModeName;
use super::named_inputs::named_inputs;
use super::overwriting::Files;
use super::progress::{self, Progress};
use super::state::StateArguments;
use super::writing::WritingArguments;
use super::{idle, interrupt, output, steps};
use crate::api::checkpoints::{Checkpointer, Job};
use crate::api::sink::Opened;
use crate::api::source::{Input, Needs};
use crate::api::transfer::Transfer;
use crate::formats::Format;
use crate::languages::load::Language;
use crate::model::source::Sources;
use crate::model::term::{Application, Program};
use crate::model::value::Value;
use crate::model::value::decimals::cell_value;
use crate::model::{Mode, Settings, locked, warnings};
use crate::network::graph::Description;
use crate::plan::Plan;
use crate::runtime::{Executable, Streams};
use crate::views::census::Census;
use crate::views::trace;

#[derive(Args)]
pub struct RunArguments {
    #[command(flatten)]
    pub program: ProgramArguments,
    /// How to run it [default: demand, but strict for Berkeley FP and Kernel, and actors for Humus and for Kernel with --stats or --trace]
    #[arg(short, long, value_enum)]
    mode: Option<ModeName>,
    #[command(flatten)]
    writing: WritingArguments,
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
    #[arg(long, conflicts_with_all = ["output", "to", "rate", "bits", "pretty", "files", "inputs", "stats", "trace", "explain"])]
    steps: bool,
    /// When a live input has been silent for so long, move its time on with the clock, so that windows close
    #[arg(long, value_name = "SPAN", value_parser = idle::span)]
    idle: Option<Duration>,
    #[command(flatten)]
    pub input: InputArguments,
    #[command(flatten)]
    execution: ExecutionArguments,
    #[command(flatten)]
    cluster: ClusterArguments,
    #[command(flatten)]
    state: StateArguments,
}

impl RunArguments {
    /// What it reads and writes.
    pub fn files(&self) -> Files<'_> {
        let files = Files::of_program(&self.program).reading(&self.input);
        (self.writing.add_to(files))
            .writing(&self.stats, "a file of counts ends in .json")
            .writing(&self.trace, "a trace ends in .json")
    }
}

pub fn run(arguments: &RunArguments, sources: &mut Sources) -> Result<(), Error> {
    let (mut program, language) = match load(&arguments.program, sources)? {
        Loaded::Compiled(program, language) => (program, language),
        Loaded::Interpreted(script) => return interpret(&script, arguments, sources),
    };
    refuse_unread(&arguments.input, &program)?;
    let (writing, outputs) = (&arguments.writing, &arguments.writing.outputs);
    writing.check(&program)?;
    let mode = match arguments.mode {
        None => language.default_mode(),
        Some(way) => way
            .compiled()
            .ok_or_else(|| Error::refused("--mode actors is for Kernel and Humus"))?,
    };
    if arguments.input.follow && (mode == Mode::Strict || arguments.steps) {
        return Err(Error::refused(
            "--follow does not work with strict mode or --steps",
        ));
    }
    // Only a metered run remembers the nodes that grew, and a trace names its tracks after them.
    let metered =
        arguments.stats.is_some() || arguments.trace.is_some() && arguments.execution.no_fuse;
    let mut settings = Settings {
        mode,
        metered,
        idle: arguments.idle,
        ..arguments.execution.settings()
    };
    idle::check(&settings, arguments.cluster.is_given())?;
    let needs = Needs::of(&program);
    let mut input = Input::new(source(&arguments.input), &needs);
    if arguments.steps && (language == Language::Fl || arguments.cluster.is_given()) {
        return Err(Error::refused(
            "--steps is for FP and Berkeley FP, and uses no workers",
        ));
    } else if arguments.steps {
        return steps::print(&program, &input, &settings);
    }
    let mut named = named_inputs(&arguments.program, &arguments.input, &program, &needs)?;
    let has_sound =
        writing.check_sound_options(arguments.input.channels, named.inputs().chain([&input]))?;
    // A circuit makes 1,024 samples in less time than it takes to wake their reader.
    if has_sound && settings.capacity == Settings::CAPACITY {
        settings.capacity *= 16;
    }
    let sinks = writing.sinks(arguments.input.channels, named.inputs().chain([&input]));
    let gate = sinks.gate();
    input.prepare(&settings, gate.as_ref());
    named.prepare(&settings, gate.as_ref());
    // Placing workers rewrites the program, and what explains its results goes by what was written.
    let written = program.clone();
    if let Some(count) = settings.take.take_if(|_| gate.is_some()) {
        outputs.cut_short(&mut program, count);
    }
    let placement = arguments.cluster.place(&mut program, &mut settings)?;
    if arguments.input.follow && placement.reads_in_step() {
        return Err(Error::refused(
            "workers cannot follow the inputs of `asof`, `within` or `mergeby` side by side",
        ));
    }
    let plan = settings
        .mode
        .has_network()
        .then(|| Plan::new(&program, &settings));
    if let Some(plan) = plan.as_ref().filter(|_| settings.idle.is_some()) {
        idle::warn_of_unreached(plan);
    }
    let executable = match &plan {
        Some(plan) => Executable::of_plan(plan, settings),
        None => Executable::new(&program, settings),
    };
    let last_save = interrupt::LastSave::default();
    let stopper = interrupt::saving_stopper(last_save.clone());
    let (streams, saving) = (named.open()?, arguments.state.saving());
    let constants = arguments.program.constants.iter();
    let job = Job {
        program: &written,
        sources,
        constants: (constants.map(|(name, text)| (name.clone(), cell_value(text)))).collect(),
        take: arguments.execution.take,
        executable: &executable,
        input: &input,
        named: &named,
        outputs: &sinks,
    };
    if arguments.explain {
        let text = explain(plan.as_ref(), &executable, placement.reads_input(), sources);
        text.lines().for_each(remark);
        saving.iter().for_each(|_| remark(&job.explain()));
    }
    let mut checkpointer = None;
    if let Some(saving) = &saving {
        input.check()?;
        let Some(own) = Checkpointer::open(&job, saving, &stopper)? else {
            let folder = saving.folder.display();
            remark(&format!(
                "note: the run in {folder} has finished already; remove the folder to start afresh"
            ));
            return Ok(());
        };
        *locked(&last_save) = Some(Box::new(own.last_save()));
        checkpointer = Some(own);
    }
    let checkpoints = checkpointer.as_ref().and_then(Checkpointer::checkpoints);
    let cluster = arguments.cluster.connect(
        &placement,
        &executable,
        named.inputs().chain([&input]),
        arguments.execution.threads,
        saving.is_some(),
    )?;
    cluster.stop_at_loss(&stopper)?;
    trace::name_tracks(|| executable.statistics());
    let destination = sinks.open_main()?;
    let progress = Progress::start(&program, input.path());
    let transfer = Transfer {
        program: &written,
        executable: &executable,
        input: &input,
        named: &named,
        outputs: &sinks,
        gate: gate.as_ref(),
        stopper: &stopper,
        count: progress::counter(),
        checkpoints: checkpoints.clone(),
    };
    let outcome = each_application(
        &program,
        language,
        writing.format().is_none().then_some(&destination),
        sources,
        |index, application| {
            let (records, format) = match application.argument {
                Some(_) => (Value::Empty, Format::of_language(language)),
                None => match cluster.open(&input, &named, checkpoints.clone()) {
                    Some(records) => (records?, Format::Lines),
                    None => (input.open()?, Format::Lines),
                },
            };
            let streams = Streams {
                main: records,
                named: streams.clone(),
            };
            let printed = transfer
                .run(index, streams, destination.clone(), format)
                .map_err(Error::from);
            warnings::show_counts();
            let inquiry = Inquiry {
                program: &written,
                application: index,
                mode,
                input: &input,
                named: &named,
                stopper: &stopper,
            };
            // The inquiry runs the program again, whose warnings have been given.
            printed
                .map_err(|error| cluster.explain(warnings::captured(|| inquiry.explain(error)).0))
        },
    );
    drop(progress);
    checkpointer.map_or(Ok(()), |own| own.close(outcome.is_ok()))?;
    // Again, for the actors that grew meanwhile.
    trace::name_tracks(|| executable.statistics());
    // The counts of a run that failed or was cut short are worth having too.
    if let Some(path) = arguments.stats.as_ref().filter(|_| has_run(&outcome)) {
        write_statistics(path, &outputs.describe(executable.statistics()))?;
    }
    outcome
}

/// Whether there has been a run to count. If not, an older file of counts is kept.
fn has_run(outcome: &Result<(), Error>) -> bool {
    !matches!(outcome, Err(Error::Refused(_)))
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
        ("--explain", arguments.explain),
        ("--steps", arguments.steps),
        ("--idle", arguments.idle.is_some()),
        ("--state", arguments.state.state.is_some()),
        ("--workers or --processes", arguments.cluster.is_given()),
    ];
    let more = [&arguments.writing.given()[..], &more].concat();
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
    if let Some((path, census)) = arguments.stats.as_ref().zip(census)
        && has_run(&outcome)
    {
        write_statistics(path, &census.describe())?;
    }
    outcome
}

/// Prints the results in order, up to the first failure after which the language does not go on.
/// If it does, the language's mark for an undefined result is written to `marks`.
fn each_application(
    program: &Program,
    language: Language,
    marks: Option<&Opened>,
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
                if let Some(Opened::Bytes(marks)) = marks {
                    marks.write(format!("{mark}\n").as_bytes())?;
                }
                undefined = Some(error);
            }
            (outcome, _) => outcome?,
        }
    }
    undefined.map_or(Ok(()), Err)
}
