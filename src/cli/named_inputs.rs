//! The inputs that `--with` names.

use std::sync::Arc;

use super::arguments::{InputArguments, ProgramArguments};
use super::error::Error;
use super::input::Input;
use crate::model::term::projection::selected_fields_of;
use crate::model::term::{self, Form, Program};
use crate::runtime::Gate;
use crate::runtime::query::{Entries, Query, Reading};

/// Each as the program has it, and how it is read.
pub struct NamedInputs(Vec<(Arc<term::Input>, Input)>);

impl NamedInputs {
    /// Those of `program`, which was loaded with these `arguments`.
    pub fn new(
        arguments: &ProgramArguments,
        options: &InputArguments,
        program: &Program,
        threads: usize,
    ) -> Result<NamedInputs, Error> {
        if arguments
            .inputs
            .iter()
            .filter(|(_, path)| path == "-")
            .count()
            > 1
        {
            return Err(Error::refused("only one input can be standard input"));
        }
        let declared =
            program
                .definitions
                .iter()
                .filter_map(|definition| match definition.body.form() {
                    Form::Input(input) => Some(input),
                    _ => None,
                });
        let inputs = declared.zip(&arguments.inputs).map(|(input, (_, path))| {
            let fields = selected_fields_of(input, program);
            (
                input.clone(),
                Input::selecting(fields, &options.for_named(path), program, threads),
            )
        });
        Ok(NamedInputs(inputs.collect()))
    }

    /// The same, [for several runs](Input::repeatable).
    pub fn repeatable(self) -> Result<NamedInputs, Error> {
        let inputs = self
            .0
            .into_iter()
            .map(|(name, input)| Ok((name, input.repeatable()?)));
        inputs.collect::<Result<_, _>>().map(NamedInputs)
    }

    /// Has each wait at `gate`.
    pub fn wait_at(&mut self, gate: &Arc<Gate>) {
        self.0
            .iter_mut()
            .for_each(|(_, input)| input.gate = Some(gate.clone()));
    }

    /// Gives each its stream for one run of `program`, of which `query` has been taken.
    pub fn supply(&self, program: &Program, query: Option<&Query>) -> Result<(), Error> {
        for (name, input) in &self.0 {
            name.supply(input.open(Reading::plain())?, program);
        }
        query.inspect(|query| {
            query.supply(|wanted, reading| {
                Some(Box::new(self.find(wanted)?.batches(reading)) as Entries)
            })
        });
        Ok(())
    }

    /// How one of them is read.
    pub fn find(&self, wanted: &Arc<term::Input>) -> Option<&Input> {
        self.0
            .iter()
            .find(|(name, _)| Arc::ptr_eq(name, wanted))
            .map(|(_, input)| input)
    }

    /// How each is read.
    pub fn inputs(&self) -> impl Iterator<Item = &Input> {
        self.0.iter().map(|(_, input)| input)
    }
}
