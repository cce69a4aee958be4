//! The evaluator of Schumacher's article: every object is an actor, and answers requests for a customer.
//!
//! A customer is a continuation, so the ground environment works here unchanged. The two parts of an
//! operand list, or of a parameter tree, are asked at once through a fork, and a join awaits both. An
//! error or a jump that leaves a join cancels its other part, which is asked again if it is ever needed.

use super::passes::Ending;
use super::value::{Frame, Join, Object, Progress, Symbol, Value};
use super::world::{Outcome, Step, World};
use crate::languages::actors::{Address, MessageQueue, Observer};

#[derive(Clone, Copy)]
pub struct Message {
    to: Value,
    request: Request,
    customer: Address,
}

#[derive(Clone, Copy)]
enum Request {
    Eval(Address),
    /// Evaluate each element of this list.
    Map(Address),
    Comb(Value, Address),
    Match(Value, Address),
    Lookup(Symbol),
    Bind(Symbol, Value),
    /// The answer that a customer has waited for.
    Reply(Value),
}

/// The messages of a run, and whoever watches them.
pub struct ActorEvaluator {
    pub queue: MessageQueue<Message>,
    observer: Option<Box<dyn Observer>>,
    /// What the observer calls the actor that is at work.
    sender: String,
}

impl ActorEvaluator {
    pub fn new(observer: Option<Box<dyn Observer>>) -> ActorEvaluator {
        ActorEvaluator {
            queue: MessageQueue::newest_first(),
            observer,
            sender: String::new(),
        }
    }

    /// Drops whatever is under way, and sends the message for `step`.
    pub fn begin(&mut self, world: &mut World, step: Step) -> Result<(), Ending> {
        self.queue.retain(|_| false);
        self.sender = "program".into();
        self.follow(world, Ok(step))
    }

    /// Delivers up to `fuel` messages.
    pub fn run(&mut self, world: &mut World, fuel: usize) -> Result<(), Ending> {
        for _ in 0..fuel {
            if world.heap.is_due() {
                world.collect(self.queue.waiting().flat_map(Message::values));
            }
            let message = self.queue.next().ok_or(Ending::Value(Value::Inert))?;
            if self.observer.is_some() {
                self.sender = label(world, &message);
            }
            world.continuation = message.customer;
            self.deliver(world, message)?;
        }
        Ok(())
    }

    /// The behaviour of every actor.
    #[inline(always)]
    fn deliver(
        &mut self,
        world: &mut World,
        Message { to, request, .. }: Message,
    ) -> Result<(), Ending> {
        let outcome = match (request, to) {
            (Request::Eval(environment), Value::Symbol(symbol)) => {
                self.send(world, Value::Object(environment), Request::Lookup(symbol));
                return Ok(());
            }
            (Request::Eval(environment), Value::Pair(pair)) => {
                let (operator, operands) = world.begin_combination(pair);
                world.then_combine(operands, environment);
                Ok(Step::Evaluate(operator, environment))
            }
            (Request::Map(environment), Value::Pair(_)) => {
                self.fork(world, to, None, environment);
                return Ok(());
            }
            (Request::Eval(_) | Request::Map(_), _) => Ok(Step::Return(to)),
            (Request::Comb(operands, environment), _) => world.combine(to, operands, environment),
            (Request::Match(value @ Value::Pair(_), environment), Value::Pair(_)) => {
                self.fork(world, to, Some(value), environment);
                return Ok(());
            }
            (Request::Match(value, environment), Value::Symbol(symbol)) => {
                self.send(
                    world,
                    Value::Object(environment),
                    Request::Bind(symbol, value),
                );
                return Ok(());
            }
            (Request::Match(_, _), Value::Ignore) | (Request::Match(Value::Nil, _), Value::Nil) => {
                Ok(Step::Return(Value::Inert))
            }
            (Request::Match(value, _), _) => Err(world.mismatch(to, value)),
            (Request::Lookup(symbol), _) => match world.object(to) {
                Object::Environment(own) if own.get(symbol).is_none() && own.parents.len() == 1 => {
                    self.send(world, Value::Object(own.parents[0]), request);
                    return Ok(());
                }
                _ => to
                    .address()
                    .and_then(|own| world.find(own, symbol))
                    .map(Step::Return)
                    .ok_or_else(|| world.unbound(symbol)),
            },
            (Request::Bind(symbol, value), _) => {
                to.address()
                    .inspect(|environment| world.bind(*environment, symbol, value));
                Ok(Step::Return(Value::Inert))
            }
            (Request::Reply(value), _) => match *world.object(to) {
                Object::Continuation {
                    frame: Frame::Tag(side),
                    parent: Some(join),
                    ..
                } => {
                    self.join(world, join, side, value);
                    return Ok(());
                }
                _ => world.receive(value)?,
            },
        };
        self.follow(world, outcome)
    }

