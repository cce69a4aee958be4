//! One turn: a top-level statement, or an actor's answer to a message. Its effects are only noted.
//!
//! Statements are taken in the order of the text. One that needs a name too early is set aside until the name has
//! its value, so the order changes no result.

use std::collections::BTreeMap;

use dashu_int::IBig;

use super::code::Statement;
use super::evaluation::{Context, Evaluation, Pause};
use super::scope;
use super::value::{Bindings, Cell, Name, Value};
use crate::languages::actors::{Address, Heap};
use crate::model::Failure;

/// Why a turn did not finish.
pub enum Abort {
    /// The turn has no effect, for this reason, and the run goes on.
    Dropped(String),
    Failed(Failure),
}

pub enum Effect {
    Send {
        delay: Option<IBig>,
        message: Value,
        target: Value,
    },
    Become(Value),
}

type Outcome<T> = Result<T, Abort>;

fn dropped<T>(reason: impl Into<String>) -> Outcome<T> {
    Err(Abort::Dropped(reason.into()))
}

/// A statement under way.
struct Job<'a> {
    statement: &'a Statement,
    scope: Address,
    evaluation: Evaluation<'a>,
}

pub struct Turn<'a> {
    context: Context<'a>,
    heap: &'a mut Heap<Cell>,
    /// The last is the next.
    ready: Vec<Job<'a>>,
    /// By the name that they need, with its scope.
    waiting: BTreeMap<(Address, Name), Vec<Job<'a>>>,
    effects: Vec<Effect>,
}

