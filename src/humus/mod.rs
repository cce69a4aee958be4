//! Humus, Dale Schumacher's actor language: delivers messages, and commits the effects of each turn.

mod syntax;
mod turn;
mod value;

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::io::Write;
use std::time::{Duration, Instant};

use dashu_int::{IBig, UBig};

use crate::actors::{Address, Heap, Observer, Post};
use crate::runtime::{Failure, Stopper};
use crate::source::{Diagnostic, SourceId, Sources};
use crate::value::{Fault, FaultKind};
use turn::{Abort, DEEPEST, Effect, Turn};
use value::{Cell, PRIMITIVES, Value};

/// The longest sleep between two looks at the stopper.
const NAP: Duration = Duration::from_millis(5);

/// Finds a text's first error. If the text is incomplete, the error has an empty span at its end.
pub fn check(sources: &Sources, source: SourceId) -> Result<(), Diagnostic> {
    syntax::parse(sources, source).map(drop)
}

/// Runs texts, each with the definitions and actors of those before.
pub struct Interpreter {
    output: Box<dyn Write + Send>,
    log: Box<dyn Write + Send>,
    observer: Option<Box<dyn Observer>>,
    heap: Heap<Cell>,
    globals: Address,
    /// Each message with its target first.
    post: Post<(Value, Value)>,
    /// Delayed messages, by when they are due.
    timers: BTreeMap<Duration, Vec<(Value, Value)>>,
    started: Instant,
}

fn fault(reason: String) -> Failure {
    Fault::new(FaultKind::Limit, reason).into()
}

impl Interpreter {
    /// `println` writes to `output`, and dropped turns are reported to `log`.
    pub fn new(
        output: Box<dyn Write + Send>,
        log: Box<dyn Write + Send>,
        observer: Option<Box<dyn Observer>>,
    ) -> Interpreter {
        let devices = ["println", "timer", "random", "sink"].map(|name| (name.into(), Some(Value::Device(name))));
        let functions = PRIMITIVES.split(' ').map(|name| (name.into(), Some(Value::Primitive(name))));
        let mut heap = Heap::default();
        let globals = heap.create(Cell::Scope(None, functions.chain(devices).collect()));
        let (post, timers, started) = (Post::in_order(), BTreeMap::new(), Instant::now());
        Interpreter { output, log, observer, heap, globals, post, timers, started }
    }

    /// Runs the statements in order, and then until no message or timer is left.
    pub fn run(&mut self, sources: &Sources, source: SourceId, stopper: &Stopper) -> Result<(), Failure> {
        let (statements, globals) =
            (syntax::parse(sources, source).map_err(|error| fault(error.message))?, self.globals);
        let outcome = statements
            .iter()
            .try_for_each(|next| self.take_turn(Value::Undefined, stopper, |turn| turn.execute(next, globals, true)))
            .and_then(|()| self.deliver_all(stopper));
        self.post.retain(|_| false);
        self.timers.clear();
        outcome
    }

    /// The names defined at the top level, the built-in ones included.
    pub fn names(&self) -> Vec<String> {
        let Cell::Scope(_, names) = &self.heap[self.globals] else { return Vec::new() };
        names.keys().map(|name| name.to_string()).collect()
    }

    /// How many messages have been delivered, and the most that were on their way at once.
    pub fn traffic(&self) -> (u64, usize) {
        self.post.traffic()
    }

    fn deliver_all(&mut self, stopper: &Stopper) -> Result<(), Failure> {
        while !stopper.is_stopped() {
            while let Some(due) = self.timers.first_entry().filter(|due| *due.key() <= self.started.elapsed()) {
                due.remove().into_iter().for_each(|letter| self.post.send(letter));
            }
            if self.heap.is_due() {
                let letters = self.post.waiting().chain(self.timers.values().flatten());
                let roots = letters.flat_map(|(target, message)| [target.address(), message.address()]).flatten();
                self.heap.collect(roots.chain([self.globals]).collect());
            }
            if let Some((target, message)) = self.post.next() {
                self.deliver(target, message, stopper)?;
            } else if let Some(due) = self.timers.keys().next() {
                std::thread::sleep(due.saturating_sub(self.started.elapsed()).min(NAP));
            } else {
                return Ok(());
            }
        }
        Err(Failure::Stopped)
    }

