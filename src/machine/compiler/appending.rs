//! Writing each piece of a `concat` straight to the result.
//!
//! Where a function gives a stream that is then followed by another, a copy of the function takes that other
//! as one more argument, and gives it in the place of `<>`. So a list that is put together at every level of a
//! recursion is made once, in order, and no piece of it is ever copied. Likewise a function whose elements
//! are such streams gets a copy that gives their `concat`.

use std::collections::HashMap;
use std::mem::take;

use super::expression::{
    Body, Expression, Function, Joining, Parameter, Statement, Timing, Variables,
};
use super::schedule::is_ordered;
use crate::model::value::{RoutineId, Value};

/// Rewrites the calls of the routines that are a [`Joining`], and adds the copies that this needs.
pub fn remove_appends(functions: &mut Vec<Function>, variables: &Variables) {
    if !functions.iter().any(|function| function.joining.is_some()) {
        return;
    }
    let mut appending = Appending {
        originals: functions.clone(),
        copies: HashMap::new(),
        waiting: Vec::new(),
        variables,
    };
    for index in 0.. {
        if index == functions.len() {
            // A copy's number was given out when it was asked for, so they are added in that order.
            let Some(&(routine, joiner)) = appending.waiting.get(index - appending.originals.len())
            else {
                return;
            };
            functions.push(appending.copy(routine, joiner));
        }
        if let Body::Expression(body) = &mut functions[index].body {
            appending.rewrite(body);
        }
    }
}

struct Appending<'a> {
    originals: Vec<Function>,
    /// For a routine, its copy that takes what is to follow, and the one that joins its elements.
    copies: HashMap<(RoutineId, bool), RoutineId>,
    /// Those routines in order, each with the joining routine that first asked for it.
    waiting: Vec<(RoutineId, RoutineId)>,
    variables: &'a Variables,
}

