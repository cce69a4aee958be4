//! The sources of one run, by name.

use std::sync::Arc;

use super::program::Compiled;
use super::run_error::RunError;
use super::source::{Bridge, Input, NamedInputs};
use super::{Source, Value};
use crate::runtime::{Gate, Streams};

/// The inputs of one run of a [`Program`](super::Program). Any that is not given is empty.
#[derive(Default)]
pub struct Inputs {
    main: Option<Source>,
    named: Vec<(String, Source)>,
}

impl Inputs {
    /// None so far.
    pub fn new() -> Inputs {
        Inputs::default()
    }

    /// The program's argument, which is read as [`Program::run_on`](super::Program::run_on) reads it.
    pub fn main(
        self,
        items: impl IntoIterator<Item: Into<Value>, IntoIter: Send + 'static>,
    ) -> Inputs {
        self.source(Source::iter(items))
    }

    /// The stream for a name that [`Builder::input`](super::Builder::input) has declared, likewise.
    pub fn named(
        self,
        name: &str,
        items: impl IntoIterator<Item: Into<Value>, IntoIter: Send + 'static>,
    ) -> Inputs {
        self.named_source(name, Source::iter(items))
    }

    /// The program's argument, from any source.
    pub fn source(mut self, source: Source) -> Inputs {
        self.main = Some(source);
        self
    }

    /// The stream for a name that [`Builder::input`](super::Builder::input) has declared, from any source.
    pub fn named_source(mut self, name: &str, source: Source) -> Inputs {
        self.named.retain(|(own, _)| own != name);
        self.named.push((name.into(), source));
        self
    }

    pub(super) fn bridges(&self) -> Vec<Bridge> {
        let named = self.named.iter().map(|(_, source)| source);
        named.chain(&self.main).map(Source::bridge).collect()
    }

    /// The same for one run of `program`, in which they may have to wait at a `gate`.
    pub(super) fn open(
        self,
        program: &Compiled,
        gate: Option<&Arc<Gate>>,
    ) -> Result<OpenInputs, RunError> {
        let mut main = Input::new(self.main.unwrap_or_else(Source::empty), &program.needs);
        let mut named = NamedInputs::new(self.named, &program.needs)?;
        main.prepare(program.executable.settings(), gate);
        named.prepare(program.executable.settings(), gate);
        Ok(OpenInputs { main, named })
    }
}

impl From<Source> for Inputs {
    fn from(source: Source) -> Inputs {
        Inputs::new().source(source)
    }
}

/// The inputs of a run that is going on.
pub(super) struct OpenInputs {
    pub main: Input,
    pub named: NamedInputs,
}

impl OpenInputs {
    /// Their records. A file that cannot be read at all is refused now.
    pub fn streams(&self) -> Result<Streams, RunError> {
        Ok(Streams {
            main: self.main.open()?,
            named: self.named.open()?,
        })
    }
}