impl<'a> Turn<'a> {
    pub fn new(context: Context<'a>, heap: &'a mut Heap<Cell>) -> Turn<'a> {
        Turn {
            context,
            heap,
            ready: Vec::new(),
            waiting: BTreeMap::new(),
            effects: Vec::new(),
        }
    }

    /// Runs a top-level statement.
    pub fn run(mut self, statement: &'a Statement) -> Outcome<Vec<Effect>> {
        self.start(statement, self.context.globals)?;
        self.finish()
    }

    /// Answers a message.
    pub fn receive(mut self, message: Value) -> Outcome<Vec<Effect>> {
        let behaviour = match self.context.actor.address().map(|actor| &self.heap[actor]) {
            Some(Cell::Actor(_, behaviour)) => behaviour.clone(),
            _ => Value::Undefined,
        };
        let mut evaluation = Evaluation::applying(behaviour, message.clone());
        // Nothing is waited for here: the names of earlier turns all have their values.
        self.advance(&mut evaluation, message.address())?;
        match evaluation.pop() {
            Value::Block(index, scope) => self.open(index, scope)?,
            _ => return dropped(format!("no match for {}", message.show(self.heap))),
        }
        self.finish()
    }

    fn finish(mut self) -> Outcome<Vec<Effect>> {
        while let Some(mut job) = self.ready.pop() {
            match self.advance(&mut job.evaluation, Some(job.scope))? {
                Some(needed) => self.waiting.entry(needed).or_default().push(job),
                None => self.conclude(job)?,
            }
        }
        match self.waiting.keys().next() {
            Some((_, name)) => dropped(format!("`{name}` never gets a value")),
            None => Ok(self.effects),
        }
    }

    /// Runs an evaluation to its end, or to a name that it must wait for. The cell `kept` outlives collections.
    fn advance(
        &mut self,
        evaluation: &mut Evaluation<'a>,
        kept: Option<Address>,
    ) -> Outcome<Option<(Address, Name)>> {
        loop {
            match evaluation
                .resume(&self.context, self.heap)
                .map_err(Abort::Failed)?
            {
                Pause::Finished => return Ok(None),
                Pause::Waiting(scope, name) => return Ok(Some((scope, name.clone()))),
                Pause::CollectionDue => self.collect(evaluation.roots().chain(kept).collect()),
            }
        }
    }

    fn collect(&mut self, mut roots: Vec<Address>) {
        let noted = self.effects.iter().flat_map(|effect| match effect {
            Effect::Send {
                message, target, ..
            } => [message, target],
            Effect::Become(behaviour) => [behaviour; 2],
        });
        roots.extend(
            self.context
                .schedule
                .values()
                .chain(noted)
                .chain([&self.context.actor])
                .filter_map(Value::address),
        );
        for job in self.ready.iter().chain(self.waiting.values().flatten()) {
            roots.extend(job.evaluation.roots().chain([job.scope]));
        }
        roots.push(self.context.globals);
        self.heap.collect(roots);
    }

    /// Declares a block's names and starts its statements.
    fn open(&mut self, block: usize, outer: Address) -> Outcome<()> {
        // A block that runs itself makes no call.
        if self.context.stopper.is_stopped() {
            return Err(Abort::Failed(Failure::Stopped));
        }
        let (statements, mut names) = (&self.context.code.blocks[block], Bindings::new());
        for statement in statements {
            match statement {
                Statement::Let(pattern, _) => {
                    names.extend(pattern.names().map(|name| (name.clone(), None)))
                }
                Statement::Create(name, _) => names.push((name.clone(), None)),
                _ => {}
            }
        }
        names.sort_by(|a, b| a.0.cmp(&b.0));
        names.dedup_by(|a, b| a.0 == b.0);
        let scope = scope::enter(self.heap, outer, names);
        statements
            .iter()
            .rev()
            .try_for_each(|statement| self.start(statement, scope))
    }

    fn start(&mut self, statement: &'a Statement, scope: Address) -> Outcome<()> {
        let mut evaluation = Evaluation::default();
        match statement {
            Statement::Let(pattern, value) => {
                evaluation.plan([value].into_iter().chain(&pattern.computed), scope)
            }
            Statement::Send {
                delay,
                message,
                target,
            } => evaluation.plan(delay.iter().chain([message, target]), scope),
            Statement::Become(term) | Statement::Throw(term) | Statement::Run(term) => {
                evaluation.plan([term], scope)
            }
            Statement::Create(name, behaviour) => {
                // The address comes before the behaviour, so that actors can know each other.
                let actor = Value::Actor(
                    self.heap
                        .create(Cell::Actor(name.clone(), Value::Undefined)),
                );
                self.assign(name.clone(), actor.clone(), scope)?;
                evaluation.values.push(actor);
                evaluation.plan([behaviour], scope);
            }
        }
        self.ready.push(Job {
            statement,
            scope,
            evaluation,
        });
        Ok(())
    }

    /// Does what a statement says, now that its expressions have their values.
    fn conclude(
        &mut self,
        Job {
            statement,
            scope,
            mut evaluation,
        }: Job<'a>,
    ) -> Outcome<()> {
        match statement {
            Statement::Let(pattern, _) => {
                let Some(names) = scope::matched(
                    self.heap,
                    pattern,
                    &evaluation.values[1..],
                    &evaluation.values[0],
                ) else {
                    return dropped("the two sides of a definition do not match");
                };
                for (name, value) in names {
                    self.assign(name, value.unwrap_or_default(), scope)?;
                }
            }
            Statement::Create(name, _) => {
                if let (behaviour, Value::Actor(actor)) = (evaluation.pop(), evaluation.pop()) {
                    self.heap[actor] = Cell::Actor(name.clone(), behaviour);
                }
            }
            Statement::Send { .. } => {
                let (target, message) = (evaluation.pop(), evaluation.pop());
                let delay = match evaluation.values.pop() {
                    None => None,
                    Some(Value::Integer(delay)) => Some(delay),
                    Some(other) => {
                        return dropped(format!(
                            "AFTER {}, which is no number",
                            other.show(self.heap)
                        ));
                    }
                };
                if !target.is_actor() {
                    return dropped(format!(
                        "SEND to {}, which is no actor",
                        target.show(self.heap)
                    ));
                }
                self.effects.push(Effect::Send {
                    delay,
                    message,
                    target,
                });
            }
            Statement::Become(_) => {
                let is_second = self
                    .effects
                    .iter()
                    .any(|effect| matches!(effect, Effect::Become(_)));
                if is_second || !self.context.actor.is_actor() {
                    return dropped("only an actor may BECOME, once for each message");
                }
                self.effects.push(Effect::Become(evaluation.pop()));
            }
            Statement::Throw(_) => {
                return dropped(format!("THROW {}", evaluation.pop().show(self.heap)));
            }
            Statement::Run(_) => {
                if let Value::Block(index, scope) = evaluation.pop() {
                    self.open(index, scope)?;
                }
            }
        }
        Ok(())
    }

    /// Gives a name its value, and wakes those who wait for it. Only the top level may define a name anew.
    fn assign(&mut self, name: Name, value: Value, scope: Address) -> Outcome<()> {
        let earlier = scope::define(self.heap, scope, name.clone(), value.clone());
        if scope != self.context.globals
            && earlier.is_some_and(|earlier| !earlier.equals(&value, self.heap))
        {
            return dropped(format!("`{name}` is given two values"));
        }
        self.ready.extend(
            self.waiting
                .remove(&(scope, name))
                .into_iter()
                .flatten()
                .rev(),
        );
        Ok(())
    }
}
