//! A program compiled for some settings, and the counts of its runs.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use tokio::runtime::{Builder, Runtime};

use super::checkpoints::Checkpoints;
use super::growth::Networks;
use super::state::RunState;

use super::Results;
use crate::machine::bytecode::Code;
use crate::machine::compiler::{Compiled, Entry, EntryForm, Options, Placement, compile};
use crate::machine::synchronous::{Findings, Search};
use crate::model::term::recursion::Recursion;
use crate::model::term::sharing::tie;
use crate::model::term::{Application, Form, Program, Term};
use crate::model::value::{Fault, FaultKind, Meter, NamedStreams, RoutineId, Surroundings, Value};
use crate::model::{Failure, Mode, Settings, Stopper};
use crate::network::graph::{Description, Network};
use crate::network::laws::{Explanation, Rewriter};
use crate::network::readers::{self, Opener};
use crate::plan::{Plan, prepare};
use crate::process::{Pipeline, Process};

/// A program that is ready to run.
pub struct Executable {
    settings: Settings,
    code: Arc<Code>,
    /// The network, unless the mode has none.
    networks: Option<Arc<Networks>>,
    /// The routine of each application, if there is no network.
    routines: Vec<RoutineId>,
    applications: Arc<AtomicU64>,
    /// Whether it has users' processes, which need a runtime in any mode.
    has_coroutines: bool,
    explanation: Explanation,
    placements: Vec<Placement>,
    /// What each stage that could hold a stream keeps.
    holdings: Vec<(String, Term)>,
}

/// What an application reads.
#[derive(Clone, Default)]
pub struct Streams {
    /// Its argument, if it has no object.
    pub main: Value,
    pub named: Arc<NamedStreams>,
}

impl From<Value> for Streams {
    fn from(main: Value) -> Streams {
        Streams {
            main,
            ..Streams::default()
        }
    }
}

/// All of an application as one function of the run's input.
fn whole(application: &Application, settings: &Settings) -> Entry {
    let Application {
        function,
        argument,
        span,
    } = application.clone();
    let argument = argument.map(|object| Term::new(Form::Constant(object), span));
    let stages = settings
        .take
        .map(|count| Term::taking(count, span))
        .into_iter()
        .chain([function])
        .chain(argument);
    Entry {
        function: Term::compose(stages, span),
        form: EntryForm::Plain,
        reads_channels: false,
    }
}

impl Executable {
    /// Plans `program` if the mode has a network, and compiles it. This recurses on the nesting of its functions, as parsing does.
    pub fn new(program: &Program, settings: Settings) -> Executable {
        if settings.mode.has_network() {
            return Executable::of_plan(&Plan::new(program, &settings), settings);
        }
        let program = match settings.mode {
            Mode::Strict => program.clone(),
            _ => tie(&readers::condense(&prepare(program, &settings), &settings)),
        };
        let entries = program
            .applications
            .iter()
            .map(|application| whole(application, &settings));
        Executable::compiled(&program, entries.collect(), None, settings)
    }

    /// Compiles what the actors of `plan` leave to the machine.
    pub fn of_plan(plan: &Plan, settings: Settings) -> Executable {
        let networks = Networks::new(plan, &settings);
        let roles = networks
            .planned
            .iter()
            .flat_map(|planned| planned.entries(settings.reads_stream));
        let lazy_functions = plan.lazy_functions.iter().map(|function| Entry {
            function: function.clone(),
            form: EntryForm::Plain,
            reads_channels: false,
        });
        let entries = roles.chain(lazy_functions).collect();
        let mut executable = Executable::compiled(&plan.tied, entries, Some(networks), settings);
        let on_columns = plan
            .network
            .graph
            .node_weights()
            .filter(|node| node.on_columns);
        let functions = Vec::from_iter(on_columns.map(|node| node.function.clone()));
        executable
            .holdings
            .extend(readers::report(&plan.condensed, &functions));
        let outside = plan.refusals.iter().map(Placement::outside);
        executable.placements.extend(outside);
        executable
    }

    /// `entries` has those of the `networks` and then their lazy functions, or else one for each application.
    fn compiled(
        program: &Program,
        mut entries: Vec<Entry>,
        mut networks: Option<Networks>,
        settings: Settings,
    ) -> Executable {
        let strict = settings.mode == Mode::Strict;
        let shown = networks
            .as_ref()
            .map_or(entries.len(), |networks| networks.planned[0].actors());
        let slid = (settings.laws && !strict && !settings.counted).then(|| {
            let functions = entries.iter_mut().map(|entry| &mut entry.function);
            readers::slide(program, functions)
        });
        let program = slid.as_ref().unwrap_or(program);
        if slid.is_some() && settings.fuse {
            let recursion = Recursion::of(program);
            let reads_input = program
                .applications
                .iter()
                .any(|application| application.argument.is_none());
            for entry in &mut entries[..shown] {
                let mut opener = Opener::new(&program.definitions, &recursion);
                entry.function =
                    readers::in_step(&entry.function, reads_input, settings.threads, &mut opener);
            }
        }
        let functions = Vec::from_iter(entries[..shown].iter().map(|entry| entry.function.clone()));
        let holdings = readers::report(program, &functions);
        let mut findings = Findings::default();
        if slid.is_some() && settings.fuse {
            let mut search = Search::new(&program.definitions, &settings);
            for entry in &mut entries[..shown] {
                entry.function = search.rewrite(&entry.function);
            }
            findings = search.findings;
        }
        let (definitions, firings) = if settings.laws && !settings.counted {
            let mut rewriter = Rewriter::new(program, strict);
            entries
                .iter_mut()
                .for_each(|entry| entry.function = rewriter.rewrite(&entry.function));
            rewriter.finish()
        } else {
            (program.definitions.clone(), Vec::new())
        };
        let options = Options {
            strict,
            counted: settings.counted,
            threshold: settings.threshold.filter(|_| !settings.counted),
        };
        let Compiled {
            code,
            entries: mut routines,
            placements,
        } = compile(&definitions, &entries, options);
        entries.truncate(shown);
        if let Some(networks) = &mut networks {
            for planned in &mut networks.planned {
                planned.routines = routines.drain(..planned.actors()).collect();
            }
            networks.lazy_routines = std::mem::take(&mut routines).into();
        }
        let explanation = Explanation {
            firings,
            functions: entries.into_iter().map(|entry| entry.function).collect(),
        };
        let (code, networks) = (Arc::new(code), networks.map(Arc::new));
        Executable {
            settings,
            explanation,
            placements: Placement::beside(findings, placements),
            holdings,
            code,
            networks,
            routines,
            applications: Arc::default(),
            has_coroutines: program
                .terms()
                .any(|term| matches!(term.form(), Form::Coroutine(_))),
        }
    }

