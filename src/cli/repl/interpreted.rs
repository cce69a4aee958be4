//! A session of Kernel or Humus: one interpreter, whose environment stays from entry to entry.

use std::io::{self, BufReader};

use super::session::{Choices, Session, ends_too_soon};
use crate::cli::error::Error;
use crate::cli::interpret::within_memory;
use crate::cli::mode_name::ModeName;
use crate::cli::output;
use crate::languages::{humus, kernel};
use crate::model::source::{Diagnostic, SourceId, Sources};
use crate::model::{Settings, Stopper};
use crate::network::graph::Description;
use crate::views::census::Census;

pub struct Interpreted {
    interpreter: Interpreter,
    /// The messages of the last entry or file.
    census: Census,
}

enum Interpreter {
    Kernel(Box<kernel::Interpreter>),
    Humus(Box<humus::Interpreter>),
}

pub fn kernel() -> Interpreted {
    // A larger buffer would take in the entries that follow a `read`.
    let (input, output) = (
        Box::new(BufReader::with_capacity(1, io::stdin())),
        Box::new(io::stdout()),
    );
    let census = Census::default();
    let observer = Some(Box::new(census.clone()) as _);
    let options = kernel::Options {
        actors: false,
        depth: Settings::DEPTH,
        input,
        output,
        observer,
    };
    Interpreted {
        interpreter: Interpreter::Kernel(Box::new(kernel::Interpreter::new(options))),
        census,
    }
}

pub fn humus() -> Interpreted {
    let census = Census::default();
    let humus = humus::Interpreter::new(
        Box::new(io::stdout()),
        Box::new(io::stderr()),
        Some(Box::new(census.clone())),
    );
    Interpreted {
        interpreter: Interpreter::Humus(Box::new(humus)),
        census,
    }
}

impl Interpreted {
    fn check(&self, text: SourceId, sources: &Sources) -> Result<(), Diagnostic> {
        match self.interpreter {
            Interpreter::Kernel(_) => kernel::check(sources, text),
            Interpreter::Humus(_) => humus::check(sources, text),
        }
    }

    /// Runs `text`, and gives its last value if there is one to show.
    fn run(
        &mut self,
        text: SourceId,
        sources: &Sources,
        stopper: &Stopper,
    ) -> Result<Option<String>, Error> {
        self.check(text, sources).map_err(Error::Refused)?;
        self.census.clear();
        match &mut self.interpreter {
            Interpreter::Humus(humus) => within_memory(None, stopper, || {
                humus.run(sources, text, stopper).map(|()| None)
            }),
            Interpreter::Kernel(kernel) => {
                let value = within_memory(None, stopper, || kernel.run(sources, text, stopper))?;
                kernel
                    .status()
                    .map_or(Ok(value), |status| Err(Error::Exited(status)))
            }
        }
    }
}

impl Session for Interpreted {
    fn is_complete(&self, entry: &str, sources: &Sources) -> bool {
        !ends_too_soon(entry, sources, |text, sources| {
            self.check(text, sources).err()
        })
    }

    fn evaluate(
        &mut self,
        entry: SourceId,
        sources: &mut Sources,
        _: Choices,
        stopper: &Stopper,
    ) -> Result<(), Error> {
        self.run(entry, sources, stopper)?.map_or(Ok(()), |value| {
            output::write(None, (value + "\n").as_bytes())
        })
    }

    fn load(
        &mut self,
        file: SourceId,
        sources: &mut Sources,
        stopper: &Stopper,
    ) -> Result<(), Error> {
        self.run(file, sources, stopper).map(drop)
    }

    fn names(&self) -> Vec<String> {
        match &self.interpreter {
            Interpreter::Kernel(kernel) => kernel.names(),
            Interpreter::Humus(humus) => humus.names(),
        }
    }

    /// A definition is an effect here, and its text is not kept.
    fn definitions(&self) -> String {
        String::new()
    }

    fn help(&self, name: &str) -> Option<String> {
        self.names()
            .iter()
            .any(|own| own == name)
            .then(|| format!("{name} is bound\n"))
    }

    fn modes(&self) -> &'static [ModeName] {
        match self.interpreter {
            Interpreter::Kernel(_) => ModeName::KERNEL,
            Interpreter::Humus(_) => ModeName::HUMUS,
        }
    }

    fn note_mode(&mut self, mode: ModeName) {
        if let Interpreter::Kernel(kernel) = &mut self.interpreter {
            kernel.set_actors(mode == ModeName::Actors);
        }
    }

    fn graph(&self) -> Option<Description> {
        Some(self.census.describe()).filter(|network| !network.nodes.is_empty())
    }
}
