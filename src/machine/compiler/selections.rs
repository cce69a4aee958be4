//! Making the selections of a cheap expression before it is attempted.
//!
//! If the attempt fails, its suspension then holds the parts that it reads, and not the wholes. That keeps a
//! loop from holding its earlier states, and lets a part be moved out of a sequence that nothing else holds.

use std::mem::{replace, take};

use super::expression::{Body, Expression, Function, Statement, Timing, Variable, Variables};
use crate::model::primitives::Unary;

/// Hoists them in all of `functions`, whose strictness is known.
pub fn hoist(functions: &mut [Function], variables: &Variables) {
    let strictness = |function: &Function| {
        function
            .parameters
            .iter()
            .map(|parameter| parameter.strict)
            .collect()
    };
    let hoisting = Hoisting {
        strict: functions.iter().map(strictness).collect(),
        variables,
    };
    for function in functions {
        if let Body::Expression(body) = &mut function.body {
            hoisting.within(body, true);
        }
    }
}

struct Hoisting<'a> {
    /// For each function, which parameters are strict.
    strict: Vec<Vec<bool>>,
    variables: &'a Variables,
}

impl Hoisting<'_> {
    /// Works on an expression that is being evaluated, and may be the last thing that its routine does.
    fn within(&self, expression: &mut Expression, is_result: bool) {
        let mut hoisted = Vec::new();
        match expression {
            Expression::Block(statements, result) => {
                for mut statement in take(statements) {
                    match statement.timing {
                        Timing::Lazy => self.lazy(&mut statement.value, statements),
                        _ => self.within(&mut statement.value, false),
                    }
                    statements.push(statement);
                }
                self.within(result, is_result);
            }
            Expression::If(parts, _) => {
                for (index, part) in parts.iter_mut().enumerate() {
                    self.within(part, is_result && index > 0);
                }
            }
            // The rest of a stream is the routine's next step.
            Expression::Cons(parts) if is_result => {
                self.lazy(&mut parts[0], &mut hoisted);
                self.within(&mut parts[1], true);
            }
            Expression::Call(routine, arguments) => {
                for (argument, is_strict) in
                    arguments.iter_mut().zip(&self.strict[routine.0 as usize])
                {
                    if *is_strict {
                        self.within(argument, false)
                    } else {
                        self.lazy(argument, &mut hoisted)
                    }
                }
            }
            _ if expression.is_constructor() => self.lazy(expression, &mut hoisted),
            _ => expression
                .children_mut()
                .for_each(|part| self.within(part, false)),
        }
        *expression = Expression::block(hoisted, take(expression));
    }

    /// Works on an expression that may never be evaluated. Its selections go to the end of `hoisted`.
    fn lazy(&self, expression: &mut Expression, hoisted: &mut Vec<Statement>) {
        if expression.is_constructor() {
            expression
                .children_mut()
                .for_each(|part| self.lazy(part, hoisted));
        } else if !expression.is_cheap() {
            self.within(expression, true);
        } else if !is_selection(expression) {
            let bound: Vec<Variable> = expression.statements().map(|it| it.variable).collect();
            self.take_out(expression, &bound, hoisted);
        }
    }

    /// Takes out the selections that `expression` is sure to make from variables that are not `bound` in it.
    fn take_out(
        &self,
        expression: &mut Expression,
        bound: &[Variable],
        hoisted: &mut Vec<Statement>,
    ) {
        match expression {
            Expression::If(parts, _) => self.take_out(&mut parts[0], bound, hoisted),
            _ if is_selection(expression) && !expression.reads_any(bound) => {
                let variable = self.variables.fresh();
                let value = replace(expression, Expression::Variable(variable));
                hoisted.push(Statement {
                    variable,
                    timing: Timing::Lazy,
                    value,
                });
            }
            _ => expression
                .children_mut()
                .for_each(|part| self.take_out(part, bound, hoisted)),
        }
    }
}

/// Whether it takes one part out of a variable.
fn is_selection(expression: &Expression) -> bool {
    matches!(expression, Expression::Unary(Unary::Select(_) | Unary::Part { .. } | Unary::Field(_), whole, _) if matches!(**whole, Expression::Variable(_)))
}
