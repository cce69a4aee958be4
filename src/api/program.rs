//! Compiling a program, and setting it going.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use futures_core::Stream;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::automaton::automaton;
use super::process::coroutine;
use super::source::Needs;
use super::{
    Error, ErrorKind, Inputs, Network, Outputs, Ports, Process, Results, Run, Value, Wiring,
};
use crate::languages::load::{Language, STACK, load};
use crate::model::primitives::Callback;
use crate::model::primitives::coroutine::Coroutine;
use crate::model::source::{Diagnostic, Sources};
use crate::model::term::{self, Definition, Form, Input};
use crate::model::value::{self as inner, Stop};
use crate::model::{Mode, Settings, Stopper};
use crate::plan::Plan;
use crate::runtime::{BlockingPool, Executable, Pump};

/// A compiled FP program. It can be run any number of times, also at once.
///
/// What runs is its last application. If that is a function with no `:`, it is applied to the sequence
/// of the input.
pub struct Program {
    compiled: Arc<Compiled>,
    network: Network,
}

/// What the runs of a program share.
pub(super) struct Compiled {
    pub written: term::Program,
    pub needs: Needs,
    /// The constants that it has been given.
    pub constants: Vec<(String, inner::Value)>,
    pub executable: Executable,
    pub sources: Arc<Sources>,
}

/// The choices that a [`Program`] is compiled with.
#[derive(Clone, Default)]
pub struct Builder {
    settings: Settings,
    names: Vec<(String, Meaning)>,
}

/// What a program is compiled from.
enum Text {
    Whole(String),
    Wired(Wiring),
}

/// What a name from Rust stands for.
#[derive(Clone)]
enum Meaning {
    Function(Callback),
    Process(Arc<Coroutine>),
    Constant(Value),
    Input,
}

impl Program {
    /// Compiles `text` with the default choices.
    pub fn compile(text: &str) -> Result<Program, Error> {
        Program::builder().compile(text)
    }

    /// The default choices, to be changed before compiling.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// The network that it runs as, in the modes that have one.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// The same, with the tokens and the firings of all its runs so far, if it was compiled [to count](Builder::counting).
    pub fn counts(&self) -> Network {
        Network(self.compiled.executable.statistics())
    }

    /// Starts it with no input.
    pub fn run(&self) -> Results {
        self.run_with(Inputs::new())
    }

    /// Starts it on the items of an iterator. That may block, or have no end: it is read on a thread of
    /// its own, at most 1,024 items ahead of need.
    pub fn run_on<Input>(&self, input: Input) -> Results
    where
        Input: IntoIterator<Item: Into<Value>, IntoIter: Send + 'static>,
    {
        self.run_with(Inputs::new().main(input))
    }

    /// Starts it on several inputs. Its result is undefined if one has a name that it does not declare.
    pub fn run_with(&self, inputs: Inputs) -> Results {
        self.start(inputs, None)
    }

    /// Starts it on `inputs`, and has its results written to `outputs`. A lone [`Source`](super::Source) or
    /// [`Sink`](super::Sink) will do for either.
    pub fn run_into(&self, inputs: impl Into<Inputs>, outputs: impl Into<Outputs>) -> Run {
        Run::start(self.compiled.clone(), inputs.into(), outputs.into())
    }

    /// Starts it on the items of an asynchronous stream, which is polled by whoever reads the results.
    pub fn run_on_stream(&self, input: impl Stream<Item: Into<Value>> + Send + 'static) -> Results {
        let mut input = Box::pin(input);
        let (pump, sequence) = Pump::new(
            self.compiled.executable.settings().capacity,
            move |context| {
                input
                    .as_mut()
                    .poll_next(context)
                    .map(|item| Some(item?.into().lowered()))
            },
        );
        self.start(Inputs::new(), Some((pump, sequence)))
    }

    /// If there is a pump, its sequence stands for the main input.
    fn start(&self, inputs: Inputs, pumped: Option<(Pump, inner::Value)>) -> Results {
        let Compiled {
            written,
            executable,
            sources,
            ..
        } = &*self.compiled;
        let ((pump, sequence), mut held) = (pumped.unzip(), None);
        let run = inputs.open(&self.compiled, None).and_then(|inputs| {
            let mut streams = held.insert(inputs).streams()?;
            if let Some(sequence) = sequence {
                streams.main = sequence;
            }
            Ok(executable.start(0, streams, &Stopper::default())?)
        });
        let has_sinks = written
            .wiring
            .as_ref()
            .is_some_and(|wiring| wiring.has_sinks());
        let mut results = Results::new(run, pump, held, has_sinks, sources.clone());
        let runtime = executable.settings().runtime.clone();
        results.pool = runtime.map(|runtime| BlockingPool::new(runtime, 1));
        results
    }
}