    /// Sends the message that an outcome calls for.
    #[inline(always)]
    fn follow(&mut self, world: &mut World, mut outcome: Outcome) -> Result<(), Ending> {
        loop {
            let (to, request) = match world.next_step(outcome)? {
                Step::Return(value) => (Value::Object(world.continuation), Request::Reply(value)),
                Step::Evaluate(expression, environment) => (expression, Request::Eval(environment)),
                Step::EvaluateEach(expressions, environment) => {
                    (expressions, Request::Map(environment))
                }
                Step::Combine(combiner, operands, environment) => {
                    (combiner, Request::Comb(operands, environment))
                }
                Step::Match(tree, value, environment) => (tree, Request::Match(value, environment)),
                Step::Pass(destination, value) => {
                    self.cancel(world, destination);
                    outcome = world.pass(destination, value);
                    continue;
                }
            };
            self.send(world, to, request);
            return Ok(());
        }
    }

    #[inline(always)]
    fn send(&mut self, world: &World, to: Value, request: Request) {
        let message = Message {
            to,
            request,
            customer: world.continuation,
        };
        if let Some(observer) = &mut self.observer {
            observer.message(&self.sender, &label(world, &message), request.selector());
        }
        self.queue.send(message);
    }

    /// Asks the two parts of `pair` at once: to match those of a value, or else to be evaluated.
    fn fork(
        &mut self,
        world: &mut World,
        pair: Value,
        matched: Option<Value>,
        environment: Address,
    ) {
        let parts = |value| world.pair(value).map_or([Value::Nil; 2], Into::into);
        let (targets, values) = (parts(pair), parts(matched.unwrap_or(Value::Nil)));
        let join = Join {
            targets,
            values,
            progress: [Progress::Asked; 2],
            environment,
            is_match: matched.is_some(),
        };
        let address = world.extend(world.continuation, Frame::Join(join));
        // The newest message is delivered first, so effects mostly happen from the left.
        self.ask(world, address, &join, 1);
        self.ask(world, address, &join, 0);
    }

    #[inline(always)]
    fn ask(&mut self, world: &mut World, address: Address, join: &Join, side: usize) {
        world.continuation = world.extend(address, Frame::Tag(side));
        let request = match (join.is_match, side) {
            (true, _) => Request::Match(join.values[side], join.environment),
            (false, 0) => Request::Eval(join.environment),
            (false, _) => Request::Map(join.environment),
        };
        self.send(world, join.targets[side], request);
    }

    /// Gives a join one of its answers. It replies to its own customer when it has both.
    fn join(&mut self, world: &mut World, address: Address, side: usize, value: Value) {
        let Object::Continuation {
            frame: Frame::Join(join),
            parent: Some(customer),
            ..
        } = &mut world.heap[address]
        else {
            return;
        };
        (join.values[side], join.progress[side]) = (value, Progress::Answered);
        match join.progress[1 - side] {
            Progress::Asked => {}
            Progress::Idle => {
                join.progress[1 - side] = Progress::Asked;
                let join = *join;
                self.ask(world, address, &join, 1 - side);
            }
            Progress::Answered => {
                let Join {
                    values: [head, tail],
                    is_match,
                    ..
                } = *join;
                world.continuation = *customer;
                let answer = if is_match {
                    Value::Inert
                } else {
                    world.cons(head, tail)
                };
                self.send(
                    world,
                    Value::Object(world.continuation),
                    Request::Reply(answer),
                );
            }
        }
    }

