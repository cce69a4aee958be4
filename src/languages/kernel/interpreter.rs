//! Running Kernel texts, one expression after another, with either evaluator.

use std::io::{BufRead, Write};

use super::concurrent::ActorEvaluator;
use super::passes::Ending;
use super::reader::{Origin, Reader};
use super::value::{Frame, Input, Object, Port, Value};
use super::world::{ERROR, Step, World};
use super::{ground, sequential};
use crate::languages::actors::{Address, Observer};
use crate::model::source::{Diagnostic, SourceId, Sources, Span};
use crate::model::value::{Fault, FaultKind};
use crate::model::{Failure, Settings, Stopper};

/// How many steps are taken between two looks at the stopper and the depth.
const STEPS_BETWEEN_CHECKS: usize = 2000;

/// How to run.
pub struct Options {
    /// Whether the evaluator is the one made of actors.
    pub actors: bool,
    /// How many continuations may wait within one another.
    pub depth: usize,
    pub input: Box<dyn BufRead + Send>,
    pub output: Box<dyn Write + Send>,
    /// Hears of each message between the actors.
    pub observer: Option<Box<dyn Observer>>,
}

/// A standard environment, in which texts are evaluated one after another.
pub struct Interpreter {
    pub(super) world: World,
    pub(super) environment: Address,
    actor_evaluator: ActorEvaluator,
    uses_actors: bool,
    depth: usize,
    status: Option<u8>,
}

impl Default for Options {
    /// Sequential, with no input, and with output that goes nowhere.
    fn default() -> Options {
        Options {
            actors: false,
            depth: Settings::DEPTH,
            input: Box::new(std::io::empty()),
            output: Box::new(std::io::sink()),
            observer: None,
        }
    }
}

/// The first error in the syntax of a text.
pub fn check(sources: &Sources, source: SourceId) -> Result<(), Diagnostic> {
    read(&mut World::new(Default::default()), sources, source).map(drop)
}

fn read(
    world: &mut World,
    sources: &Sources,
    source: SourceId,
) -> Result<Vec<(Value, Span)>, Diagnostic> {
    let mut reader = Reader::new(
        sources.content(source),
        Origin::Source(sources.offset(source)),
    );
    std::iter::from_fn(|| reader.next(world).transpose()).collect()
}

impl Interpreter {
    /// An interpreter that has evaluated nothing.
    pub fn new(
        Options {
            actors,
            depth,
            input,
            output,
            observer,
        }: Options,
    ) -> Interpreter {
        let console = [
            Port::Input(Some(Input {
                source: input,
                pending: String::new(),
            })),
            Port::Output(Some(output)),
        ];
        let mut world = World::new(console.map(|port| Object::Port(Box::new(port))));
        ground::install(&mut world);
        let environment = world.environment(&[world.ground]);
        world.pinned.push(Value::Object(environment));
        Interpreter {
            world,
            environment,
            actor_evaluator: ActorEvaluator::new(observer),
            uses_actors: actors,
            depth,
            status: None,
        }
    }

    /// Evaluates each expression of a text. Gives the last value as it is written, unless that is inert
    /// or the program has exited.
    pub fn run(
        &mut self,
        sources: &Sources,
        source: SourceId,
        stopper: &Stopper,
    ) -> Result<Option<String>, Failure> {
        let unreadable = |error: Diagnostic| Fault {
            places: error.places,
            ..Fault::new(FaultKind::Input, error.message)
        };
        let expressions = read(&mut self.world, sources, source).map_err(unreadable)?;
        let pinned = self.world.pinned.len();
        self.world
            .pinned
            .extend(expressions.iter().map(|(expression, _)| *expression));
        self.status = None;
        let last = expressions
            .into_iter()
            .try_fold(Value::Inert, |_, (expression, span)| {
                self.world.place = Some(span);
                if self.status.is_some() {
                    Ok(Value::Inert)
                } else {
                    self.evaluate(Step::Evaluate(expression, self.environment), stopper)
                }
            });
        self.world.pinned.truncate(pinned);
        let flushed = self.world.flush_console();
        let last = last.and_then(|last| flushed.map(|()| last).map_err(Failure::from))?;
        Ok((last != Value::Inert).then(|| self.world.written(last, true)))
    }