impl Builder {
    /// Runs in this mode, and not in [`Mode::Demand`].
    pub fn mode(mut self, mode: Mode) -> Builder {
        self.settings.mode = mode;
        self
    }

    /// Runs the actors on this many threads, and not on one for each core.
    pub fn threads(mut self, threads: usize) -> Builder {
        self.settings.threads = threads.clamp(1, Settings::MOST_THREADS);
        self
    }

    /// Lets a channel hold this many tokens at first, and not 1,024.
    pub fn capacity(mut self, tokens: usize) -> Builder {
        self.settings.capacity = tokens.clamp(1, Settings::MOST_CAPACITY);
        self
    }

    /// Whether neighbouring nodes may share an actor, as they do by default.
    pub fn fuse(mut self, fuse: bool) -> Builder {
        self.settings.fuse = fuse;
        self
    }

    /// Runs the actors as tasks of this runtime, which needs its timers, and not on one that each run starts. They
    /// work on its blocking threads, so even a long step holds up no other task.
    pub fn runtime(mut self, runtime: tokio::runtime::Handle) -> Builder {
        self.settings.runtime = Some(runtime);
        self
    }

    /// When a live input has been silent for so long, moves its time on with the clock, so that windows close, as the
    /// command's `--idle` does. That takes fusion, and a mode with a network.
    pub fn idle(mut self, span: Duration) -> Builder {
        self.settings.idle = Some(span.max(Duration::from_millis(1)));
        self
    }

    /// Whether every arc and node is counted, for [`Program::counts`], as by the command's `--stats`.
    pub fn counting(mut self, counting: bool) -> Builder {
        self.settings.metered = counting;
        self
    }

    /// Defines `name` as a function that runs `process`. It takes the stream of the one input or the sequence of
    /// several, and gives the outputs in the same way. With no outputs it gives `<>` once it has ended.
    pub fn process<Own: Ports>(self, name: &str, process: impl Process<Own>) -> Builder {
        self.define(name, Meaning::Process(Arc::new(coroutine(name, process))))
    }

    /// Defines `name` as a process that begins with `state`, and gives what `step` makes of each token of a stream.
    ///
    /// On the rows of an input it works as the library's processes do: a few blocks ahead of need, so `step` should have no
    /// effects, and with its state in each [checkpoint](Outputs::saving).
    pub fn automaton<State, Input, Tokens>(
        self,
        name: &str,
        state: State,
        step: impl Fn(&mut State, Input) -> Tokens + Send + Sync + 'static,
    ) -> Builder
    where
        State: Clone + Serialize + DeserializeOwned + Send + Sync + 'static,
        Input: DeserializeOwned + Send + 'static,
        Tokens: IntoIterator<Item: Serialize + Send + 'static>,
    {
        let step = move |state: &mut State, token| Vec::from_iter(step(state, token));
        let process = automaton(name, state, Arc::new(step));
        self.define(name, Meaning::Process(Arc::new(process)))
    }

    /// Adds a primitive. It gets its argument wholly evaluated, and an error or a panic makes its result
    /// undefined. It should be pure, since it is called only when needed, in any order and on any thread.
    pub fn function<Output, Failure>(
        self,
        name: &str,
        function: impl Fn(Value) -> Result<Output, Failure> + Send + Sync + 'static,
    ) -> Builder
    where
        Output: Into<Value>,
        Failure: Display,
    {
        let callback = Callback::new(move |argument| {
            let argument = Value::raised(argument)?;
            match catch_unwind(AssertUnwindSafe(|| function(argument))) {
                Ok(Ok(result)) => Ok(result.into().lowered()),
                Ok(Err(failure)) => Err(Stop::refused(failure.to_string())),
                Err(_) => Err(Stop::refused("the Rust function panicked")),
            }
        });
        self.define(name, Meaning::Function(callback.of_user()))
    }

    /// Defines `name` as the function that always gives `value`, in the place of any definition in the text.
    pub fn constant(self, name: &str, value: impl Into<Value>) -> Builder {
        self.define(name, Meaning::Constant(value.into()))
    }

