//! Whether a function is sure to evaluate its argument, or the second part of that.

use crate::model::primitives::{Meaning, Structural};
use crate::model::term::{Definition, Derived, Form, Term};

/// How many terms are looked at before the answer is no.
const EFFORT: usize = 200;

/// Whether `function` is undefined whenever its argument is. `false` may mean that it is not known.
pub fn inspects(function: &Term, definitions: &[Definition]) -> bool {
    Inspection {
        definitions,
        effort: EFFORT,
    }
    .stages(function.stages())
}

/// Whether `function`, which takes a pair, is undefined whenever the second part of that is.
pub fn inspects_second(function: &Term, definitions: &[Definition]) -> bool {
    Inspection {
        definitions,
        effort: EFFORT,
    }
    .second(function.stages())
}

struct Inspection<'a> {
    definitions: &'a [Definition],
    effort: usize,
}

impl Inspection<'_> {
    fn term(&mut self, term: &Term) -> bool {
        self.stages(term.stages())
    }

    fn stages(&mut self, stages: &[Term]) -> bool {
        let [outer, inner @ ..] = stages else {
            return true;
        };
        let Some(effort) = self.effort.checked_sub(1) else {
            return false;
        };
        self.effort = effort;
        if let [construction, inner @ ..] = inner
            && let Form::Construct(parts) = construction.form()
        {
            let through_parts = match outer.form() {
                _ if is_binary(outer) => parts.iter().any(|part| self.term(part)),
                Form::Select(position) => parts
                    .get(*position as usize - 1)
                    .is_some_and(|part| self.term(part)),
                _ => false,
            };
            return through_parts && self.stages(inner);
        }
        self.stage(outer) && self.stages(inner)
    }

    fn second(&mut self, stages: &[Term]) -> bool {
        let ([outer @ .., innermost], Some(effort)) = (stages, self.effort.checked_sub(1)) else {
            return false;
        };
        self.effort = effort;
        match (outer, innermost.form()) {
            ([outer @ .., operation], Form::Construct(parts)) if is_binary(operation) => {
                parts.iter().any(|part| self.second(part.stages())) && self.stages(outer)
            }
            (_, Form::Condition([test, then, otherwise])) => {
                let is_needed = self.second(test.stages())
                    || self.second(then.stages()) && self.second(otherwise.stages());
                is_needed && self.stages(outer)
            }
            (_, Form::Call(definition, _)) => {
                self.second(self.definitions[*definition].body.stages()) && self.stages(outer)
            }
            (_, Form::Select(2) | Form::Part { index: 1, .. }) => self.stages(outer),
            _ => is_binary(innermost) && self.stages(outer),
        }
    }

    fn stage(&mut self, stage: &Term) -> bool {
        match stage.form() {
            Form::Primitive(primitive) => !matches!(
                primitive.meaning,
                Meaning::Structural(Structural::AppendLeft | Structural::AppendRight)
            ),
            Form::Bind(function, _) => is_binary(function),
            Form::Derived(Derived::InStep | Derived::Synchronous, _) => false,
            Form::Select(_)
            | Form::SelectRight(_)
            | Form::Part { .. }
            | Form::Field(_)
            | Form::Foreign(..)
            | Form::Probe(..)
            | Form::Tally(..) => true,
            Form::Map(_)
            | Form::Insert(_)
            | Form::FoldLeft(_)
            | Form::Derived(..)
            | Form::Filter(_)
            | Form::TakeWhile(_)
            | Form::Scan(_) => true,
            Form::Condition([test, then, otherwise]) => {
                self.term(test) || self.term(then) && self.term(otherwise)
            }
            Form::While([test, _]) => self.term(test),
            Form::Call(definition, _) => self.term(&self.definitions[*definition].body),
            Form::Constant(_) | Form::Construct(_) | Form::Record(..) | Form::Compose(_) => false,
            Form::Input(_)
            | Form::Coroutine(_)
            | Form::Iterate(_)
            | Form::Try(_)
            | Form::Wire(_)
            | Form::Wired(..) => false,
        }
    }
}

/// Whether `term` is one instruction on the two parts of a pair, both of which it evaluates.
pub fn is_binary(term: &Term) -> bool {
    matches!(term.form(), Form::Primitive(primitive) if matches!(primitive.meaning, Meaning::Binary(_)))
}