    /// The result of a step, or inert if the program exits.
    pub(super) fn evaluate(&mut self, step: Step, stopper: &Stopper) -> Result<Value, Failure> {
        self.world.continuation = self
            .world
            .extend(self.world.root_continuation, Frame::Finish);
        let mut next = if self.uses_actors {
            self.actor_evaluator
                .begin(&mut self.world, step)
                .map(|()| step)
        } else {
            Ok(step)
        };
        loop {
            let step = match next {
                Ok(step) => step,
                Err(Ending::Value(value)) => return Ok(value),
                Err(Ending::Error(error)) => return Err(self.fault(error).into()),
                Err(Ending::Fatal(fault)) => return Err((*fault).into()),
                Err(Ending::Exit(value)) => {
                    self.status = Some(if let Value::Integer(status) = value {
                        status as u8
                    } else {
                        u8::from(value == Value::Boolean(false))
                    });
                    return Ok(Value::Inert);
                }
            };
            if stopper.is_stopped() {
                return Err(Failure::Stopped);
            }
            // Forks make several continuations where the sequential evaluator makes one.
            if self.world.link(self.world.continuation).1 as usize
                > self
                    .depth
                    .saturating_mul(if self.uses_actors { 4 } else { 2 })
            {
                let reason = format!(
                    "the evaluation went past the limit on recursion, {} calls deep; --max-depth raises it",
                    self.depth
                );
                return Err(self
                    .world
                    .place
                    .into_iter()
                    .fold(Fault::new(FaultKind::Limit, reason), Fault::at)
                    .into());
            }
            next = match self.uses_actors {
                true => self
                    .actor_evaluator
                    .run(&mut self.world, STEPS_BETWEEN_CHECKS)
                    .map(|()| step),
                false => sequential::run(&mut self.world, step, STEPS_BETWEEN_CHECKS),
            };
        }
    }

    /// What to say of a value that has reached the error continuation.
    fn fault(&self, error: Value) -> Fault {
        let world = &self.world;
        let Object::Opaque {
            kind: ERROR,
            contents: [message, irritants, start, end],
        } = *world.object(error)
        else {
            let reason = format!(
                "the error continuation received {}",
                world.shortened(error, 200)
            );
            return world
                .place
                .into_iter()
                .fold(Fault::new(FaultKind::Undefined, reason), Fault::at);
        };
        let irritants = world
            .cars(irritants)
            .take(8)
            .map(|irritant| format!(" {}", world.shortened(irritant, 120)));
        let fault = Fault::new(
            FaultKind::Undefined,
            world.written(message, false) + &irritants.collect::<String>(),
        );
        if let (Value::Integer(start), Value::Integer(end)) = (start, end) {
            fault.at(Span {
                start: start as u32,
                end: end as u32,
            })
        } else {
            fault
        }
    }

    /// Chooses the evaluator for the texts to come.
    pub fn set_actors(&mut self, actors: bool) {
        self.uses_actors = actors;
    }

    /// Every name that is bound.
    pub fn names(&self) -> Vec<String> {
        [self.environment, self.world.ground]
            .into_iter()
            .flat_map(|own| self.bindings(own))
            .map(|(name, _)| name)
            .collect()
    }

    /// An environment's own bindings.
    pub(super) fn bindings(&self, environment: Address) -> Vec<(String, Value)> {
        let Object::Environment(own) = &self.world.heap[environment] else {
            return Vec::new();
        };
        own.bindings()
            .map(|(symbol, value)| (self.world.name(symbol).into(), value))
            .collect()
    }

    /// How many primitives have been called.
    pub fn applications(&self) -> u64 {
        self.world.applications
    }

    /// How many messages have been delivered, and the most that were on their way at once.
    pub fn traffic(&self) -> (u64, usize) {
        self.actor_evaluator.queue.traffic()
    }

    /// The exit status, if the last text has passed a value to the root continuation.
    pub fn status(&self) -> Option<u8> {
        self.status
    }
}