    /// Defines `name` as the function that gives a stream, which each run gets from its [`Inputs`].
    pub fn input(self, name: &str) -> Builder {
        self.define(name, Meaning::Input)
    }

    fn define(mut self, name: &str, meaning: Meaning) -> Builder {
        self.names.retain(|(own, _)| own != name);
        self.names.push((name.into(), meaning));
        self
    }

    /// Compiles `text`.
    pub fn compile(&self, text: &str) -> Result<Program, Error> {
        self.compile_text(&Text::Whole(text.into()))
    }

    /// Compiles the nodes of `wiring` into one program. Strict mode has no channels, and so refuses it.
    pub fn wire(&self, wiring: &Wiring) -> Result<Program, Error> {
        if self.settings.mode == Mode::Strict {
            return Err(Error::plain(
                ErrorKind::Wiring,
                "strict mode cannot run a wired network",
            ));
        }
        self.compile_text(&Text::Wired(wiring.clone()))
    }

    /// Compiles on a thread whose stack is large enough.
    fn compile_text(&self, text: &Text) -> Result<Program, Error> {
        let refusal = |reason: String| Error::plain(ErrorKind::Limit, reason);
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new()
                .stack_size(STACK)
                .spawn_scoped(scope, || self.compile_here(text));
            let thread =
                thread.map_err(|cause| refusal(format!("cannot start a thread: {cause}")))?;
            thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    fn compile_here(&self, text: &Text) -> Result<Program, Error> {
        let mut sources = Sources::new();
        let define = |(name, meaning): &(String, Meaning)| match meaning {
            Meaning::Function(callback) => Definition::foreign(name, callback.clone()),
            Meaning::Process(process) => {
                Definition::outside(name, Form::Coroutine(process.clone()))
            }
            Meaning::Constant(value) => Definition::outside(name, Form::Constant(value.lowered())),
            Meaning::Input => Definition::outside(name, Form::Input(Input::new(name))),
        };
        let given = self.names.iter().map(define).collect();
        let program = text.load(given, &mut sources)?;
        let settings = Settings {
            // Every source is a stream, but a channel between two nodes may carry any object.
            reads_stream: program.wiring.is_none(),
            ..self.settings.clone()
        };
        let plan = Plan::new(&program, &settings);
        let executable = if settings.mode.has_network() {
            Executable::of_plan(&plan, settings)
        } else {
            Executable::new(&program, settings)
        };
        let constant = |(name, meaning): &(String, Meaning)| match meaning {
            Meaning::Constant(value) => Some((name.clone(), value.lowered())),
            _ => None,
        };
        Ok(Program {
            network: Network(plan.network.describe()),
            compiled: Arc::new(Compiled {
                needs: Needs::of(&program),
                constants: self.names.iter().filter_map(constant).collect(),
                written: program,
                executable,
                sources: Arc::new(sources),
            }),
        })
    }
}

impl Text {
    /// Its program, which can call the `given` definitions.
    fn load(&self, given: Vec<Definition>, sources: &mut Sources) -> Result<term::Program, Error> {
        let mut program = term::Program {
            definitions: given,
            ..term::Program::default()
        };
        match self {
            Text::Whole(text) => add_text(&mut program, "program", text, sources)?,
            Text::Wired(wiring) => {
                for (node, number) in wiring.nodes.iter().zip(1..) {
                    add_text(&mut program, &format!("node {number}"), &node.text, sources)?;
                }
                let checked = wiring.checked(&program.applications);
                program.wiring =
                    Some(Arc::new(checked.map_err(|mistake| {
                        Error::plain(ErrorKind::Wiring, mistake)
                    })?));
            }
        }
        Ok(program)
    }
}

/// Adds the definitions of `text` to `program`, and its last application.
fn add_text(
    program: &mut term::Program,
    name: &str,
    text: &str,
    sources: &mut Sources,
) -> Result<(), Error> {
    let (main, given) = (
        sources.add(name, text),
        std::mem::take(&mut program.definitions),
    );
    let loaded = load(sources, Language::Fp, &[], main, given).and_then(|mut own| {
        let application = own.applications.pop();
        Ok((
            own.definitions,
            application.ok_or(Diagnostic::error(format!("the {name} has nothing to run")))?,
        ))
    });
    let (definitions, application) =
        loaded.map_err(|diagnostic| Error::new(ErrorKind::Source, &diagnostic, sources))?;
    program.definitions = definitions;
    program.applications.push(application);
    Ok(())
}
