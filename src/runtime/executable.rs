//! A program compiled for some settings, and the counts of its runs.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use tokio::runtime::{Builder, Handle};

use super::growth::Networks;
use super::launch::PlannedNetwork;
use super::state::RunState;

use super::Results;
use crate::machine::bytecode::Code;
use crate::machine::compiler::{Compiled, Entry, EntryForm, Options, Placement, compile};
use crate::model::term::sharing::tie;
use crate::model::term::{Application, Form, Program, Term};
use crate::model::value::{Fault, FaultKind, Meter, RoutineId, Value};
use crate::model::{Failure, Mode, Settings, Stopper};
use crate::network::graph::{Compiler, Description, Network};
use crate::network::laws::{Explanation, Rewriter};
use crate::network::{plan, readers};

/// A program that is ready to run.
pub struct Executable {
    settings: Settings,
    code: Arc<Code>,
    /// The network, unless the mode has none.
    networks: Option<Arc<Networks>>,
    /// The routine of each application, if there is no network.
    routines: Vec<RoutineId>,
    applications: Arc<AtomicU64>,
    explanation: Explanation,
    placements: Vec<Placement>,
}

/// The network that `program` runs as, with its actors chosen.
pub fn network_of(program: &Program, settings: &Settings) -> Network {
    let tied = tie(program);
    planned(&tied, &Compiler::new(&tied), settings)
}

fn planned(tied: &Program, compiler: &Compiler, settings: &Settings) -> Network {
    let mut network = compiler.compile(&tied.applications);
    for (&output, application) in network.outputs.iter().zip(&tied.applications) {
        network.graph[output].function =
            Term::compose(taking(application, settings), application.span);
    }
    if settings.fuse {
        plan::fuse(&mut network, compiler.recursion());
    }
    network
}

/// The stage that cuts the application's result short, if the settings ask for one.
fn taking(application: &Application, settings: &Settings) -> Option<Term> {
    Some(Term::taking(settings.take?, application.span))
}

/// All of an application as one function of the run's input.
fn whole(application: &Application, settings: &Settings) -> Entry {
    let Application {
        function,
        argument,
        span,
    } = application.clone();
    let argument = argument.map(|object| Term::new(Form::Constant(object), span));
    let stages = taking(application, settings)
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
    /// Compiles `program`. This recurses on the nesting of its functions, as parsing does.
    pub fn new(program: &Program, settings: Settings) -> Executable {
        let strict = settings.mode == Mode::Strict;
        let program = if strict {
            program.clone()
        } else if readers::applies(&settings) {
            tie(&readers::rewrite(program, &settings))
        } else {
            tie(program)
        };
        let mut networks = settings.mode.has_network().then(|| {
            let compiler = Compiler::new(&program);
            Networks::new(
                planned(&program, &compiler, &settings),
                &compiler,
                &settings,
            )
        });
        let mut entries: Vec<Entry> = match &networks {
            Some(networks) => networks
                .planned
                .iter()
                .flat_map(PlannedNetwork::entries)
                .collect(),
            None => program
                .applications
                .iter()
                .map(|application| whole(application, &settings))
                .collect(),
        };
        let (definitions, firings) = if settings.laws && !settings.counted {
            let mut rewriter = Rewriter::new(&program, strict);
            entries
                .iter_mut()
                .for_each(|entry| entry.function = rewriter.rewrite(&entry.function));
            rewriter.finish()
        } else {
            (program.definitions, Vec::new())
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
        entries.truncate(
            networks
                .as_ref()
                .map_or(usize::MAX, |networks| networks.planned[0].entries().count()),
        );
        for planned in networks
            .iter_mut()
            .flat_map(|networks| &mut networks.planned)
        {
            planned.routines = routines.drain(..planned.entries().count()).collect();
        }
        let explanation = Explanation {
            firings,
            functions: entries.into_iter().map(|entry| entry.function).collect(),
        };
        let (code, networks) = (Arc::new(code), networks.map(Arc::new));
        Executable {
            settings,
            explanation,
            placements,
            code,
            networks,
            routines,
            applications: Arc::default(),
        }
    }

    /// Starts the program's application of this index. `input` is what it reads if it has no object.
    pub fn start(
        &self,
        application: usize,
        input: Value,
        stopper: &Stopper,
    ) -> Result<Results, Failure> {
        let Some(networks) = &self.networks else {
            return Ok(Results::new(
                self.result(application, input),
                self.run_state(stopper, None),
                None,
            ));
        };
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
        let runtime = builder
            .worker_threads(self.settings.threads.max(1))
            .thread_name("fpnet-actors")
            .enable_time()
            .build();
        let runtime = runtime.map_err(|error| {
            Fault::new(
                FaultKind::Limit,
                format!("cannot start the actors' threads: {error}"),
            )
        })?;
        let shared = self.run_state(stopper, Some((networks.clone(), runtime.handle().clone())));
        let result = networks.start(application, input, &shared);
        Ok(Results::new(result, shared, Some(runtime)))
    }

    /// The suspended result of an application, in a mode that has no network.
    pub fn result(&self, application: usize, input: Value) -> Value {
        Value::later(self.routines[application], [input])
    }

    pub(super) fn run_state(
        &self,
        stopper: &Stopper,
        networks: Option<(Arc<Networks>, Handle)>,
    ) -> Arc<RunState> {
        Arc::new(RunState::new(
            self.settings.clone(),
            self.code.clone(),
            stopper.clone(),
            self.applications.clone(),
            networks,
        ))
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

    /// What the laws made of the program.
    pub fn explanation(&self) -> &Explanation {
        &self.explanation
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
