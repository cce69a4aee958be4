//! Named inputs: streams that a program may read anywhere, beside its argument.
//!
//! Whatever holds the beginning of a stream holds all of it. So an input counts its uses, and lets go at the last.

use std::fmt;
use std::sync::{Arc, Mutex};

use arcstr::ArcStr;

use super::recursion::Recursion;
use super::{Form, Program, Term};
use crate::model::locked;
use crate::model::source::Span;
use crate::model::value::{Stop, Value};

/// A named input, and the stream that it has for the present run.
pub struct Input {
    /// What the program calls it.
    pub name: ArcStr,
    /// The stream, and how many more uses there can be if that is known.
    supply: Mutex<(Option<Value>, Option<usize>)>,
}

impl Input {
    /// One that has no stream yet.
    pub fn new(name: &str) -> Arc<Input> {
        Arc::new(Input {
            name: name.into(),
            supply: Mutex::default(),
        })
    }

    /// Gives it its `stream` for one run of `program`.
    pub fn supply(&self, stream: Value, program: &Program) {
        *locked(&self.supply) = (Some(stream), self.uses(program));
    }

    /// The stream, for one use.
    pub fn stream(&self) -> Result<Value, Stop> {
        let (stream, uses) = &mut *locked(&self.supply);
        *uses = uses.map(|uses| uses.saturating_sub(1));
        let stream = if *uses == Some(0) {
            stream.take()
        } else {
            stream.clone()
        };
        stream.ok_or_else(|| Stop::refused("the run was given no such input"))
    }

    /// The most times that `program` comes to it, unless a loop, a map or a function object may do so.
    pub fn uses(&self, program: &Program) -> Option<usize> {
        let is_own =
            |term: &Term| matches!(term.form(), Form::Input(own) if std::ptr::eq(&**own, self));
        let mut written = program
            .definitions
            .iter()
            .filter(|definition| definition.span != Span::default());
        if program.terms().any(|term| term.is("apply"))
            && written.any(|definition| definition.body.descendants().any(is_own))
        {
            return None;
        }
        let recursion = Recursion::of(program);

        let mut counts = vec![Some(0); program.definitions.len()];
        recursion.settle(|index| {
            let own = count(&program.definitions[index].body, &is_own, &counts);
            let own = own.filter(|own| *own == 0 || !recursion.is_recursive(index));
            std::mem::replace(&mut counts[index], own) != own
        });
        let mut each = program
            .applications
            .iter()
            .map(|application| count(&application.function, &is_own, &counts));
        each.try_fold(0usize, |sum, uses| sum.checked_add(uses?))
    }
}

/// The uses in one application of `term`, where each definition has its own in `counts`.
fn count(term: &Term, is_use: &dyn Fn(&Term) -> bool, counts: &[Option<usize>]) -> Option<usize> {
    let mut parts = term.children().into_iter();
    let inside = parts.try_fold(0usize, |sum, part| {
        sum.checked_add(count(part, is_use, counts)?)
    })?;
    match term.form() {
        Form::Call(index, _) => counts[*index],
        Form::Compose(_)
        | Form::Construct(_)
        | Form::Record(..)
        | Form::Condition(_)
        | Form::Bind(..) => Some(inside),
        _ => (inside == 0).then_some(usize::from(is_use(term))),
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.name)
    }
}