    /// Withdraws the requests of the joins that a pass to `destination` leaves or enters.
    #[cold]
    fn cancel(&mut self, world: &mut World, destination: Address) {
        let is_tag = |own: &&Address| {
            matches!(
                world.heap[**own],
                Object::Continuation {
                    frame: Frame::Tag(_),
                    ..
                }
            )
        };
        let outermost = world
            .between(world.continuation, destination)
            .map(|crossed| {
                crossed
                    .iter()
                    .rfind(is_tag)
                    .and_then(|tag| world.link(*tag).0)
            });
        let mut stopped = Vec::new();
        for join in outermost.into_iter().flatten() {
            // Walking up from each message meets a known continuation soon, since they share their ancestors.
            let (mut verdicts, depth) = (
                std::collections::HashMap::from([(join, true)]),
                world.link(join).1,
            );
            self.queue.retain(|message| {
                let path: Vec<Address> = world
                    .ancestry(message.customer)
                    .take_while(|own| world.link(*own).1 > depth && !verdicts.contains_key(own))
                    .collect();
                let reached = path
                    .last()
                    .map_or(Some(message.customer), |last| world.link(*last).0);
                let is_inside = reached.is_some_and(|own| verdicts.get(&own) == Some(&true));
                verdicts.extend(path.iter().map(|own| (*own, is_inside)));
                stopped.extend(path.into_iter().filter(|_| is_inside));
                !is_inside
            });
        }
        let [left, _] = world.between(world.continuation, destination);
        for continuation in stopped.into_iter().chain(left) {
            if let Object::Continuation {
                frame: Frame::Tag(side),
                parent: Some(join),
                ..
            } = world.heap[continuation]
                && let Object::Continuation {
                    frame: Frame::Join(join),
                    ..
                } = &mut world.heap[join]
                && join.progress[side] == Progress::Asked
            {
                join.progress[side] = Progress::Idle;
            }
        }
    }
}

impl Message {
    fn values(&self) -> [Value; 4] {
        let [first, second] = match self.request {
            Request::Eval(environment) | Request::Map(environment) => {
                [Value::Object(environment); 2]
            }
            Request::Comb(value, environment) | Request::Match(value, environment) => {
                [value, Value::Object(environment)]
            }
            Request::Bind(_, value) | Request::Reply(value) => [value; 2],
            Request::Lookup(_) => [Value::Nil; 2],
        };
        [self.to, Value::Object(self.customer), first, second]
    }
}

impl Request {
    fn selector(self) -> &'static str {
        match self {
            Request::Eval(_) => "eval",
            Request::Map(_) => "map",
            Request::Comb(..) => "comb",
            Request::Match(..) => "match",
            Request::Lookup(_) => "lookup",
            Request::Bind(..) => "bind",
            Request::Reply(_) => "reply",
        }
    }
}

/// What a picture calls the receiver of a message. The many short-lived actors go by their kind.
fn label(world: &World, message: &Message) -> String {
    match (message.request, world.object(message.to)) {
        (
            Request::Reply(_),
            Object::Continuation {
                frame: Frame::Tag(_),
                ..
            },
        ) => "join".into(),
        (Request::Reply(_), _) => "customer".into(),
        (_, Object::Environment(_)) if message.to == Value::Object(world.ground) => {
            "ground environment".into()
        }
        (_, Object::Environment(_)) => "environment".into(),
        (_, Object::Primitive(entry)) => format!("operative {}", entry.name),
        _ => world.shortened(message.to, 32),
    }
}
