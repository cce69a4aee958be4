//! Humus, Dale Schumacher's actor language: delivers messages, and commits the effects of each turn.

mod code;
mod evaluation;
mod literal;
mod parser;
mod primitives;
mod schedule;
mod scope;
mod turn;
mod value;

use std::hash::{BuildHasher, RandomState};
use std::io::Write;
use std::time::Duration;

use dashu_int::{IBig, UBig};

use crate::languages::actors::{Address, Heap, Observer};
use crate::model::source::{Diagnostic, SourceId, Sources, printable};
use crate::model::value::{Fault, FaultKind};
use crate::model::{Failure, Settings, Stopper};
use code::{Code, Statement};
use evaluation::Context;
use primitives::{PRELUDE, PRIMITIVES};
use schedule::Schedule;
use turn::{Abort, Effect, Turn};
use value::{Cell, Value};

/// The longest sleep between two looks at the stopper.
const LONGEST_SLEEP: Duration = Duration::from_millis(5);

/// Finds a text's first error. If the text is incomplete, the error has an empty span at its end.
pub fn check(sources: &Sources, source: SourceId) -> Result<(), Diagnostic> {
    parser::parse(sources, source, &mut Code::default()).map(drop)
}

/// Runs texts, each with the definitions and actors of those before.
pub struct Interpreter {
    output: Box<dyn Write + Send>,
    log: Box<dyn Write + Send>,
    observer: Option<Box<dyn Observer>>,
    heap: Heap<Cell>,
    globals: Address,
    code: Code,
    schedule: Schedule,
    depth: usize,
}

/// What starts a turn.
enum Trigger<'a> {
    TopLevel(&'a Statement),
    Message(Value),
}

impl Interpreter {
    /// `println` writes to `output`, and dropped turns are reported to `log`.
    pub fn new(
        output: Box<dyn Write + Send>,
        log: Box<dyn Write + Send>,
        observer: Option<Box<dyn Observer>>,
    ) -> Interpreter {
        let mut heap = Heap::default();
        let globals = heap.create(Cell::Scope(None, Vec::new()));
        let devices =
            ["println", "timer", "random", "sink"].map(|name| (name, Value::Device(name)));
        for (name, value) in PRIMITIVES
            .split(' ')
            .map(|name| (name, Value::Primitive(name)))
            .chain(devices)
        {
            scope::define(&mut heap, globals, name.into(), value);
        }
        let (code, schedule) = (Code::default(), Schedule::new());
        let mut interpreter = Interpreter {
            output,
            log,
            observer,
            heap,
            globals,
            code,
            schedule,
            depth: Settings::DEPTH,
        };
        let mut sources = Sources::new();
        let prelude = sources.add("", PRELUDE);
        interpreter
            .run(&sources, prelude, &Stopper::default())
            .expect("the prelude only defines functions");
        interpreter
    }

    /// The same, with another limit on how deep calls may nest.
    pub fn with_depth(self, depth: usize) -> Interpreter {
        Interpreter { depth, ..self }
    }

    /// Runs the statements in order, and then until no message or timer is left.
    pub fn run(
        &mut self,
        sources: &Sources,
        source: SourceId,
        stopper: &Stopper,
    ) -> Result<(), Failure> {
        let statements = parser::parse(sources, source, &mut self.code).map_err(|error| Fault {
            places: error.places,
            ..Fault::new(FaultKind::Input, error.message)
        })?;
        let outcome = statements
            .iter()
            .try_for_each(|statement| {
                self.take_turn(Value::Undefined, Trigger::TopLevel(statement), stopper)
            })
            .and_then(|()| self.deliver_all(stopper));
        self.schedule.clear();
        outcome
    }

    /// The names defined at the top level, the built-in ones included.
    pub fn names(&self) -> Vec<String> {
        let Cell::Scope(_, names) = &self.heap[self.globals] else {
            return Vec::new();
        };
        names.iter().map(|(name, _)| name.to_string()).collect()
    }

    fn deliver_all(&mut self, stopper: &Stopper) -> Result<(), Failure> {
        while !stopper.is_stopped() {
            if let Some((target, message)) = self.schedule.next() {
                self.deliver(target, message, stopper)?;
            } else if let Some(wait) = self.schedule.wait() {
                std::thread::sleep(wait.min(LONGEST_SLEEP));
            } else {
                return Ok(());
            }
        }
        Err(Failure::Stopped)
    }

