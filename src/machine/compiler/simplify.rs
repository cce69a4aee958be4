//! Tidying what lowering leaves.
//!
//! A lazy statement that nothing reads goes. One that is read once moves to that place, where it may
//! turn out to need no suspension. And the check that `apndl`'s tail is a sequence moves into the
//! function that makes the tail, so that a recursive stream function stays a loop.

use std::collections::HashMap;
use std::mem::take;
use std::sync::Arc;

use super::expression::{Body, Expression, Function, Timing, Variable};
use crate::machine::bytecode::Site;
use crate::model::primitives::Unary;
use crate::model::value::RoutineId;

pub fn simplify(functions: &mut Vec<Function>) {
    for function in functions.iter_mut() {
        if let Body::Expression(body) = &mut function.body {
            inline_statements(body);
        }
    }
    let mut checks = Checks {
        originals: functions.clone(),
        checked: HashMap::new(),
        added: Vec::new(),
    };
    for index in 0.. {
        functions.append(&mut checks.added);
        match functions.get_mut(index) {
            Some(Function {
                body: Body::Expression(body),
                ..
            }) => checks.push_inward(body),
            Some(_) => {}
            None => break,
        }
    }
}

/// Removes the lazy statements that are read once or never, and those that only rename a value.
pub fn inline_statements(body: &mut Expression) {
    remove_renamings(body, &mut HashMap::new());
    let mut inliner = Inliner::default();
    inliner.count(body);
    inliner.inline(body);
}

fn remove_renamings(expression: &mut Expression, atoms: &mut HashMap<Variable, Expression>) {
    match expression {
        Expression::Variable(variable) => {
            if let Some(atom) = atoms.get(variable) {
                *expression = atom.clone();
            }
        }
        Expression::Block(statements, result) => {
            for statement in statements {
                remove_renamings(&mut statement.value, atoms);
                if matches!(statement.timing, Timing::Lazy) && statement.value.is_atom() {
                    atoms.insert(statement.variable, statement.value.clone());
                }
            }
            remove_renamings(result, atoms);
        }
        _ => expression
            .children_mut()
            .for_each(|child| remove_renamings(child, atoms)),
    }
}

#[derive(Default)]
struct Inliner {
    reads: HashMap<Variable, usize>,
    moved: HashMap<Variable, Expression>,
}

impl Inliner {
    fn reads(&self, variable: Variable) -> usize {
        self.reads.get(&variable).copied().unwrap_or(0)
    }

    fn count(&mut self, expression: &Expression) {
        match expression {
            Expression::Variable(variable) => *self.reads.entry(*variable).or_default() += 1,
            Expression::Block(statements, result) => {
                self.count(result);
                for statement in statements.iter().rev() {
                    if !matches!(statement.timing, Timing::Lazy)
                        || self.reads(statement.variable) > 0
                    {
                        self.count(&statement.value);
                    }
                }
            }
            _ => expression.children().for_each(|child| self.count(child)),
        }
    }

    fn inline(&mut self, expression: &mut Expression) {
        match expression {
            Expression::Variable(variable) => {
                if let Some(value) = self.moved.remove(variable) {
                    *expression = value;
                }
            }
            Expression::Block(statements, result) => {
                statements.retain_mut(|statement| {
                    let reads = if matches!(statement.timing, Timing::Lazy) {
                        self.reads(statement.variable)
                    } else {
                        usize::MAX
                    };
                    if reads > 0 {
                        self.inline(&mut statement.value);
                    }
                    if reads == 1 {
                        self.moved
                            .insert(statement.variable, take(&mut statement.value));
                    }
                    reads > 1
                });
                self.inline(result);
                // In strict code too, a call that only gives the result is a tail call.
                let is_result =
                    |variable| matches!(**result, Expression::Variable(own) if own == variable);
                if let Some(last) = statements
                    .pop_if(|last| matches!(last.timing, Timing::Now) && is_result(last.variable))
                {
                    **result = last.value;
                }
                *expression = Expression::block(take(statements), take(result));
            }
            _ => expression
                .children_mut()
                .for_each(|child| self.inline(child)),
        }
    }
}

struct Checks {
    originals: Vec<Function>,
    /// For a routine, its copy that gives a sequence or is undefined.
    checked: HashMap<RoutineId, RoutineId>,
    added: Vec<Function>,
}

impl Checks {
    fn push_inward(&mut self, expression: &mut Expression) {
        if let Expression::Unary(Unary::Sequence, operand, site) = expression {
            let site = site.clone();
            *expression = take(operand);
            self.check(expression, &site);
        }
        if !matches!(expression, Expression::Unary(Unary::Sequence, ..)) {
            return expression
                .children_mut()
                .for_each(|child| self.push_inward(child));
        }
        expression
            .children_mut()
            .flat_map(Expression::children_mut)
            .for_each(|inner| self.push_inward(inner));
    }

    fn check(&mut self, expression: &mut Expression, site: &Arc<Site>) {
        match expression {
            Expression::Cons(_)
            | Expression::AppendRight(_)
            | Expression::Sequence(_)
            | Expression::Fail(..) => {}
            Expression::Unary(
                Unary::Tail
                | Unary::WithoutLast
                | Unary::Reverse
                | Unary::RotateLeft
                | Unary::RotateRight,
                ..,
            ) => {}
            Expression::Constant(value) if value.is_sequence() => {}
            Expression::Block(_, result) | Expression::Count(result) => self.check(result, site),
            Expression::If(parts, _) => parts[1..].iter_mut().for_each(|arm| self.check(arm, site)),
            Expression::Call(routine, _) => match self
                .originals
                .get(routine.0 as usize)
                .map(|callee| &callee.body)
            {
                Some(Body::Instruction {
                    gives_sequence: true,
                    ..
                })
                | None => {}
                Some(Body::Instruction { .. }) => {
                    *expression = Expression::unary(Unary::Sequence, take(expression), site)
                }
                Some(Body::Expression(_)) => *routine = self.checked_copy(*routine, site),
            },
            _ => *expression = Expression::unary(Unary::Sequence, take(expression), site),
        }
    }

    fn checked_copy(&mut self, routine: RoutineId, site: &Arc<Site>) -> RoutineId {
        let next = RoutineId((self.originals.len() + self.checked.len()) as u32);
        *self.checked.entry(routine).or_insert_with(|| {
            let mut copy = self.originals[routine.0 as usize].clone();
            if let Body::Expression(body) = &mut copy.body {
                *body = Expression::unary(Unary::Sequence, take(body), site);
            }
            self.added.push(copy);
            next
        })
    }
}
