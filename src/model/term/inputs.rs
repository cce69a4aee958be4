//! Named inputs: streams that a program may read anywhere, beside its argument.

use std::fmt;
use std::sync::Arc;

use arcstr::ArcStr;

use super::recursion::Recursion;
use super::{Form, Program, Term};
use crate::model::primitives::Structural;
use crate::model::source::Span;

/// A named input. Each run has a [stream](crate::model::value::NamedStreams) of its own for it.
pub struct Input {
    /// What the program calls it.
    pub name: ArcStr,
}

impl Input {
    /// The one of this `name`.
    pub fn new(name: &str) -> Arc<Input> {
        Arc::new(Input { name: name.into() })
    }

    /// The most times that `program` comes to it, unless a loop, a map or a function object may do so.
    pub fn uses(&self, program: &Program) -> Option<usize> {
        let is_own =
            |term: &Term| matches!(term.form(), Form::Input(own) if std::ptr::eq(&**own, self));
        let mut written = program
            .definitions
            .iter()
            .filter(|definition| definition.span != Span::default());
        if program
            .terms()
            .any(|term| term.structural() == Some(Structural::Apply))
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