impl Appending<'_> {
    fn original(&self, routine: RoutineId) -> Option<&Function> {
        self.originals.get(routine.0 as usize)
    }

    /// The body of `routine`, if that gives a stream and may be copied.
    fn stream_function(&self, routine: RoutineId) -> Option<&Expression> {
        let function = self
            .original(routine)
            .filter(|function| function.is_process)?;
        function.expression().filter(|body| !is_ordered(body))
    }

    fn rewrite(&mut self, expression: &mut Expression) {
        if let Expression::Call(routine, arguments) = expression {
            match (
                self.original(*routine).and_then(|callee| callee.joining),
                &mut arguments[..],
            ) {
                (Some(Joining::Two), [first, rest]) => {
                    *expression = self.followed(take(first), take(rest), *routine)
                }
                (Some(Joining::All { .. }), [Expression::Call(callee, arguments)])
                    if self.gives_streams(*callee) =>
                {
                    *expression =
                        Expression::Call(self.copy_of(*callee, *routine), take(arguments));
                }
                _ => {}
            }
        }
        expression
            .children_mut()
            .for_each(|child| self.rewrite(child));
    }

    /// Whether `routine` gives elements that can each be written straight to a result.
    fn gives_streams(&self, routine: RoutineId) -> bool {
        let mut parts = self
            .stream_function(routine)
            .into_iter()
            .flat_map(Expression::descendants);
        parts.any(|part| matches!(part, Expression::Cons(parts) if self.is_written_out(&parts[0])))
    }

    fn is_written_out(&self, stream: &Expression) -> bool {
        match stream {
            Expression::Cons(_) | Expression::Sequence(_) => true,
            Expression::Block(_, result) => self.is_written_out(result),
            Expression::If(parts, _) => parts[1..].iter().any(|arm| self.is_written_out(arm)),
            Expression::Call(routine, _) => {
                self.stream_function(*routine).is_some()
                    || self
                        .original(*routine)
                        .is_some_and(|callee| callee.joining.is_some())
            }
            _ => false,
        }
    }

    /// What the routine `concat` gives on `streams`, where `append` is the one for two of them.
    fn joined(&mut self, streams: Expression, [concat, append]: [RoutineId; 2]) -> Expression {
        match streams {
            Expression::Constant(Value::Empty) | Expression::Fail(..) => streams,
            Expression::Cons(parts) => {
                let [first, others] = *parts;
                let rest = self.joined(others, [concat, append]);
                self.followed(first, rest, append)
            }
            Expression::Block(statements, result) => {
                Expression::Block(statements, Box::new(self.joined(*result, [concat, append])))
            }
            Expression::If(parts, site) => {
                let [test, arms @ ..] = *parts;
                let [then, otherwise] = arms.map(|arm| self.joined(arm, [concat, append]));
                Expression::choice(test, then, otherwise, &site)
            }
            Expression::Call(routine, arguments) if self.stream_function(routine).is_some() => {
                Expression::Call(self.copy_of(routine, concat), arguments)
            }
            _ => Expression::Call(concat, vec![streams]),
        }
    }

    /// The elements of `first` and then `rest`. Where that cannot be written out, it calls `append`.
    fn followed(&mut self, first: Expression, rest: Expression, append: RoutineId) -> Expression {
        match first {
            Expression::Constant(Value::Empty) => rest,
            Expression::Fail(..) => first,
            Expression::Cons(parts) => {
                let [element, others] = *parts;
                Expression::cons(element, self.followed(others, rest, append))
            }
            Expression::Sequence(parts) => parts
                .into_iter()
                .rfold(rest, |rest, part| Expression::cons(part, rest)),
            Expression::Block(statements, result) => {
                Expression::Block(statements, Box::new(self.followed(*result, rest, append)))
            }
            Expression::If(..) if !rest.is_atom() => {
                let variable = self.variables.fresh();
                let statement = Statement {
                    variable,
                    timing: Timing::Lazy,
                    value: rest,
                };
                Expression::block(
                    vec![statement],
                    self.followed(first, Expression::Variable(variable), append),
                )
            }
            Expression::If(parts, site) => {
                let [test, arms @ ..] = *parts;
                let [then, otherwise] = arms.map(|arm| self.followed(arm, rest.clone(), append));
                Expression::choice(test, then, otherwise, &site)
            }
            Expression::Call(routine, mut arguments) => {
                match (self.original(routine), &mut arguments[..]) {
                    (
                        Some(Function {
                            joining: Some(Joining::Two),
                            ..
                        }),
                        [first, second],
                    ) => {
                        let rest = self.followed(take(second), rest, append);
                        self.followed(take(first), rest, routine)
                    }
                    _ if self.stream_function(routine).is_some() => {
                        arguments.push(rest);
                        Expression::Call(self.copy_of(routine, append), arguments)
                    }
                    _ => Expression::Call(append, vec![Expression::Call(routine, arguments), rest]),
                }
            }
            _ => Expression::Call(append, vec![first, rest]),
        }
    }

    fn copy_of(&mut self, routine: RoutineId, joiner: RoutineId) -> RoutineId {
        let takes_rest = matches!(
            self.originals[joiner.0 as usize].joining,
            Some(Joining::Two)
        );
        *self.copies.entry((routine, takes_rest)).or_insert_with(|| {
            self.waiting.push((routine, joiner));
            RoutineId((self.originals.len() + self.waiting.len() - 1) as u32)
        })
    }

    fn copy(&mut self, routine: RoutineId, joiner: RoutineId) -> Function {
        let mut copy = self.originals[routine.0 as usize].clone();
        let Body::Expression(body) = &mut copy.body else {
            return copy;
        };
        if let Some(Joining::All { append }) = self.originals[joiner.0 as usize].joining {
            *body = self.joined(take(body), [joiner, append]);
            // One element may now make any number, so the function needs its input only as it goes.
            copy.parameters
                .iter_mut()
                .for_each(|parameter| parameter.requirement = None);
        } else {
            let rest = self.variables.fresh();
            *body = self.followed(take(body), Expression::Variable(rest), joiner);
            copy.parameters.push(Parameter {
                is_rest: true,
                ..Parameter::new(rest)
            });
        }
        copy
    }
}