    fn deliver(&mut self, target: Value, message: Value, stopper: &Stopper) -> Result<(), Failure> {
        let is_actor = |value: &Value| matches!(value, Value::Actor(_) | Value::Device(_));
        let (to, delay, reply) = match (&target, message.halves(&self.heap)) {
            (Value::Actor(actor), _) => {
                let Cell::Actor(_, behaviour) = &self.heap[*actor] else { return Ok(()) };
                let behaviour = behaviour.clone();
                return self.take_turn(target, stopper, |turn| turn.receive(&behaviour, message));
            }
            (Value::Device("println"), _) => {
                let written = writeln!(self.output, "{}", message.show(&self.heap)).and_then(|()| self.output.flush());
                return written.map_err(|error| fault(format!("cannot write the output: {error}")));
            }
            (Value::Device("sink"), _) => return Ok(()),
            (Value::Device("random"), Some((to, Value::Integer(bound)))) if is_actor(to) && *bound > IBig::ZERO => {
                // One word more than the bound has makes the remainder's bias negligible.
                let (words, keys) = (0..=bound.as_sign_words().1.len(), RandomState::new());
                let bytes: Vec<u8> = words.flat_map(|index| keys.hash_one(index).to_le_bytes()).collect();
                (to.clone(), None, Value::Integer(IBig::from(UBig::from_le_bytes(&bytes)) % bound))
            }
            (Value::Device("timer"), Some((delay @ Value::Integer(_), rest)))
                if let Some((reply, to)) = rest.halves(&self.heap).filter(|(_, to)| is_actor(to)) =>
            {
                (to.clone(), Some(delay.clone()), reply.clone())
            }
            _ => return self.report(&target, &format!("no match for {}", message.show(&self.heap))),
        };
        self.send(&target, to, reply, delay);
        Ok(())
    }

    fn take_turn(
        &mut self,
        actor: Value,
        stopper: &Stopper,
        work: impl FnOnce(&mut Turn) -> Result<(), Abort>,
    ) -> Result<(), Failure> {
        let mut turn =
            Turn { heap: &mut self.heap, stopper, started: self.started, actor, effects: Vec::new(), depth: 0 };
        let (outcome, Turn { actor, effects, .. }) = (work(&mut turn), turn);
        match outcome {
            Ok(()) => effects.into_iter().for_each(|effect| self.commit(&actor, effect)),
            Err(Abort::Dropped(reason)) => self.report(&actor, &reason)?,
            Err(Abort::Waiting(name)) => self.report(&actor, &format!("`{name}` never gets a value"))?,
            Err(Abort::TooDeep) => return Err(fault(format!("evaluation is nested more than {DEEPEST} deep"))),
            Err(Abort::Stopped) => return Err(Failure::Stopped),
        }
        Ok(())
    }

    fn commit(&mut self, actor: &Value, effect: Effect) {
        match effect {
            Effect::Send { delay, message, target } => self.send(actor, target, message, delay),
            Effect::Become(next) => {
                if let Some(Cell::Actor(_, behaviour)) = actor.address().map(|actor| &mut self.heap[actor]) {
                    *behaviour = next;
                }
            }
        }
    }

    fn send(&mut self, sender: &Value, target: Value, message: Value, delay: Option<Value>) {
        if let Some(observer) = &mut self.observer {
            let heap = &self.heap;
            let parts = std::iter::successors(Some(&message), |rest| Some(rest.halves(heap)?.1));
            let mut heads = parts.take(2).map(|rest| rest.halves(heap).map_or(rest, |(head, _)| head));
            let selector = heads.find_map(|head| if let Value::Symbol(name) = head { Some(&**name) } else { None });
            observer.message(&title(sender, heap), &target.show(heap), selector.unwrap_or("value"));
        }
        if let Some(Value::Integer(delay)) = delay {
            let delay = Duration::from_millis(u64::try_from(delay.max(IBig::ZERO)).unwrap_or(u64::MAX));
            self.timers.entry(self.started.elapsed() + delay).or_default().push((target, message));
        } else {
            self.post.send((target, message));
        }
    }

    fn report(&mut self, actor: &Value, reason: &str) -> Result<(), Failure> {
        writeln!(self.log, "{}: {reason}", title(actor, &self.heap))
            .map_err(|error| fault(format!("cannot write the log: {error}")))
    }
}

fn title(actor: &Value, heap: &Heap<Cell>) -> String {
    if let Value::Undefined = actor { "top level".into() } else { actor.show(heap) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fexpr_gets_its_operands_unevaluated() {
        let (mut sources, (reader, writer)) = (Sources::new(), std::io::pipe().unwrap());
        let source = sources.add("fexpr.hum", include_str!("../../networks/fexpr.hum"));
        let outcome = Interpreter::new(Box::new(writer), Box::new(std::io::stderr()), None).run(
            &sources,
            source,
            &Stopper::default(),
        );
        assert!(outcome.is_ok());
        assert_eq!(std::io::read_to_string(reader).unwrap(), "#unevaluated\n");
    }
}
