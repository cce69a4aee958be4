//! The inputs that a program knows by name, as one run reads them.

use std::sync::Arc;

use arcstr::ArcStr;

use super::{Input, Needs, Source};
use crate::api::run_error::RunError;
use crate::model::value::{Fault, FaultKind, NamedStream, NamedStreams};
use crate::model::{Failure, Settings, term};
use crate::runtime::Gate;

/// One for each name that the program declares.
pub struct NamedInputs(Vec<NamedInput>);

struct NamedInput {
    name: ArcStr,
    uses: Option<usize>,
    input: Input,
}

impl NamedInputs {
    /// Those of a program with these `needs`. A name that has none of the `sources` is an empty input.
    pub fn new(mut sources: Vec<(String, Source)>, needs: &Needs) -> Result<NamedInputs, RunError> {
        let inputs = Vec::from_iter(needs.named.iter().map(|need| {
            let name = need.input.name.clone();
            let index = sources.iter().position(|(own, _)| *own == *name);
            let source = index.map_or_else(Source::empty, |index| sources.remove(index).1);
            NamedInput {
                name,
                uses: need.uses,
                input: Input::selecting(source, need.fields.clone(), needs),
            }
        }));
        match sources.first() {
            None => Ok(NamedInputs(inputs)),
            Some((name, _)) => {
                let fault = Fault::new(
                    FaultKind::Undefined,
                    format!("the program has no input `{name}`"),
                );
                Err(Failure::from(fault).into())
            }
        }
    }

    /// The same, [for several runs](Input::repeatable).
    #[cfg(feature = "cli")]
    pub fn repeatable(self) -> Result<NamedInputs, RunError> {
        let repeatable = |own: NamedInput| {
            Ok(NamedInput {
                input: own.input.repeatable()?,
                ..own
            })
        };
        self.0
            .into_iter()
            .map(repeatable)
            .collect::<Result<_, _>>()
            .map(NamedInputs)
    }

    /// [Prepares](Input::prepare) each.
    pub fn prepare(&mut self, settings: &Settings, gate: Option<&Arc<Gate>>) {
        for own in &mut self.0 {
            own.input.prepare(settings, gate);
        }
    }

    /// Their streams, for one run.
    pub fn open(&self) -> Result<Arc<NamedStreams>, RunError> {
        let open = |own: &NamedInput| {
            Ok(NamedStream {
                name: own.name.clone(),
                stream: own.input.open()?,
                uses: own.uses,
            })
        };
        self.0
            .iter()
            .map(open)
            .collect::<Result<_, _>>()
            .map(Arc::new)
    }

    /// How one of them is read.
    pub fn find(&self, wanted: &term::Input) -> Option<&Input> {
        let found = self.0.iter().find(|own| own.name == wanted.name);
        found.map(|own| &own.input)
    }

    /// Each with its name.
    pub fn by_name(&self) -> impl Iterator<Item = (&str, &Input)> {
        self.0.iter().map(|own| (own.name.as_str(), &own.input))
    }

    /// How each is read.
    pub fn inputs(&self) -> impl Iterator<Item = &Input> {
        self.0.iter().map(|own| &own.input)
    }
}
