//! What both evaluators do alike: giving a continuation its value, abnormal passes, and calling combiners.

use super::value::{Frame, Object, State, Value};
use super::world::{Outcome, Step, StepError, World};
use crate::languages::actors::Address;
use crate::model::value::Fault;

/// How the evaluation of an expression has ended.
pub enum Ending {
    Value(Value),
    /// The root continuation has received this.
    Exit(Value),
    /// The error continuation has received this.
    Error(Value),
    Fatal(Box<Fault>),
}

impl World {
    /// The step that an outcome comes to: an error is a pass to the error continuation.
    #[inline(always)]
    pub fn next_step(&self, outcome: Outcome) -> Result<Step, Ending> {
        match outcome {
            Ok(step) => Ok(step),
            Err(StepError::Error(error)) => Ok(Step::Pass(self.error_continuation, error)),
            Err(StepError::Fatal(fault)) => Err(Ending::Fatal(fault)),
        }
    }

    /// Gives `value` to the current continuation.
    #[inline(always)]
    pub fn receive(&mut self, value: Value) -> Result<Outcome, Ending> {
        let Object::Continuation { parent, frame, .. } = &self.heap[self.continuation] else {
            return Err(Ending::Value(value));
        };
        self.continuation = parent.unwrap_or(self.continuation);
        match *frame {
            Frame::Resume(resume, state) => Ok(resume(self, value, state)),
            Frame::Root => Err(Ending::Exit(value)),
            Frame::Error => Err(Ending::Error(value)),
            Frame::Finish => Err(Ending::Value(value)),
            _ => Ok(Ok(Step::Return(value))),
        }
    }

    /// Calls a combiner.
    #[inline(always)]
    pub fn combine(&mut self, combiner: Value, operands: Value, dynamic: Address) -> Outcome {
        match *self.object(combiner) {
            Object::Primitive(entry) => {
                (self.caller, self.applications) = (entry.name, self.applications + 1);
                (entry.function)(self, operands, dynamic)
            }
            Object::Closure(resume, state) => resume(self, operands, state),
            Object::Compound {
                parameters,
                dynamic: name,
                body,
                environment,
            } => {
                let local = self.environment(&[environment]);
                if let Value::Symbol(name) = name {
                    self.bind(local, name, Value::Object(dynamic));
                }
                self.then(
                    |world, _, [body, local, ..]| {
                        world
                            .expect_environment(local)
                            .and_then(|local| world.sequence(body, local))
                    },
                    &[body, Value::Object(local)],
                );
                Ok(Step::Match(parameters, operands, local))
            }
            Object::Applicative(inner) => {
                let [start, end] = self.place.map_or([Value::Nil; 2], |span| {
                    [span.start, span.end].map(|at| Value::Integer(at.into()))
                });
                self.then(
                    call_on_arguments,
                    &[inner, Value::Object(dynamic), start, end],
                );
                self.caller = "an applicative";
                self.evaluate_all(operands, dynamic)
            }
            _ => Err(self.error("this is not a combiner:", &[combiner])),
        }
    }

    /// Begins the evaluation of a pair: notes its place, and has its operator's value called.
    #[inline(always)]
    pub fn begin_combination(&mut self, pair: Address) -> (Value, Value) {
        let Object::Pair { car, cdr, span, .. } = self.heap[pair] else {
            return (Value::Nil, Value::Nil);
        };
        self.place = span.or(self.place);
        (car, cdr)
    }

    /// Has the next value called on `operands`.
    #[inline(always)]
    pub fn then_combine(&mut self, operands: Value, dynamic: Address) {
        self.then(
            |world, combiner, [operands, dynamic, ..]| {
                Ok(Step::Combine(
                    combiner,
                    operands,
                    world.expect_environment(dynamic)?,
                ))
            },
            &[operands, Value::Object(dynamic)],
        );
    }

