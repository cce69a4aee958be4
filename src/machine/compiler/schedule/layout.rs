//! From a schedule's states to routines. A state that only one other leads to is written out there, so
//! that a whole turn of a network is one routine.

use std::mem::take;

use super::trial::{Schedule, State};
use crate::machine::compiler::expression::{
    Body, Expression, Function, Parameter, Statement, Timing,
};
use crate::machine::compiler::nesting::nest;
use crate::machine::compiler::simplify::inline_statements;
use crate::model::value::RoutineId;

/// The most statements and parameters on one way through a routine. Each may take a register.
const LONGEST: usize = 150;

/// The expression that starts `schedule`, and a function for each of its states.
pub fn lay_out(schedule: Schedule) -> (Expression, Vec<Function>) {
    let mut layout = Layout {
        first: schedule.first,
        callers: vec![0; schedule.states.len()],
        states: schedule.states,
    };
    let mut start = schedule.start;
    let bodies = layout.states.iter().map(|state| &state.body);
    for part in bodies.chain([&start]).flat_map(Expression::descendants) {
        if let Some(state) = state_called(layout.first, part) {
            layout.callers[state] += 1;
        }
    }
    // The start stays small, since it stands in some other routine.
    tidy(&mut start);
    // A state is made after the first that leads to it, so this meets each before it is written out.
    for index in 0..layout.states.len() {
        let mut body = take(&mut layout.states[index].body);
        layout.write_out(&mut body, index, layout.states[index].parameters.len());
        tidy(&mut body);
        layout.states[index].body = body;
    }
    let function = |state: State| Function {
        origin: schedule.origin.clone(),
        parameters: state.parameters.into_iter().map(Parameter::new).collect(),
        body: Body::Expression(state.body),
        is_process: true,
        is_recurrence: true,
        ..Function::default()
    };
    (start, layout.states.into_iter().map(function).collect())
}

struct Layout {
    first: RoutineId,
    states: Vec<State>,
    /// How many calls each state has.
    callers: Vec<usize>,
}

impl Layout {
    /// Writes out the states that `code` ends with. It is part of `own`, after `length` statements.
    fn write_out(&mut self, code: &mut Expression, own: usize, length: usize) {
        match code {
            Expression::Block(statements, result) => {
                self.write_out(result, own, length + statements.len())
            }
            Expression::If(parts, _) => {
                for arm in &mut parts[1..] {
                    self.write_out(arm, own, length);
                }
            }
            Expression::Cons(parts) => self.write_out(&mut parts[1], own, length),
            _ => {
                let Some(index) = state_called(self.first, code).filter(|index| *index > own)
                else {
                    return;
                };
                let state = &mut self.states[index];
                let is_short = length + state.body.statements().count() <= LONGEST;
                if self.callers[index] > 1 || state.is_fallback || !is_short {
                    return;
                }
                let bind = |(variable, value)| Statement {
                    variable,
                    timing: Timing::Lazy,
                    value,
                };
                let arguments = code.children_mut().map(take);
                let statements = state
                    .parameters
                    .drain(..)
                    .zip(arguments)
                    .map(bind)
                    .collect();
                let mut body = take(&mut state.body);
                self.write_out(&mut body, own, length);
                *code = Expression::block(statements, body);
            }
        }
    }
}

fn state_called(first: RoutineId, expression: &Expression) -> Option<usize> {
    match expression {
        Expression::Call(routine, _) => Some(routine.0.checked_sub(first.0)? as usize),
        _ => None,
    }
}

fn tidy(body: &mut Expression) {
    inline_statements(body);
    nest(body);
}
