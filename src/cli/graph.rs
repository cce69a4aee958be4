//! `fpnet graph`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum};

use super::arguments::{ExecutionArguments, InputArguments, ProgramArguments};
use super::cluster::ClusterArguments;
use super::compare::seconds;
use super::error::{Error, remark};
use super::input::{refuse_unread, source};
use super::interpret::{Output, Script};
use super::load::{Loaded, load};
use super::named_inputs::named_inputs;
use super::named_outputs::OutputArguments;
use super::overwriting::Files;
use super::progress::Progress;
use super::{interrupt, output};
use crate::api::source::{Input, Needs};
use crate::model::source::Sources;
use crate::model::term::Program;
use crate::model::value::{Event, Value};
use crate::model::{Failure, Mode, Settings, Stopper};
use crate::network::graph::{Depth, Description, Kind};
use crate::plan::Plan;
use crate::runtime::{Executable, Sink, Streams};
use crate::views::census::Census;
use crate::views::diagram::{self, Figure};

/// How long a run may take by default.
const BUDGET: Duration = Duration::from_secs(3);

#[derive(Args)]
pub struct GraphArguments {
    #[command(flatten)]
    pub program: ProgramArguments,
    /// What to write [default: by the output's ending, else dot]
    #[arg(short, long, value_enum)]
    format: Option<Picture>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// How many levels of boxes to open; `all` draws every node, pairs and selectors too
    #[arg(short, long, value_name = "N", default_value = "0")]
    depth: Depth,
    /// Run the program, and draw the counts of the run
    #[arg(long)]
    profile: bool,
    /// How to drive the network in that run
    #[arg(short, long, value_enum, default_value_t, requires = "profile")]
    mode: Drive,
    /// How long that run may take, or the run that Kernel and Humus always need [default: 3]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    budget: Option<Duration>,
    #[command(flatten)]
    outputs: OutputArguments,
    #[command(flatten)]
    pub input: InputArguments,
    #[command(flatten)]
    execution: ExecutionArguments,
    #[command(flatten)]
    cluster: ClusterArguments,
}

impl GraphArguments {
    /// What it reads and writes. The files of `--write` are only drawn.
    pub fn files(&self) -> Files<'_> {
        Files {
            prints: self.output.is_none(),
            ..Files::of_program(&self.program)
                .reading(&self.input)
                .writing(&self.output, "a picture ends in .svg, .dot, .mmd or .json")
        }
    }
}

/// The formats that a network is drawn in.
#[derive(Clone, Copy, ValueEnum)]
pub enum Picture {
    /// Graphviz's language (.dot, .gv)
    Dot,
    /// A picture, which needs no Graphviz (.svg)
    Svg,
    /// A flowchart for Markdown pages (.mmd, .mermaid)
    #[value(alias = "mmd")]
    Mermaid,
    /// The nodes and arcs as data (.json)
    Json,
}

/// The modes that have a network.
#[derive(Clone, Copy, Default, ValueEnum)]
enum Drive {
    /// Nodes work only on request
    #[default]
    Demand,
    /// Nodes work whenever they have input and room for output
    Data,
}

impl Picture {
    /// The format that the ending of `path` names.
    pub fn of_path(path: &Path) -> Option<Picture> {
        Picture::from_str(path.extension()?.to_str()?, true).ok()
    }

    /// The network in this format.
    pub fn draw(self, mut description: Description, depth: Depth) -> Result<String, Error> {
        description.close_boxes(depth);
        let figure = || Figure::new(&description, depth);
        match self {
            Picture::Dot => Ok(diagram::dot(&figure())),
            Picture::Svg => diagram::svg(&figure())
                .map_err(|cause| Error::failed(format!("{cause}; `--format dot` has no limit"))),
            Picture::Mermaid => {
                let figure = figure();
                if let Some(warning) = diagram::mermaid_warning(&figure) {
                    remark(&format!("note: {warning}"));
                }
                Ok(diagram::mermaid(&figure))
            }
            Picture::Json => output::json(&description),
        }
    }
}

