//! A session of Kernel or Humus: one interpreter, whose environment stays from entry to entry.

use std::io::{self, BufReader};

use super::session::{Choices, Session, ends_too_soon};
use crate::cli::error::Error;
use crate::cli::output;
use crate::network::Description;
use crate::runtime::{Mode, Settings, Stopper};
use crate::source::{Diagnostic, SourceId, Sources};
use crate::{humus, kernel};

pub enum Interpreted {
    Kernel(Box<kernel::Interpreter>),
    Humus(Box<humus::Interpreter>),
}

pub fn kernel() -> Interpreted {
    // A larger buffer would take in the entries that follow a `read`.
    let (input, output) = (Box::new(BufReader::with_capacity(1, io::stdin())), Box::new(io::stdout()));
    let options = kernel::Options { actors: false, depth: Settings::DEPTH, input, output, observer: None };
    Interpreted::Kernel(Box::new(kernel::Interpreter::new(options)))
}

pub fn humus() -> Interpreted {
    Interpreted::Humus(Box::new(humus::Interpreter::new(Box::new(io::stdout()), Box::new(io::stderr()), None)))
}

impl Interpreted {
    fn check(&self, text: SourceId, sources: &Sources) -> Result<(), Diagnostic> {
        match self {
            Interpreted::Kernel(_) => kernel::check(sources, text),
            Interpreted::Humus(_) => humus::check(sources, text),
        }
    }

    /// Runs `text`, and gives its last value if there is one to show.
    fn run(&mut self, text: SourceId, sources: &Sources, stopper: &Stopper) -> Result<Option<String>, Error> {
        self.check(text, sources).map_err(Error::Refused)?;
        match self {
            Interpreted::Humus(humus) => Ok(humus.run(sources, text, stopper).map(|()| None)?),
            Interpreted::Kernel(kernel) => {
                let value = kernel.run(sources, text, stopper)?;
                kernel.status().map_or(Ok(value), |status| Err(Error::Exited(status)))
            }
        }
    }
}

impl Session for Interpreted {
    fn is_complete(&self, entry: &str, sources: &Sources) -> bool {
        !ends_too_soon(entry, sources, |text, sources| self.check(text, sources).err())
    }

    fn evaluate(&mut self, entry: SourceId, sources: &mut Sources, _: Choices, stopper: &Stopper) -> Result<(), Error> {
        self.run(entry, sources, stopper)?.map_or(Ok(()), |value| output::write(None, (value + "\n").as_bytes()))
    }

    fn load(&mut self, file: SourceId, sources: &mut Sources) -> Result<(), Error> {
        self.run(file, sources, &Stopper::default()).map(drop)
    }

    fn names(&self) -> Vec<String> {
        match self {
            Interpreted::Kernel(kernel) => kernel.names(),
            Interpreted::Humus(humus) => humus.names(),
        }
    }

    /// A definition is an effect here, and its text is not kept.
    fn definitions(&self) -> String {
        String::new()
    }

    fn help(&self, name: &str) -> Option<String> {
        self.names().iter().any(|own| own == name).then(|| format!("{name} is bound\n"))
    }

    fn modes(&self) -> &'static [Mode] {
        &[Mode::Strict]
    }

    fn graph(&self) -> Option<Description> {
        None
    }
}
