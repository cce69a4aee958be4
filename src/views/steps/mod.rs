//! A small program's reductions, one by one, after section 5.1 of Rollins's thesis.
//!
//! An [`expression`] is rewritten in place, so what several parts share is reduced once. The [`rules`] open definitions
//! and functionals. What a primitive needs and gives is asked of the [machine](oracle), so both have one meaning.

mod expression;
mod oracle;
mod rules;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

use crate::model::Failure;
use crate::model::term::{Program, Term};
use crate::model::value::{Fault, FaultKind, Stop, Value, Walk};
use expression::{Cell, Expressions, Id};
use oracle::Oracle;
use rules::Move;

/// The most steps that are shown.
const MOST_STEPS: usize = 10_000;

/// The most tests inside each other that are told apart by their indentation.
const DEEPEST: usize = 12;

/// The reductions of one application, as lines of text. The last is the result, unless there is a failure.
pub struct Steps<'a> {
    program: &'a Program,
    is_strict: bool,
    expressions: Expressions,
    oracle: Oracle<'a>,
    root: Id,
    /// The expressions that are being evaluated, each for the one before.
    goals: Vec<Goal>,
    /// For each expression that waits for a test, that test.
    tests: HashMap<Id, Id>,
    taken: usize,
    has_ended: bool,
}

#[derive(Clone, Copy)]
struct Goal {
    id: Id,
    /// What is printed after a step: the whole, or the innermost test.
    shown: Id,
    /// How many tests it lies inside.
    depth: usize,
}

impl<'a> Steps<'a> {
    /// The steps of `function` on an `argument` that has no unevaluated part.
    pub fn new(
        program: &'a Program,
        function: &Term,
        argument: Value,
        is_strict: bool,
    ) -> Steps<'a> {
        let mut expressions = Expressions::default();
        let argument = expressions.add(Cell::Object(argument));
        Steps {
            program,
            is_strict,
            root: expressions.apply(function, argument),
            expressions,
            oracle: Oracle::new(program, is_strict),
            goals: Vec::new(),
            tests: HashMap::new(),
            taken: 0,
            has_ended: false,
        }
    }

    fn is_evaluated(&mut self, id: Id) -> bool {
        self.expressions.object(id).is_some()
            || !self.is_strict && self.expressions.parts(id).is_some()
    }

    /// The next line, or `None` once the result is an object.
    fn step(&mut self) -> Result<Option<String>, Failure> {
        if self.taken == 0 {
            return Ok(Some(format!("  {}", self.expressions.text(self.root))));
        }
        loop {
            let Some(&goal) = self.goals.last() else {
                let Some(id) = self.leftmost_unevaluated()? else {
                    return Ok(None);
                };
                self.goals.push(Goal {
                    id,
                    shown: self.root,
                    depth: 0,
                });
                continue;
            };
            if self.is_evaluated(goal.id) {
                // In strict evaluation, one undefined part spoils the whole.
                if let Some(object) = self.expressions.object(goal.id).filter(|_| self.is_strict) {
                    check(&object)?;
                }
                self.goals.pop();
                continue;
            }
            if self.taken > MOST_STEPS {
                let message =
                    format!("there are more than {MOST_STEPS} steps; --take ends a stream");
                return Err(Fault::new(FaultKind::Limit, message).into());
            }
            let id = self.expressions.resolved(goal.id);
            match self.next_move(id)? {
                Move::Evaluate(id) => self.goals.push(Goal { id, ..goal }),
                Move::Test(test) => {
                    self.tests.insert(id, test);
                    self.goals.push(Goal {
                        id: test,
                        shown: test,
                        depth: goal.depth + 1,
                    });
                    return Ok(Some(format!(
                        "{}  {}",
                        indent(goal.depth + 1),
                        self.expressions.text(test)
                    )));
                }
                Move::Become(result, reason) => {
                    self.expressions.replace(id, result);
                    return Ok(Some(format!(
                        "{}⇒ {}    # {reason}",
                        indent(goal.depth),
                        self.expressions.text(goal.shown)
                    )));
                }
            }
        }
    }

    /// The part of the result that its printer would need next.
    fn leftmost_unevaluated(&mut self) -> Result<Option<Id>, Failure> {
        let mut pending = vec![self.root];
        while let Some(id) = pending.pop() {
            if let Some(object) = self.expressions.object(id) {
                check(&object)?;
            } else if let Some(parts) = self.expressions.parts(id).filter(|_| !self.is_strict) {
                pending.extend(parts.iter().rev());
            } else {
                return Ok(Some(id));
            }
        }
        Ok(None)
    }
}

impl Iterator for Steps<'_> {
    type Item = Result<String, Failure>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_ended {
            return None;
        }
        let line = self.step().transpose();
        self.taken += 1;
        self.has_ended = !matches!(line, Some(Ok(_)));
        line
    }
}

fn indent(depth: usize) -> String {
    "    ".repeat(depth.min(DEEPEST))
}

/// Fails at the first undefined part of an object.
fn check(object: &Value) -> Result<(), Failure> {
    let mut walk = Walk::new(object.clone());
    loop {
        match walk.step() {
            Ok(Some(_)) => {}
            Err(Stop::Undefined(fault)) => return Err(Failure::Fault(fault)),
            Ok(None) | Err(_) => return Ok(()),
        }
    }
}
