//! Looking at a composition stage by stage, through the definitions that it calls.

use crate::model::term::recursion::Recursion;
use crate::model::term::{Definition, Form, Term};

/// How many terms of definitions are looked at for one purpose.
const EFFORT: usize = 50_000;

/// Writes out definitions, as long as that takes little effort.
pub struct Opener<'a> {
    definitions: &'a [Definition],
    pub(super) recursion: &'a Recursion,
    pub(super) effort: usize,
    /// How many definitions are being looked into, one inside another.
    depth: usize,
}

impl<'a> Opener<'a> {
    /// The most definitions that are looked into at once. It bounds the native stack.
    const DEEPEST: usize = 32;

    /// For a program with these definitions.
    pub fn new(definitions: &'a [Definition], recursion: &'a Recursion) -> Opener<'a> {
        Opener {
            definitions,
            recursion,
            effort: EFFORT,
            depth: 0,
        }
    }

    /// The body of the definition that `call` names, if it means the same in the place of the call.
    pub fn body(&mut self, call: &Term) -> Option<&'a Term> {
        let Form::Call(index, _) = call.form() else {
            return None;
        };
        let definition = &self.definitions[*index];
        if definition.strict || self.recursion.is_recursive(*index) || self.depth > Opener::DEEPEST
        {
            return None;
        }
        for term in definition.body.descendants() {
            self.effort = self.effort.checked_sub(1)?;
            // A function from outside takes its place in the source from its call.
            if matches!(term.form(), Form::Foreign(..) | Form::Coroutine(_)) {
                return None;
            }
        }
        Some(&definition.body)
    }

    /// What `look` gives, counted as one more level of definitions.
    pub fn within<Outcome>(&mut self, look: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        self.depth += 1;
        let outcome = look(self);
        self.depth -= 1;
        outcome
    }

    /// Takes the innermost of `stages` that does something, opening calls on the way.
    pub fn next(&mut self, stages: &mut Vec<Term>) -> Option<Term> {
        loop {
            let stage = stages.pop()?;
            match self.body(&stage) {
                Some(body) => stages.extend_from_slice(body.stages()),
                None if stage.is_identity() => {}
                None => return Some(stage),
            }
        }
    }

    /// Takes the innermost of `stages`, opening only the calls that are `sought`.
    pub(super) fn next_opening(
        &mut self,
        stages: &mut Vec<Term>,
        sought: impl Fn(&Term) -> bool,
    ) -> Option<Term> {
        loop {
            let stage = stages.pop()?;
            match sought(&stage).then(|| self.body(&stage)).flatten() {
                Some(body) => stages.extend_from_slice(body.stages()),
                None => return Some(stage),
            }
        }
    }
}
