//! Giving each feedback loop a function of its own, so that it can be scheduled or left as a whole.

use std::mem::take;

use super::facts::is_ordered;
use crate::machine::compiler::expression::{
    Body, Expression, Function, Parameter, Statement, Timing, Variable, Variables,
};
use crate::machine::compiler::nesting::nest;
use crate::model::value::{Builtin, RoutineId};

/// The most expressions in a function whose loops are looked at. That takes quadratic time.
const LARGEST: usize = 20_000;

/// Moves the loops of `functions` into new ones, which it adds after them.
pub fn separate(functions: &mut Vec<Function>, variables: &Variables) {
    let mut separation = Separation {
        first: functions.len(),
        added: Vec::new(),
        variables,
    };
    for function in functions.iter_mut() {
        if let Body::Expression(body) = &mut function.body
            && body.descendants().any(Expression::is_loop)
            && body.descendants().nth(LARGEST).is_none()
            && !is_ordered(body)
        {
            separation.enclose(body);
            nest(body);
            let known = separation.added.len();
            separation.move_out(body);
            for added in &mut separation.added[known..] {
                added.is_fallback = function.is_fallback;
            }
        }
    }
    functions.append(&mut separation.added);
}

/// Has whatever follows the loop in `body` read its streams through exits, which free it when they are let go.
pub fn add_exits(body: &mut Expression, variables: &Variables) {
    let Expression::Block(statements, result) = body else {
        return;
    };
    let Some(last) = statements.iter().rposition(Statement::is_loop) else {
        return;
    };
    let exit = |stream| {
        let slots = vec![Expression::default(), Expression::Variable(stream)];
        Expression::Call(Builtin::LeaveLoop.routine(), slots)
    };
    let is_reserve = |statement: &&Statement| matches!(statement.timing, Timing::Reserve);
    let streams: Vec<Variable> = statements
        .iter()
        .filter(is_reserve)
        .map(|it| it.variable)
        .collect();
    let mut readers = Expression::block(statements.split_off(last + 1), take(result));
    if let Expression::Variable(stream) = readers {
        readers = exit(stream);
    } else {
        for stream in streams {
            if readers.reads_any(&[stream]) {
                let variable = variables.fresh();
                readers.rename(&[(stream, variable)].into());
                statements.push(Statement {
                    variable,
                    timing: Timing::Now,
                    value: exit(stream),
                });
            }
        }
    }
    **result = readers;
}

struct Separation<'a> {
    first: usize,
    added: Vec<Function>,
    variables: &'a Variables,
}

impl Separation<'_> {
    /// Makes a single statement of each loop of which only one stream is read from outside.
    fn enclose(&self, expression: &mut Expression) {
        expression
            .children_mut()
            .for_each(|child| self.enclose(child));
        let Expression::Block(statements, result) = expression else {
            return;
        };
        let mut start = 0;
        while start < statements.len() {
            let is_reserve = |statement: &&Statement| matches!(statement.timing, Timing::Reserve);
            let members = statements[start..].iter().take_while(is_reserve).count();
            let end = start + (2 * members).max(1);
            let is_read = |variable: &Variable| {
                let later = statements[end..].iter().map(|statement| &statement.value);
                later
                    .chain([&**result])
                    .any(|reader| reader.reads_any(&[*variable]))
            };
            let variables = statements[start..start + members].iter();
            let read: Vec<Variable> = variables.map(|it| it.variable).filter(is_read).collect();
            let [variable] = read[..] else {
                start = end;
                continue;
            };
            let group = statements.drain(start..end).collect();
            let mut value = Expression::block(group, Expression::Variable(variable));
            value.rename(&[(variable, self.variables.fresh())].into());
            let statement = Statement {
                variable,
                timing: Timing::Lazy,
                value,
            };
            statements.insert(start, statement);
            start += 1;
        }
    }

    /// Replaces each block that has a loop by a call, the innermost first.
    fn move_out(&mut self, expression: &mut Expression) {
        expression
            .children_mut()
            .for_each(|child| self.move_out(child));
        let Expression::Block(statements, _) = expression else {
            return;
        };
        let origin = statements
            .iter()
            .find_map(|statement| match &statement.timing {
                Timing::Fill(origin) => Some(origin.clone()),
                _ => None,
            });
        if origin.is_none() {
            return;
        }
        let body = take(expression);
        let parameters = body.free_variables();
        let arguments = Expression::variables(&parameters);
        let routine = RoutineId((self.first + self.added.len()) as u32);
        self.added.push(Function {
            origin,
            parameters: parameters.into_iter().map(Parameter::new).collect(),
            body: Body::Expression(body),
            ..Function::default()
        });
        *expression = Expression::Call(routine, arguments);
    }
}
