//! A user's state and step, written in Rust.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use crate::model::primitives::coroutine::{Automaton, Coroutine};
use crate::model::primitives::defined;
use crate::model::term::{Form, Term};
use crate::model::value::packing::stored;
use crate::model::value::{Fault, Stop, Value};
use crate::process::{Batch, Builder, Context, Process};

pub fn of_stage(
    stage: &Term,
    _: &mut Vec<Term>,
    builder: &mut Builder,
) -> Option<Box<dyn Process>> {
    match stage.form() {
        Form::Coroutine(coroutine) if builder.has_one_stream() => Some(Box::new(Steps {
            automaton: coroutine.automaton.clone()?,
            coroutine: coroutine.clone(),
        })),
        _ => None,
    }
}

#[derive(Clone)]
struct Steps {
    automaton: Box<dyn Automaton>,
    coroutine: Arc<Coroutine>,
}

stored!(Steps { automaton });

impl Steps {
    /// Takes one `token`. An error is the undefined value in which the stream ends.
    fn take(&mut self, token: &Value, outputs: &mut Vec<Value>) -> Result<(), Value> {
        if let Err(Stop::Undefined(fault)) = defined(token) {
            return Err(Value::Undefined(fault));
        }
        let step = AssertUnwindSafe(|| self.automaton.step(token, outputs));
        let panicked = |panic: Box<_>| Err(format!("it panicked: {}", Fault::message_of(&*panic)));
        let outcome = catch_unwind(step).unwrap_or_else(panicked);
        outcome.map_err(|reason| self.coroutine.fault(&reason))
    }
}

impl Process for Steps {
    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let (tokens, mut outputs) = (
            input.column.values(0..input.count, context.backing),
            Vec::new(),
        );
        let outcome = (tokens.iter()).try_for_each(|token| self.take(token, &mut outputs));
        Batch {
            failures: outcome.err().map(|fault| (0, fault)).into_iter().collect(),
            ..Batch::of_values(outputs, context.backing)
        }
    }

    fn demand(&self, wanted: u64) -> u64 {
        super::one_or_all(wanted)
    }
}
