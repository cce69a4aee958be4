//! The evaluation of one statement's expressions. Its stacks are vectors, so it can recurse deeply, pause for a
//! name that has no value yet, and tell the collector all that it holds.

use super::code::{Arm, Code, Term};
use super::primitives::primitive;
use super::schedule::Schedule;
use super::scope;
use super::value::{Cell, Name, Value};
use crate::languages::actors::{Address, Heap};
use crate::model::value::{Fault, FaultKind};
use crate::model::{Failure, Stopper};

/// What an evaluation reads and never changes.
pub struct Context<'a> {
    pub code: &'a Code,
    pub schedule: &'a Schedule,
    pub stopper: &'a Stopper,
    pub globals: Address,
    /// How deep calls may nest.
    pub depth: usize,
    /// `SELF`, which is `?` at the top level.
    pub actor: Value,
}

/// Work to do. Each task takes its operands from the top of the values, and leaves its result there.
enum Task<'a> {
    Evaluate(&'a Term, Address),
    Tuple(usize),
    Apply,
    /// Marks the end of a call that is no tail call.
    Return,
    New,
    /// Takes a subject and the computed parts of the first arm's pattern.
    Match(&'a Arm, &'a [Arm], Address),
}

/// Why an evaluation handed back control.
pub enum Pause<'a> {
    /// Its results are in [`Evaluation::values`].
    Finished,
    /// It needs this name of this scope.
    Waiting(Address, &'a Name),
    /// The heap should be collected.
    CollectionDue,
}

#[derive(Default)]
pub struct Evaluation<'a> {
    tasks: Vec<Task<'a>>,
    pub values: Vec<Value>,
    calls: usize,
}

