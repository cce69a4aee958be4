//! Asking the machine what a function makes of an expression.
//!
//! Each unevaluated part becomes a value that never arrives. If the machine waits for one, that part is needed. If it
//! only passes one on, the part stays unevaluated in the result.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::{Poll, Waker};

use super::expression::{Cell, Expressions, Id};
use crate::machine::interpreter::{Machine, Pause, Slice};
use crate::model::primitives::Structural;
use crate::model::term::{Application, Program, Term};
use crate::model::value::{Delivery, Demand, Fault, FaultKind, Request, Source, Stop, Value};
use crate::model::{Failure, Mode, Settings};
use crate::runtime::Executable;

/// A result with more elements than this is given one element at a time.
const MOST_ELEMENTS: usize = 200;

/// The most values that one step looks at, and the most turns that the machine gets for it.
const MOST_VALUES: usize = 100_000;
const MOST_TURNS: usize = 200;

/// The primitives that suspensions stand for. They are compiled after the function that is asked about.
const SUSPENDED: [&str; 2] = ["apndl", "apndr"];

pub enum Answer {
    Needs(Id),
    Gives(Id),
    /// The result goes on with these elements, and the next needs more.
    Begins(Vec<Id>),
}

pub struct Oracle<'a> {
    program: &'a Program,
    is_strict: bool,
    /// By the identity of a function, which the entry keeps alive.
    compiled: HashMap<usize, (Term, Executable)>,
}

/// An unevaluated part, which says so when it is asked for.
struct Absent {
    id: Id,
    needed: Arc<AtomicUsize>,
}

impl Source for Absent {
    fn poll(&mut self, _: &Request) -> Poll<Delivery> {
        self.needed.store(self.id, Relaxed);
        Poll::Pending
    }
}

/// Why a value is not known.
enum Obstacle {
    Needs(Id),
    TooLong,
}

struct Question<'a> {
    expressions: &'a mut Expressions,
    executable: &'a Executable,
    machine: Machine,
    /// The value of each expression in the argument.
    values: HashMap<Id, Value>,
    needed: Arc<AtomicUsize>,
    turns: usize,
    seen: usize,
}

impl<'a> Oracle<'a> {
    pub fn new(program: &'a Program, is_strict: bool) -> Oracle<'a> {
        Oracle {
            program,
            is_strict,
            compiled: HashMap::new(),
        }
    }

    /// What `function : argument` is, after the elements that it has `given` already.
    pub fn ask(
        &mut self,
        expressions: &mut Expressions,
        function: &Term,
        argument: Id,
        given: usize,
    ) -> Result<Answer, Failure> {
        let (_, executable) = self.compiled.entry(function.identity()).or_insert_with(|| {
            let functions = [function.clone()]
                .into_iter()
                .chain(SUSPENDED.map(|name| Term::named(name, function.span)));
            let applications = functions.map(|function| Application {
                span: function.span,
                function,
                argument: None,
            });
            let program = Program {
                wiring: None,
                definitions: self.program.definitions.clone(),
                applications: applications.collect(),
            };
            let mode = if self.is_strict {
                Mode::Strict
            } else {
                Mode::Lazy
            };
            let settings = Settings {
                mode,
                laws: false,
                threshold: None,
                threads: 1,
                ..Settings::default()
            };
            (function.clone(), Executable::new(&program, settings))
        });
        let mut question = Question {
            expressions,
            executable,
            machine: executable.machine(),
            values: HashMap::new(),
            needed: Arc::default(),
            turns: 0,
            seen: 0,
        };
        let result = executable.result(0, question.value(argument));
        let answer = question.answer(result, given);
        question.machine.discard();
        match answer {
            Ok(answer) => Ok(answer),
            Err(Obstacle::Needs(part)) => Ok(Answer::Needs(part)),
            Err(Obstacle::TooLong) => {
                let message = format!("`{}` does too much for one step", function.shortened(40));
                Err(Fault::new(FaultKind::Limit, message).into())
            }
        }
    }
}

impl Question<'_> {
    /// The value that stands for an expression.
    fn value(&mut self, id: Id) -> Value {
        let id = self.expressions.resolved(id);
        if let Some(value) = self
            .expressions
            .object(id)
            .or_else(|| self.values.get(&id).cloned())
        {
            return value;
        }
        let parts = self
            .expressions
            .parts(id)
            .map(|parts| Vec::from_iter(parts.into_iter().map(|part| self.value(part))));
        let value = match (self.expressions.cell(id), parts) {
            (_, None) => Value::received(Absent {
                id,
                needed: self.needed.clone(),
            }),
            (Cell::Record(keys, _), Some(parts)) => Value::record(keys.clone(), parts),
            (Cell::Apply(function, _), Some(parts)) => {
                let application =
                    1 + usize::from(function.structural() == Some(Structural::AppendRight));
                self.executable
                    .result(application, parts.into_iter().collect())
            }
            (_, Some(parts)) => parts.into_iter().collect(),
        };
        self.values.insert(id, value.clone());
        value
    }