    fn deliver(&mut self, target: Value, message: Value, stopper: &Stopper) -> Result<(), Failure> {
        let (to, delay, reply) = match (&target, message.halves(&self.heap)) {
            (Value::Actor(_), _) => {
                return self.take_turn(target, Trigger::Message(message), stopper);
            }
            (Value::Device("println"), _) => {
                let pieces = message
                    .pieces(&self.heap)
                    .take_while(|_| !stopper.is_stopped());
                let written = pieces
                    .chain(["\n".into()])
                    .try_for_each(|piece| self.output.write_all(piece.as_bytes()));
                return written
                    .and_then(|()| self.output.flush())
                    .map_err(|cause| Fault::unwritten("output", &cause).into());
            }
            (Value::Device("sink"), _) => return Ok(()),
            (Value::Device("random"), Some((to, Value::Integer(bound))))
                if to.is_actor() && *bound > IBig::ZERO =>
            {
                // One word more than the bound has makes the remainder's bias negligible.
                let (words, keys) = (0..=bound.as_sign_words().1.len(), RandomState::new());
                let bytes: Vec<u8> = words
                    .flat_map(|index| keys.hash_one(index).to_le_bytes())
                    .collect();
                (
                    to.clone(),
                    None,
                    Value::Integer(IBig::from(UBig::from_le_bytes(&bytes)) % bound),
                )
            }
            (Value::Device("timer"), Some((Value::Integer(delay), rest)))
                if let Some((reply, to)) =
                    rest.halves(&self.heap).filter(|(_, to)| to.is_actor()) =>
            {
                (to.clone(), Some(delay.clone()), reply.clone())
            }
            _ => {
                return self.report(
                    &target,
                    &format!("no match for {}", message.show(&self.heap)),
                );
            }
        };
        self.send(&target, to, reply, delay);
        Ok(())
    }

    fn take_turn(
        &mut self,
        actor: Value,
        trigger: Trigger,
        stopper: &Stopper,
    ) -> Result<(), Failure> {
        let context = Context {
            code: &self.code,
            schedule: &self.schedule,
            stopper,
            globals: self.globals,
            depth: self.depth,
            actor: actor.clone(),
        };
        let turn = Turn::new(context, &mut self.heap);
        let outcome = match trigger {
            Trigger::TopLevel(statement) => turn.run(statement),
            Trigger::Message(message) => turn.receive(message),
        };
        match outcome {
            Ok(effects) => effects
                .into_iter()
                .for_each(|effect| self.commit(&actor, effect)),
            Err(Abort::Dropped(reason)) => self.report(&actor, &reason)?,
            Err(Abort::Failed(failure)) => return Err(failure),
        }
        Ok(())
    }

    fn commit(&mut self, actor: &Value, effect: Effect) {
        match effect {
            Effect::Send {
                delay,
                message,
                target,
            } => self.send(actor, target, message, delay),
            Effect::Become(next) => {
                if let Some(Cell::Actor(_, behaviour)) =
                    actor.address().map(|actor| &mut self.heap[actor])
                {
                    *behaviour = next;
                }
            }
        }
    }

    fn send(&mut self, sender: &Value, target: Value, message: Value, delay: Option<IBig>) {
        if let Some(observer) = &mut self.observer {
            let heap = &self.heap;
            let parts = std::iter::successors(Some(&message), |rest| Some(rest.halves(heap)?.1));
            let mut heads = parts
                .take(2)
                .map(|rest| rest.halves(heap).map_or(rest, |(head, _)| head));
            let selector = heads.find_map(|head| {
                if let Value::Symbol(name) = head {
                    Some(&**name)
                } else {
                    None
                }
            });
            observer.message(
                &title(sender, heap),
                &target.show(heap),
                selector.unwrap_or("value"),
            );
        }
        self.schedule.send(target, message, delay);
    }

    fn report(&mut self, actor: &Value, reason: &str) -> Result<(), Failure> {
        let line = format!("{}: {reason}", title(actor, &self.heap));
        writeln!(self.log, "{}", printable(&line))
            .map_err(|cause| Fault::unwritten("log", &cause).into())
    }
}

fn title(actor: &Value, heap: &Heap<Cell>) -> String {
    if let Value::Undefined = actor {
        "top level".into()
    } else {
        actor.show(heap)
    }
}
