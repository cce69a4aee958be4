//! Compiling a program, and setting it going.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use futures_core::Stream;

use super::{Error, ErrorKind, Network, Results, Value};
use crate::languages::load::{Language, STACK, load};
use crate::model::primitives::Callback;
use crate::model::source::{Diagnostic, Sources};
use crate::model::term::Definition;
use crate::model::value::{self as inner, Stop};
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
}

/// The choices that a [`Program`] is compiled with.
#[derive(Clone, Default)]
pub struct Builder {
    settings: Settings,
    functions: Vec<(String, Callback)>,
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
        self.start(inner::Value::Empty, None)
    }

    /// Starts it on the items of an iterator. That may block, or have no end: it is read on a thread of
    /// its own, at most 1,024 items ahead of need.
    pub fn run_on<Input>(&self, input: Input) -> Results
    where
        Input: IntoIterator<Item: Into<Value>, IntoIter: Send + 'static>,
    {
        self.start(
            feed_singly(input.into_iter().map(|item| item.into().lowered())),
            None,
        )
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
        self.start(sequence, Some(pump))
    }

    fn start(&self, input: inner::Value, pump: Option<Pump>) -> Results {
        Results::new(
            self.executable.start(0, input, &Stopper::default()),
            pump,
            self.sources.clone(),
        )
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
        mut self,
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
        self.functions.retain(|(own, _)| own != name);
        self.functions.push((name.into(), callback.of_user()));
        self
    }

    /// Compiles `text`.
    pub fn compile(&self, text: &str) -> Result<Program, Error> {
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
                .spawn_scoped(scope, || self.compile_here(text));
            let thread =
                thread.map_err(|cause| refusal(format!("cannot start a thread: {cause}")))?;
            thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    fn compile_here(&self, text: &str) -> Result<Program, Error> {
        let mut sources = Sources::new();
        let main = sources.add("program", text);
        let given = self
            .functions
            .iter()
            .map(|(name, callback)| Definition::foreign(name, callback.clone()))
            .collect();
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
        let network = Network(network_of(&program, &self.settings).describe());
        Ok(Program {
            executable: Executable::new(&program, self.settings.clone()),
            network,
            sources: Arc::new(sources),
        })
    }
}
