//! Compiling a program, and setting it going.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use futures_core::Stream;

use super::{Error, ErrorKind, Network, Results, Value};
use crate::languages::load::{Language, STACK, load};
use crate::model::primitives::Callback;
use crate::model::source::{Diagnostic, Sources};
use crate::model::term::{Definition, Form, Input};
use crate::model::value::{self as inner, Fault, FaultKind, Stop};
use crate::model::{Mode, Settings, Stopper};
use crate::runtime::{Executable, Pump, feed_singly, network_of};

/// A compiled FP program. It can be run any number of times, also at once.
///
/// What runs is its last application. If that is a function with no `:`, it is applied to the sequence
/// of the input.
pub struct Program {
    executable: Executable,
    network: Network,
    sources: Arc<Sources>,
    /// What it was made from, if it has named inputs. Each run then needs code of its own.
    recipe: Option<(Builder, String)>,
}

/// The choices that a [`Program`] is compiled with.
#[derive(Clone, Default)]
pub struct Builder {
    settings: Settings,
    names: Vec<(String, Meaning)>,
}

/// What a name from Rust stands for.
#[derive(Clone)]
enum Meaning {
    Function(Callback),
    Constant(Value),
    Input,
}

/// The inputs of one run of a [`Program`]. Any that is not given is empty.
#[derive(Default)]
pub struct Inputs {
    main: inner::Value,
    named: Vec<(String, inner::Value)>,
}

impl Inputs {
    /// None so far.
    pub fn new() -> Inputs {
        Inputs::default()
    }

    /// The program's argument, which is read as [`Program::run_on`] reads it.
    pub fn main(
        self,
        items: impl IntoIterator<Item: Into<Value>, IntoIter: Send + 'static>,
    ) -> Inputs {
        Inputs {
            main: fed(items),
            ..self
        }
    }

    /// The stream for a name that [`Builder::input`] has declared, likewise.
    pub fn named(
        mut self,
        name: &str,
        items: impl IntoIterator<Item: Into<Value>, IntoIter: Send + 'static>,
    ) -> Inputs {
        self.named.push((name.into(), fed(items)));
        self
    }
}

fn fed(items: impl IntoIterator<Item: Into<Value>, IntoIter: Send + 'static>) -> inner::Value {
    feed_singly(items.into_iter().map(|item| item.into().lowered()))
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

    /// Starts it on the items of an asynchronous stream, which is polled by whoever reads the results.
    pub fn run_on_stream(&self, input: impl Stream<Item: Into<Value>> + Send + 'static) -> Results {
        let mut input = Box::pin(input);
        let (pump, sequence) = Pump::new(self.executable.settings().capacity, move |context| {
            input
                .as_mut()
                .poll_next(context)
                .map(|item| Some(item?.into().lowered()))
        });
        self.start(
            Inputs {
                main: sequence,
                named: Vec::new(),
            },
            Some(pump),
        )
    }

    fn start(&self, Inputs { main, named }: Inputs, pump: Option<Pump>) -> Results {
        let start = |program: &Program| program.executable.start(0, main, &Stopper::default());
        let is_declared = |name: &String| {
            let mut names = self.recipe.iter().flat_map(|(builder, _)| &builder.names);
            names.any(|(own, meaning)| own == name && matches!(meaning, Meaning::Input))
        };
        let run = match (
            named.iter().find(|(name, _)| !is_declared(name)),
            &self.recipe,
        ) {
            (Some((name, _)), _) => Err(Fault::new(
                FaultKind::Input,
                format!("the program has no input `{name}`"),
            )
            .into()),
            (None, None) => start(self),
            (None, Some((builder, text))) => match builder.compile_for(text, &named) {
                Ok(own) => start(&own),
                Err(error) => Err(Fault::new(FaultKind::Limit, error.to_string()).into()),
            },
        };
        Results::new(run, pump, self.sources.clone())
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
        self.compile_for(text, &[])
    }

    /// The same, with these streams for its named inputs.
    fn compile_for(
        &self,
        text: &str,
        streams: &[(String, inner::Value)],
    ) -> Result<Program, Error> {
        let refusal = |reason: String| {
            Error::new(
                ErrorKind::Limit,
                &Diagnostic::error(reason),
                &Sources::new(),
            )
        };
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new()
                .stack_size(STACK)
                .spawn_scoped(scope, || self.compile_here(text, streams));
            let thread =
                thread.map_err(|cause| refusal(format!("cannot start a thread: {cause}")))?;
            thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    fn compile_here(
        &self,
        text: &str,
        streams: &[(String, inner::Value)],
    ) -> Result<Program, Error> {
        let mut sources = Sources::new();
        let main = sources.add("program", text);
        let mut inputs = Vec::new();
        let mut define = |(name, meaning): &(String, Meaning)| match meaning {
            Meaning::Function(callback) => Definition::foreign(name, callback.clone()),
            Meaning::Constant(value) => Definition::outside(name, Form::Constant(value.lowered())),
            Meaning::Input => {
                Definition::outside(name, Form::Input(inputs.push_mut(Input::new(name)).clone()))
            }
        };
        let given = self.names.iter().map(&mut define).collect();
        let loaded = load(&mut sources, Language::Fp, &[], main, given).and_then(|mut program| {
            program.applications = vec![
                program
                    .applications
                    .pop()
                    .ok_or(Diagnostic::error("the program has nothing to run"))?,
            ];
            Ok(program)
        });
        let program =
            loaded.map_err(|diagnostic| Error::new(ErrorKind::Source, &diagnostic, &sources))?;
        for input in &inputs {
            let stream = streams
                .iter()
                .rfind(|(name, _)| *name == input.name.as_str());
            input.supply(
                stream.map_or(inner::Value::Empty, |(_, stream)| stream.clone()),
                &program,
            );
        }
        let network = Network(network_of(&program, &self.settings).describe());
        Ok(Program {
            executable: Executable::new(&program, self.settings.clone()),
            network,
            sources: Arc::new(sources),
            recipe: (!inputs.is_empty()).then(|| (self.clone(), text.into())),
        })
    }
}