impl<'a> Evaluation<'a> {
    /// An evaluation that will apply a function.
    pub fn applying(function: Value, argument: Value) -> Evaluation<'a> {
        Evaluation {
            tasks: vec![Task::Apply],
            values: vec![function, argument],
            calls: 0,
        }
    }

    /// Has these terms evaluated next, from left to right.
    pub fn plan(
        &mut self,
        terms: impl IntoIterator<Item = &'a Term, IntoIter: DoubleEndedIterator>,
        scope: Address,
    ) {
        self.tasks.extend(
            terms
                .into_iter()
                .rev()
                .map(|term| Task::Evaluate(term, scope)),
        );
    }

    /// The cells that it holds.
    pub fn roots(&self) -> impl Iterator<Item = Address> {
        let scopes = self.tasks.iter().filter_map(|task| match task {
            Task::Evaluate(_, scope) | Task::Match(.., scope) => Some(*scope),
            _ => None,
        });
        scopes.chain(self.values.iter().filter_map(Value::address))
    }

    /// Takes the last result.
    pub fn pop(&mut self) -> Value {
        self.values.pop().unwrap_or_default()
    }

    /// Goes on for as long as it can.
    pub fn resume(
        &mut self,
        context: &Context<'a>,
        heap: &mut Heap<Cell>,
    ) -> Result<Pause<'a>, Failure> {
        // A collection reads the whole stack, so a deep one must first do work in proportion.
        let mut steps_left = self.tasks.len() / 8;
        while steps_left > 0 || !heap.is_due() {
            steps_left = steps_left.saturating_sub(1);
            let Some(task) = self.tasks.pop() else {
                return Ok(Pause::Finished);
            };
            match task {
                Task::Evaluate(term, scope) => {
                    if let Err(pause) = self.evaluate(term, scope, context, heap) {
                        self.tasks.push(task);
                        return Ok(pause);
                    }
                }
                Task::Tuple(length) => {
                    let parts = self.values.drain(self.values.len() - length..).rev();
                    let tuple =
                        parts.reduce(|tail, head| Value::Pair(heap.create(Cell::Pair(head, tail))));
                    self.values.extend(tuple);
                }
                Task::Apply => self.apply(context, heap)?,
                Task::Return => self.calls -= 1,
                Task::New => {
                    let actor = heap.create(Cell::Actor("<actor>".into(), self.pop()));
                    self.values.push(Value::Actor(actor));
                }
                Task::Match(arm, others, scope) => self.try_arm(arm, others, scope, heap),
            }
        }
        Ok(Pause::CollectionDue)
    }

    fn evaluate(
        &mut self,
        term: &'a Term,
        scope: Address,
        context: &Context,
        heap: &Heap<Cell>,
    ) -> Result<(), Pause<'a>> {
        match term {
            Term::Literal(value) => self.values.push(value.clone()),
            Term::Recipient => self.values.push(context.actor.clone()),
            Term::Now => self
                .values
                .push(Value::Integer(context.schedule.now().as_millis().into())),
            Term::Name(name) => {
                self.values.push(
                    scope::look_up(heap, scope, name)
                        .map_err(|owner| Pause::Waiting(owner, name))?,
                );
            }
            Term::Function(index) => self.values.push(Value::Function(*index, scope)),
            Term::Block(index) => self.values.push(Value::Block(*index, scope)),
            Term::Quoted(inner) => self.plan([&**inner], scope),
            Term::Tuple(parts) => {
                self.tasks.push(Task::Tuple(parts.len()));
                self.plan(parts, scope);
            }
            Term::Call(call) => {
                self.tasks.push(Task::Apply);
                self.plan([&call.0, &call.1], scope);
            }
            Term::New(behaviour) => self
                .tasks
                .extend([Task::New, Task::Evaluate(behaviour, scope)]),
            Term::Case(_, arms) if arms.is_empty() => self.values.push(Value::Undefined),
            Term::Case(subject, arms) => {
                self.plan_arm(&arms[0], &arms[1..], scope);
                self.plan([&**subject], scope);
            }
        }
        Ok(())
    }

    fn apply(&mut self, context: &Context<'a>, heap: &mut Heap<Cell>) -> Result<(), Failure> {
        // Every loop passes through here.
        if context.stopper.is_stopped() {
            return Err(Failure::Stopped);
        }
        let (argument, function) = (self.pop(), self.pop());
        match function {
            Value::Function(index, scope) => {
                if !matches!(self.tasks.last(), Some(Task::Return)) {
                    self.tasks.push(Task::Return);
                    self.calls += 1;
                }
                if self.calls > context.depth {
                    let limit = format!("the limit on recursion, {} calls deep", context.depth);
                    let reason = format!("the evaluation went past {limit}; --max-depth raises it");
                    return Err(Fault::new(FaultKind::Limit, reason).into());
                }
                self.values.push(argument);
                self.plan_arm(&context.code.functions[index], &[], scope);
            }
            Value::Primitive(name) => {
                let result = primitive(name, &argument, heap).map_err(|fault| *fault)?;
                if let Value::Integer(integer) = &result {
                    heap.charge(size_of_val(integer.as_sign_words().1));
                }
                self.values.push(result);
            }
            _ => self.values.push(Value::Undefined),
        }
        Ok(())
    }

    fn plan_arm(&mut self, arm: &'a Arm, others: &'a [Arm], scope: Address) {
        self.tasks.push(Task::Match(arm, others, scope));
        self.plan(&arm.pattern.computed, scope);
    }

    fn try_arm(&mut self, arm: &'a Arm, others: &'a [Arm], scope: Address, heap: &mut Heap<Cell>) {
        let start = self.values.len() - arm.pattern.computed.len();
        let names = scope::matched(
            heap,
            &arm.pattern,
            &self.values[start..],
            &self.values[start - 1],
        );
        self.values.truncate(start);
        match (names, others) {
            (Some(names), _) => {
                self.values.pop();
                self.plan([&arm.body], scope::enter(heap, scope, names));
            }
            (None, [next, others @ ..]) => self.plan_arm(next, others, scope),
            (None, []) => self.values[start - 1] = Value::Undefined,
        }
    }
}