pub fn graph(arguments: &GraphArguments, sources: &mut Sources) -> Result<(), Error> {
    let (description, outcome) = match load(&arguments.program, sources)? {
        Loaded::Compiled(mut program, _) if arguments.cluster.is_given() && !arguments.profile => {
            let mut settings = arguments.execution.settings();
            let placement = arguments.cluster.place(&mut program, &mut settings)?;
            let mut plan = Plan::new(&program, &settings);
            if placement.reads_input() {
                mark_workers(&mut plan);
            }
            let network = plan.network;
            (network.describe(), Ok(()))
        }
        _ if arguments.cluster.is_given() => {
            return Err(Error::refused(
                "only the plain picture of an FP program shows workers",
            ));
        }
        Loaded::Interpreted(script) => observe(&script.quiet(), arguments, sources)?,
        Loaded::Compiled(program, _) if arguments.profile => profile(&program, arguments)?,
        Loaded::Compiled(..) if arguments.budget.is_some() => {
            return Err(Error::refused("--budget needs --profile"));
        }
        Loaded::Compiled(program, _) => (
            Plan::new(&program, &arguments.execution.settings())
                .network
                .describe(),
            Ok(()),
        ),
    };
    let path = arguments
        .output
        .as_deref()
        .filter(|path| *path != Path::new("-"));
    let picture = arguments
        .format
        .or_else(|| Picture::of_path(path?))
        .unwrap_or(Picture::Dot);
    output::write(
        path,
        picture
            .draw(arguments.outputs.describe(description), arguments.depth)?
            .as_bytes(),
    )?;
    outcome
}

/// Says of the nodes that work on the input's columns that they do so on workers.
fn mark_workers(plan: &mut Plan) {
    for node in plan.network.graph.node_weights_mut() {
        let pipeline = plan.pipelines.get(&node.actor);
        if matches!(node.kind, Kind::Stream | Kind::Fold)
            && pipeline.is_some_and(|own| own.reads_input())
        {
            node.label.insert_str(0, "on workers: ");
        }
    }
}

/// Runs the program, and gives its network with the counts however the run ended, and how that was.
fn profile(
    program: &Program,
    arguments: &GraphArguments,
) -> Result<(Description, Result<(), Error>), Error> {
    let mode = match arguments.mode {
        Drive::Demand => Mode::Demand,
        Drive::Data => Mode::Data,
    };
    let settings = Settings {
        mode,
        metered: true,
        ..arguments.execution.settings()
    };
    refuse_unread(&arguments.input, program)?;
    let needs = Needs::of(program);
    let input = Input::new(source(&arguments.input), &needs);
    let named = named_inputs(&arguments.program, &arguments.input, program, &needs)?;
    let streams = named.open()?;
    let executable = Executable::new(program, settings);
    let outcome = within(arguments.budget.unwrap_or(BUDGET), |stopper| {
        let _progress = Progress::start(program, input.path());
        program
            .applications
            .iter()
            .enumerate()
            .try_for_each(|(index, application)| {
                let input = if application.argument.is_some() {
                    Value::Empty
                } else {
                    input.open()?
                };
                Ok(executable
                    .start(
                        index,
                        Streams {
                            main: input,
                            named: streams.clone(),
                        },
                        stopper,
                    )?
                    .drain(&mut Discard)?)
            })
    })?;
    Ok((executable.statistics(), outcome))
}

/// The same for Kernel and Humus, whose actors exist only in a run.
fn observe(
    script: &Script,
    arguments: &GraphArguments,
    sources: &Sources,
) -> Result<(Description, Result<(), Error>), Error> {
    script.refuse_options(
        &arguments.input,
        &arguments.execution,
        &[("--mode", matches!(arguments.mode, Drive::Data))],
    )?;
    let (census, output) = (Census::default(), Output::to(std::io::sink()));
    let run = |stopper: &Stopper| {
        script.run(
            sources,
            &arguments.execution,
            true,
            output,
            Some(Box::new(census.clone())),
            stopper,
        )
    };
    within(arguments.budget.unwrap_or(BUDGET), run).map(|outcome| (census.describe(), outcome))
}

/// How `run` ended, unless it was refused. To use up the budget is no failure: it is how an endless run ends.
fn within(
    budget: Duration,
    run: impl FnOnce(&Stopper) -> Result<(), Error>,
) -> Result<Result<(), Error>, Error> {
    let stopper = interrupt::patient_stopper();
    let (alarm, began) = (stopper.clone(), std::time::Instant::now());
    let timer = std::thread::Builder::new()
        .name("budget".into())
        .spawn(move || {
            std::thread::sleep(budget);
            alarm.stop();
        });
    timer.map_err(|cause| Error::failed(format!("cannot start a thread: {cause}")))?;
    let outcome = match run(&stopper) {
        Err(refusal @ Error::Refused(_)) => return Err(refusal),
        Err(Error::Interrupted) if began.elapsed() >= budget => {
            let seconds = budget.as_secs_f64();
            remark(&format!(
                "note: the counts are those of the first {seconds} s (see --budget)"
            ));
            Ok(())
        }
        outcome => outcome,
    };
    Ok(outcome)
}

struct Discard;

impl Sink for Discard {
    type Error = Failure;

    fn event(&mut self, _: Event) -> Result<(), Failure> {
        Ok(())
    }

    fn pause(&mut self) -> Result<(), Failure> {
        Ok(())
    }
}