    /// The continuations that a pass from `source` to `destination` leaves, innermost first, and those that
    /// it enters, innermost first.
    pub fn between(&self, mut source: Address, mut destination: Address) -> [Vec<Address>; 2] {
        let (mut left, mut entered) = (Vec::new(), Vec::new());
        while source != destination {
            let (side, crossed) = if self.link(source).1 >= self.link(destination).1 {
                (&mut source, &mut left)
            } else {
                (&mut destination, &mut entered)
            };
            crossed.push(*side);
            let Some(parent) = self.link(*side).0 else {
                break;
            };
            *side = parent;
        }
        [left, entered]
    }

    /// Whether `inner` is in the dynamic extent of `outer`.
    pub fn contains(&self, outer: Address, inner: Address) -> bool {
        let steps = self.link(inner).1.checked_sub(self.link(outer).1);
        steps.is_some_and(|steps| self.ancestry(inner).nth(steps as usize) == Some(outer))
    }

    /// Passes `value` from the current continuation to `destination`, through the interceptors that
    /// section 7.2.5 of the report selects.
    pub fn pass(&mut self, destination: Address, value: Value) -> Outcome {
        let source = self.continuation;
        let [left, entered] = self.between(source, destination);
        let mut interceptions = Vec::new();
        for (continuation, is_exit) in left
            .iter()
            .map(|own| (*own, true))
            .chain(entered.iter().rev().map(|own| (*own, false)))
        {
            let (guards, outer, other_end) = match (&self.heap[continuation], is_exit) {
                (
                    Object::Continuation {
                        frame: Frame::Exit(guards),
                        parent: Some(outer),
                        ..
                    },
                    true,
                ) => (*guards, *outer, destination),
                (
                    Object::Continuation {
                        frame: Frame::Entry(guards),
                        ..
                    },
                    false,
                ) => (*guards, continuation, source),
                _ => continue,
            };
            let selects = |(selector, _): &(Value, Value)| {
                selector
                    .address()
                    .is_some_and(|selector| self.contains(selector, other_end))
            };
            let guard = self
                .cars(guards.clauses)
                .filter_map(|guard| self.pair(guard))
                .find(selects);
            if let Some((_, interceptor)) = guard {
                let environment = Value::Object(guards.environment);
                interceptions.push([interceptor, Value::Object(outer), environment]);
            }
        }
        let chain: Vec<Value> = interceptions
            .iter()
            .map(|interception| self.list_of(interception))
            .collect();
        let chain = self.list_of(&chain);
        intercept(
            self,
            value,
            [chain, Value::Object(destination), Value::Nil, Value::Nil],
        )
    }

    /// The applicative that passes its arguments to a continuation.
    pub fn continuation_as_applicative(&mut self, continuation: Value) -> Value {
        self.closure(
            |world, value, [own, ..]| {
                Ok(Step::Pass(
                    own.address().unwrap_or(world.root_continuation),
                    value,
                ))
            },
            &[continuation],
        )
    }
}

fn call_on_arguments(
    world: &mut World,
    arguments: Value,
    [combiner, dynamic, start, end]: State,
) -> Outcome {
    if let (Value::Integer(start), Value::Integer(end)) = (start, end) {
        world.place = Some(crate::model::source::Span {
            start: start as u32,
            end: end as u32,
        });
    }
    Ok(Step::Combine(
        combiner,
        arguments,
        world.expect_environment(dynamic)?,
    ))
}

/// Gives `value` to the first interceptor of `chain`, or to the destination after the last.
fn intercept(world: &mut World, value: Value, [chain, destination, ..]: State) -> Outcome {
    let Some((first, rest)) = world.pair(chain) else {
        world.continuation = destination.address().unwrap_or(world.root_continuation);
        return Ok(Step::Return(value));
    };
    let [interceptor, outer, environment] = world.operands(first)?;
    world.continuation = outer.address().unwrap_or(world.root_continuation);
    world.then(intercept, &[rest, destination]);
    let divert = world.continuation_as_applicative(outer);
    Ok(Step::Combine(
        interceptor,
        world.list_of(&[value, divert]),
        world.expect_environment(environment)?,
    ))
}