    /// Starts the program's application of this index on its `input`.
    pub fn start(
        &self,
        application: usize,
        input: impl Into<Streams>,
        stopper: &Stopper,
    ) -> Result<Results, Failure> {
        self.start_writing(application, input.into(), None, None, stopper)
    }

    /// The same, for a result that is only to be written. If it is all a pipeline's rows, they go through `writer`.
    pub fn start_writing(
        &self,
        application: usize,
        Streams { main: input, named }: Streams,
        writer: Option<&dyn Process>,
        checkpoints: Option<Arc<dyn Checkpoints>>,
        stopper: &Stopper,
    ) -> Result<Results, Failure> {
        let is_needed = self.networks.is_some() || self.has_coroutines;
        let own = (is_needed && self.settings.runtime.is_none()).then(|| self.new_runtime());
        let own = own.transpose()?;
        let handle = own.as_ref().map(Runtime::handle);
        let runtime = handle.or(self.settings.runtime.as_ref()).cloned();
        let mut shared = self.run_state(stopper, Surroundings::new(runtime, named));
        shared.checkpoints = checkpoints;
        let shared = Arc::new(shared);
        let result = match &self.networks {
            Some(networks) => networks.start(application, input, writer, &shared),
            None => self.result(application, input),
        };
        Ok(Results::new(result, shared, own))
    }

    /// A runtime for one run.
    fn new_runtime(&self) -> Result<Runtime, Fault> {
        let mut builder = if self.settings.in_turns {
            Builder::new_current_thread()
        } else {
            Builder::new_multi_thread()
        };
        if self.settings.in_turns
            && (self.settings.mode == Mode::Demand || self.settings.take.is_none())
        {
            // The output has no reason to wait for the others, so it gets a turn after each of theirs.
            builder.event_interval(1);
        }
        let threads = self.settings.threads.max(1);
        builder
            .worker_threads(threads)
            .thread_name("fpnet-actors")
            .enable_time();
        if self.has_coroutines {
            builder.enable_all();
        }
        let runtime =
            super::threads::check_available(if self.settings.in_turns { 0 } else { threads })
                .and_then(|()| builder.build());
        runtime.map_err(|error| {
            Fault::new(
                FaultKind::Limit,
                format!("cannot start {threads} threads for the actors: {error}; --threads asks for fewer"),
            )
        })
    }

    /// The suspended result of an application, in a mode that has no network.
    pub fn result(&self, application: usize, input: Value) -> Value {
        Value::later(self.routines[application], [input])
    }

    pub(super) fn run_state(&self, stopper: &Stopper, surroundings: Surroundings) -> RunState {
        RunState::new(
            self.settings.clone(),
            self.code.clone(),
            stopper.clone(),
            self.applications.clone(),
            self.networks.clone(),
            surroundings,
        )
    }

    /// The routine of each application, in a mode that has no network.
    pub fn routines(&self) -> &[RoutineId] {
        &self.routines
    }

    /// One more machine for its code.
    pub fn machine(&self) -> crate::machine::interpreter::Machine {
        crate::machine::interpreter::Machine::new(self.code.clone(), self.settings.depth)
    }

    /// Its code.
    #[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// What it was compiled for.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Its network and the pipeline of each actor that has one, unless the mode has no network.
    pub fn network(&self) -> Option<(&Network, &BTreeMap<usize, Arc<Pipeline>>)> {
        let planned = &self.networks.as_ref()?.planned[0];
        Some((&planned.network, &planned.pipelines))
    }

    /// What the laws made of the program.
    pub fn explanation(&self) -> &Explanation {
        &self.explanation
    }

    /// For each stage that could hold a stream, what it keeps.
    pub fn holdings(&self) -> &[(String, Term)] {
        &self.holdings
    }

    /// How the compiler has scheduled the stream nodes.
    pub fn placements(&self) -> &[Placement] {
        &self.placements
    }

    /// How many primitives the runs so far have applied, if the settings count them.
    pub fn applications(&self) -> u64 {
        self.applications.load(Relaxed)
    }

    /// The traffic so far on each arc, in the order of the [statistics](Executable::statistics).
    pub fn meters(&self) -> Vec<Arc<Meter>> {
        self.networks
            .as_deref()
            .map(Networks::meters)
            .unwrap_or_default()
    }

    /// The network as it has grown, with the counts of the runs so far. It is empty in a mode that has none.
    pub fn statistics(&self) -> Description {
        self.networks
            .as_deref()
            .map(Networks::statistics)
            .unwrap_or_default()
    }
}