    /// The expression that `value` is, if it has only been passed on.
    fn passed_on(&self, value: &Value) -> Option<Id> {
        let Value::Suspension(own) = value else {
            return None;
        };
        let is_same = |other: &Value| matches!(other, Value::Suspension(other) if triomphe::Arc::ptr_eq(own, other));
        self.values
            .iter()
            .find(|(_, other)| is_same(other))
            .map(|(id, _)| *id)
    }

    fn answer(&mut self, result: Value, given: usize) -> Result<Answer, Obstacle> {
        if given == 0 && !self.evaluated(&result)?.is_sequence() {
            return self.expression(&result).map(Answer::Gives);
        }
        let mut elements = Vec::new();
        match self.sequence(result, given, MOST_ELEMENTS, &mut elements) {
            Ok(whole) => Ok(Answer::Gives(whole)),
            Err(obstacle) if elements.is_empty() => Err(obstacle),
            Err(Obstacle::TooLong) => Ok(Answer::Begins(elements[..1].into())),
            Err(Obstacle::Needs(_)) => Ok(Answer::Begins(elements)),
        }
    }

    fn expression(&mut self, value: &Value) -> Result<Id, Obstacle> {
        self.seen += 1;
        if self.seen > MOST_VALUES {
            return Err(Obstacle::TooLong);
        }
        if let Some(id) = self.passed_on(value) {
            return Ok(id);
        }
        let cell = match self.evaluated(value)? {
            Value::Record(record) => {
                let fields = record.values().iter().map(|field| self.expression(field));
                Cell::Record(record.keys().clone(), fields.collect::<Result<_, _>>()?)
            }
            sequence if sequence.is_sequence() => {
                return self.sequence(sequence, 0, MOST_VALUES, &mut Vec::new());
            }
            atom => Cell::Object(atom),
        };
        Ok(self.expressions.add(cell))
    }

    /// The expression of a sequence without the first that are `skipped`. If there is none, `elements` has those so far.
    fn sequence(
        &mut self,
        mut rest: Value,
        mut skipped: usize,
        most: usize,
        elements: &mut Vec<Id>,
    ) -> Result<Id, Obstacle> {
        let end = loop {
            if let Some(id) = self.passed_on(&rest).filter(|_| skipped == 0) {
                break id;
            }
            let (first, others) = match self.work(|| {
                Ok(rest
                    .front(Demand::ONE)?
                    .map(|front| (front.first(), front.skip(1))))
            })? {
                Ok(Some(parts)) => parts,
                Ok(None) => break self.expressions.add(Cell::Object(Value::Empty)),
                Err(undefined) => break self.expressions.add(Cell::Object(undefined)),
            };
            if elements.len() == most {
                return Err(Obstacle::TooLong);
            } else if skipped > 0 {
                skipped -= 1;
            } else {
                elements.push(self.expression(&first)?);
            }
            rest = others;
        };
        if let Some(others) = self.expressions.elements(end) {
            return Ok(self
                .expressions
                .add(Cell::Tuple([&elements[..], &others].concat())));
        }
        Ok(elements
            .iter()
            .rev()
            .fold(end, |rest, first| self.expressions.cons(*first, rest)))
    }

    /// The outermost form of a value, which may be that it is undefined.
    fn evaluated(&mut self, value: &Value) -> Result<Value, Obstacle> {
        Ok(self
            .work(|| value.evaluated().cloned())?
            .unwrap_or_else(|undefined| undefined))
    }

    /// Has the machine work until `look` sees what it wants, or else an undefined value.
    fn work<T>(
        &mut self,
        look: impl Fn() -> Result<T, Stop>,
    ) -> Result<Result<T, Value>, Obstacle> {
        loop {
            let pause = match look() {
                Ok(seen) => return Ok(Ok(seen)),
                Err(Stop::Undefined(fault)) => return Ok(Err(Value::Undefined(fault))),
                Err(Stop::Need(goal, demand)) => self
                    .machine
                    .evaluate(goal, demand, &mut Slice::new(true, Waker::noop()))
                    .err(),
                Err(_) => {
                    return Ok(Err(Fault::new(
                        FaultKind::Undefined,
                        "a sequence goes on with something that is no sequence",
                    )
                    .into()));
                }
            };
            match pause {
                None => {}
                Some(Pause::OutOfFuel) if self.turns < MOST_TURNS => self.turns += 1,
                Some(Pause::OutOfFuel) => return Err(Obstacle::TooLong),
                Some(_) => return Err(Obstacle::Needs(self.needed.load(Relaxed))),
            }
        }
    }
}
