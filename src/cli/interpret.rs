//! Running Kernel and Humus, which are interpreted and have no compiled network.

use std::io::{self, BufReader, BufWriter, IsTerminal, Write};
use std::sync::{Arc, OnceLock};

use super::arguments::{ExecutionArguments, InputArguments, ProgramArguments};
use super::error::Error;
use crate::languages::actors::Observer;
use crate::languages::load::Language;
use crate::languages::{humus, kernel};
use crate::model::source::{Diagnostic, SourceId, Sources};
use crate::model::{Failure, Settings, Stopper};
use crate::runtime::MemoryWatch;

/// A program in Kernel or Humus.
pub struct Script {
    pub language: Language,
    /// FILE and then `-e`, as far as they are given.
    texts: Vec<SourceId>,
    shows_value: bool,
}

impl Script {
    /// The program that the command line names, if it is in one of these languages.
    pub fn of(
        arguments: &ProgramArguments,
        others: &[SourceId],
        main: SourceId,
        language: Language,
    ) -> Option<Script> {
        let texts = [others, &[main]].concat();
        language.is_interpreted().then_some(Script {
            language,
            texts,
            shows_value: arguments.expression.is_some(),
        })
    }

    /// Finds the first error of syntax.
    pub fn check(&self, sources: &Sources) -> Result<(), Diagnostic> {
        let check = if self.language == Language::Humus {
            humus::check
        } else {
            kernel::check
        };
        self.texts.iter().try_for_each(|&text| check(sources, text))
    }

    /// Refuses the options that only compiled programs have, and those of `more` that are given.
    pub fn refuse_options(
        &self,
        input: &InputArguments,
        execution: &ExecutionArguments,
        more: &[(&str, bool)],
    ) -> Result<(), Error> {
        let options = [
            ("--take", execution.take.is_some()),
            ("--threads", execution.threads.is_some()),
            ("--capacity", execution.capacity != Settings::CAPACITY),
            ("--no-fuse", execution.no_fuse),
            ("--no-laws", execution.no_laws),
            ("--no-jit", execution.no_jit),
            ("--temp", execution.temp.is_some()),
        ];
        match input
            .given()
            .iter()
            .chain(&options)
            .chain(more)
            .find(|(_, is_given)| *is_given)
        {
            Some((option, _)) => Err(Error::refused(format!(
                "{option} does not apply to {}",
                self.language.title()
            ))),
            None => Ok(()),
        }
    }

    /// Runs the program on standard input, within the limits of `execution`.
    pub fn run(
        &self,
        sources: &Sources,
        execution: &ExecutionArguments,
        actors: bool,
        Output(output): Output,
        observer: Option<Box<dyn Observer>>,
        stopper: &Stopper,
    ) -> Result<(), Error> {
        self.check(sources).map_err(Error::Refused)?;
        let outcome = within_memory(execution.max_memory, stopper, || {
            if self.language == Language::Humus {
                let mut humus = humus::Interpreter::new(output, Box::new(io::stderr()), observer)
                    .with_depth(execution.max_depth);
                self.texts
                    .iter()
                    .try_for_each(|&text| humus.run(sources, text, stopper))
                    .map(|()| (None, None))
            } else {
                let (depth, input) = (execution.max_depth, Box::new(BufReader::new(io::stdin())));
                let mut kernel = kernel::Interpreter::new(kernel::Options {
                    actors,
                    depth,
                    input,
                    output,
                    observer,
                });
                self.evaluate(&mut kernel, sources, stopper)
                    .map(|value| (value, kernel.status()))
            }
        });
        match outcome? {
            (_, Some(status @ 1..)) => Err(Error::Exited(status)),
            (Some(value), _) => super::output::write(None, (value + "\n").as_bytes()),
            _ => Ok(()),
        }
    }

    /// Evaluates the texts of a Kernel program until it exits, and gives the last value if that is to be shown.
    pub fn evaluate(
        &self,
        kernel: &mut kernel::Interpreter,
        sources: &Sources,
        stopper: &Stopper,
    ) -> Result<Option<String>, Failure> {
        let last = self
            .texts
            .iter()
            .try_fold(None, |_, &text| match kernel.status() {
                Some(_) => Ok(None),
                None => kernel.run(sources, text, stopper),
            });
        Ok(last?.filter(|_| self.shows_value))
    }

    /// The same program, with no last value printed.
    pub fn quiet(self) -> Script {
        Script {
            shows_value: false,
            ..self
        }
    }
}

/// Does `run`, and uses its stopper if it takes more than these `mebibytes`, or else the usual limit.
pub fn within_memory<T>(
    mebibytes: Option<u64>,
    stopper: &Stopper,
    run: impl FnOnce() -> Result<T, Failure>,
) -> Result<T, Error> {
    let exceeded = Arc::new(OnceLock::new());
    let (note, alarm) = (exceeded.clone(), stopper.clone());
    let _watch = MemoryWatch::start(
        mebibytes.unwrap_or_else(MemoryWatch::usual_limit),
        move |fault| {
            note.get_or_init(|| fault.diagnostic());
            alarm.stop();
        },
    );
    run().map_err(|failure| {
        exceeded
            .get()
            .map_or_else(|| failure.into(), |cause| Error::Failed(cause.clone()))
    })
}

/// Where a program writes.
pub struct Output(Box<dyn Write + Send>);

impl Output {
    /// Standard output, by lines on a terminal and by blocks elsewhere.
    pub fn standard() -> Output {
        let output = io::stdout();
        if output.is_terminal() {
            Output::to(output)
        } else {
            Output::to(BufWriter::with_capacity(64 << 10, output))
        }
    }

    /// Any other place.
    pub fn to(writer: impl Write + Send + 'static) -> Output {
        Output(Box::new(writer))
    }
}
