//! Evaluates one turn: a top-level statement or an actor's answer to a message. Effects are only noted.

use std::collections::BTreeMap;
use std::time::Instant;

use super::syntax::{Name, Statement, Term};
use super::value::{Cell, Value, primitive};
use crate::actors::{Address, Heap};
use crate::runtime::Stopper;

/// How deep evaluation may nest. This fits the stack that commands run on, in a debug build too.
pub const DEEPEST: usize = 40_000;

/// Why a turn did not finish.
pub enum Abort {
    /// This name is needed before its statement has run.
    Waiting(Name),
    Dropped(String),
    TooDeep,
    Stopped,
}

pub enum Effect {
    Send { delay: Option<Value>, message: Value, target: Value },
    Become(Value),
}

type Outcome<T> = Result<T, Abort>;
pub type Bindings = BTreeMap<Name, Option<Value>>;

pub struct Turn<'a> {
    pub heap: &'a mut Heap<Cell>,
    pub stopper: &'a Stopper,
    pub started: Instant,
    pub actor: Value,
    pub effects: Vec<Effect>,
    pub depth: usize,
}

impl Turn<'_> {
    /// Answers a message.
    pub fn receive(&mut self, behaviour: &Value, message: Value) -> Outcome<()> {
        match self.apply(behaviour, &message)? {
            Value::Block(statements, scope) => self.block(&statements, scope),
            _ => Err(Abort::Dropped(format!("no match for {}", message.show(self.heap)))),
        }
    }

    fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.stopper.is_stopped() {
            return Err(Abort::Stopped);
        } else if self.depth == DEEPEST {
            return Err(Abort::TooDeep);
        }
        self.depth += 1;
        let outcome = work(self);
        self.depth -= 1;
        outcome
    }

    /// Runs the statements, and again those that needed a name too early, for as long as that helps.
    fn block(&mut self, statements: &[Statement], outer: Address) -> Outcome<()> {
        let mut names = Vec::new();
        for statement in statements {
            match statement {
                Statement::Let(left, right) => [left, right].iter().for_each(|side| side.binders(&mut names)),
                Statement::Create(name, _) => names.push(name.clone()),
                _ => {}
            }
        }
        let scope = self.enter(names.into_iter().map(|name| (name, None)).collect(), outer);
        for statement in statements {
            self.reserve(statement, scope)?;
        }
        let mut waiting: Vec<_> = statements.iter().collect();
        loop {
            let (count, mut needed) = (waiting.len(), None);
            for statement in std::mem::take(&mut waiting) {
                let noted = self.effects.len();
                match self.deeper(|turn| turn.execute(statement, scope, false)) {
                    Err(Abort::Waiting(name)) => {
                        self.effects.truncate(noted);
                        waiting.push(statement);
                        needed = Some(name);
                    }
                    outcome => outcome?,
                }
            }
            match needed {
                None => return Ok(()),
                Some(name) if waiting.len() == count => return Err(Abort::Waiting(name)),
                Some(_) => {}
            }
        }
    }

    /// Gives a `CREATE` its address before its behaviour, so that actors can know each other.
    fn reserve(&mut self, statement: &Statement, scope: Address) -> Outcome<()> {
        let Statement::Create(name, _) = statement else { return Ok(()) };
        let actor = Value::Actor(self.heap.create(Cell::Actor(name.clone(), Value::Undefined)));
        self.assign(name.clone(), actor, scope, false)
    }

    fn assign(&mut self, name: Name, value: Value, scope: Address, replaces: bool) -> Outcome<()> {
        if !replaces && self.look_up(&name, scope).is_ok_and(|old| !old.equals(&value, self.heap)) {
            return Err(Abort::Dropped(format!("`{name}` is given two values")));
        }
        if let Cell::Scope(_, names) = &mut self.heap[scope] {
            names.insert(name, Some(value));
        }
        Ok(())
    }

    /// Runs a statement. At the top level, a name may be defined anew.
    pub fn execute(&mut self, statement: &Statement, scope: Address, is_top: bool) -> Outcome<()> {
        match statement {
            Statement::Let(left, right) => {
                let unequal = || Abort::Dropped("the two sides of a LET do not match".into());
                for (name, value) in self.solve(left, right, scope)?.ok_or_else(unequal)? {
                    self.assign(name, value.unwrap_or(Value::Undefined), scope, is_top)?;
                }
            }
            Statement::Create(name, behaviour) => {
                if is_top {
                    let actor = self.heap.create(Cell::Actor(name.clone(), Value::Undefined));
                    self.assign(name.clone(), Value::Actor(actor), scope, true)?;
                }
                let behaviour = self.evaluate(behaviour, scope)?;
                if let Value::Actor(actor) = self.look_up(name, scope)? {
                    self.heap[actor] = Cell::Actor(name.clone(), behaviour);
                }
            }
            Statement::Send { delay, message, target } => {
                let delay = delay.as_ref().map(|delay| self.evaluate(delay, scope)).transpose()?;
                let (message, target) = (self.evaluate(message, scope)?, self.evaluate(target, scope)?);
                if !matches!(target, Value::Actor(_) | Value::Device(_)) {
                    return Err(Abort::Dropped(format!("SEND to {}, which is no actor", target.show(self.heap))));
                } else if !matches!(delay, None | Some(Value::Integer(_))) {
                    return Err(Abort::Dropped("AFTER needs a number".into()));
                }
                self.effects.push(Effect::Send { delay, message, target });
            }
            Statement::Become(behaviour) => {
                let behaviour = self.evaluate(behaviour, scope)?;
                let is_second = self.effects.iter().any(|effect| matches!(effect, Effect::Become(_)));
                if is_second || !matches!(self.actor, Value::Actor(_)) {
                    return Err(Abort::Dropped("only an actor may BECOME, once for each message".into()));
                }
                self.effects.push(Effect::Become(behaviour));
            }
            Statement::Throw(reason) => {
                return Err(Abort::Dropped(format!("THROW {}", self.evaluate(reason, scope)?.show(self.heap))));
            }
            Statement::Run(term) => {
                if let Value::Block(statements, scope) = self.evaluate(term, scope)? {
                    self.block(&statements, scope)?;
                }
            }
        }
        Ok(())
    }

    fn enter(&mut self, names: Bindings, outer: Address) -> Address {
        if names.is_empty() { outer } else { self.heap.create(Cell::Scope(Some(outer), names)) }
    }

    fn look_up(&self, name: &Name, scope: Address) -> Outcome<Value> {
        let mut next = Some(scope);
        while let Some(Cell::Scope(outer, names)) = next.map(|scope| &self.heap[scope]) {
            if let Some(value) = names.get(name) {
                return value.clone().ok_or_else(|| Abort::Waiting(name.clone()));
            }
            next = *outer;
        }
        Ok(Value::Undefined)
    }

    fn evaluate(&mut self, term: &Term, scope: Address) -> Outcome<Value> {
        self.deeper(|turn| match term {
            Term::Integer(integer) => Ok(Value::Integer(integer.clone())),
            Term::Symbol(name) => Ok(Value::Symbol(name.clone())),
            Term::Constant(name) => Ok(turn.constant(name)),
            Term::Name(name) => turn.look_up(name, scope),
            Term::Quoted(inner) => turn.evaluate(inner, scope),
            Term::Tuple(parts) => turn.tuple(parts, scope),
            Term::Function(code) => Ok(Value::Function(code.clone(), scope)),
            Term::Block(statements) => Ok(Value::Block(statements.clone(), scope)),
            Term::Call(call) => {
                let (function, argument) = (turn.evaluate(&call.0, scope)?, turn.evaluate(&call.1, scope)?);
                turn.apply(&function, &argument)
            }
            Term::New(behaviour) => {
                let behaviour = turn.evaluate(behaviour, scope)?;
                Ok(Value::Actor(turn.heap.create(Cell::Actor("<actor>".into(), behaviour))))
            }
            Term::Case(subject, arms) => {
                let subject = turn.evaluate(subject, scope)?;
                turn.choose(arms, &subject, scope)
            }
            Term::If(arms, otherwise) => {
                for (left, right, consequence) in arms {
                    if let Some(names) = turn.solve(left, right, scope)? {
                        let inner = turn.enter(names, scope);
                        return turn.evaluate(consequence, inner);
                    }
                }
                otherwise.as_ref().map_or(Ok(Value::Undefined), |term| turn.evaluate(term, scope))
            }
        })
    }

    fn constant(&self, name: &str) -> Value {
        match name {
            "NIL" => Value::Nil,
            "TRUE" | "FALSE" => Value::Boolean(name == "TRUE"),
            "SELF" => self.actor.clone(),
            "NOW" => Value::Integer(self.started.elapsed().as_millis().into()),
            _ => Value::Undefined,
        }
    }

    fn tuple(&mut self, parts: &[Term], scope: Address) -> Outcome<Value> {
        let values = parts.iter().map(|part| self.evaluate(part, scope)).collect::<Outcome<Vec<_>>>()?;
        let pair = |tail, head| Value::Pair(self.heap.create(Cell::Pair(head, tail)));
        Ok(values.into_iter().rev().reduce(pair).unwrap_or(Value::Nil))
    }

    fn apply(&mut self, function: &Value, argument: &Value) -> Outcome<Value> {
        match function {
            Value::Function(code, scope) => self.choose(std::slice::from_ref(code), argument, *scope),
            Value::Primitive(name) => Ok(primitive(name, argument, self.heap)),
            _ => Ok(Value::Undefined),
        }
    }

    fn choose(&mut self, arms: &[(Term, Term)], subject: &Value, scope: Address) -> Outcome<Value> {
        for (pattern, body) in arms {
            let mut names = Bindings::new();
            if self.matches(pattern, subject, scope, &mut names)? {
                let inner = self.enter(names, scope);
                return self.evaluate(body, inner);
            }
        }
        Ok(Value::Undefined)
    }

    fn matches(&mut self, pattern: &Term, value: &Value, scope: Address, names: &mut Bindings) -> Outcome<bool> {
        match pattern {
            Term::Name(name) if &**name == "_" => Ok(true),
            Term::Name(name) => {
                let earlier = names.insert(name.clone(), Some(value.clone())).flatten();
                Ok(earlier.is_none_or(|earlier| earlier.equals(value, self.heap)))
            }
            Term::Tuple(parts) => self.matches_all(parts, value.clone(), scope, names),
            _ => Ok(self.evaluate(pattern, scope)?.equals(value, self.heap)),
        }
    }

    fn matches_all(&mut self, parts: &[Term], mut rest: Value, scope: Address, names: &mut Bindings) -> Outcome<bool> {
        let Some((last, heads)) = parts.split_last() else { return Ok(false) };
        for part in heads {
            let Some((head, tail)) = rest.halves(self.heap) else { return Ok(false) };
            let head = head.clone();
            rest = tail.clone();
            if !self.deeper(|turn| turn.matches(part, &head, scope, names))? {
                return Ok(false);
            }
        }
        self.matches(last, &rest, scope, names)
    }

    /// The bindings that make two patterns equal. Where one side is open, the other must give a value.
    fn solve(&mut self, left: &Term, right: &Term, scope: Address) -> Outcome<Option<Bindings>> {
        use std::slice::from_ref;
        let (mut names, mut waiting) = (Bindings::new(), vec![(from_ref(left), from_ref(right))]);
        while let Some(sides) = waiting.pop() {
            match sides {
                ([Term::Tuple(parts)], other) | (other, [Term::Tuple(parts)]) => waiting.push((parts, other)),
                ([a, left @ ..], [b, right @ ..]) if !left.is_empty() && !right.is_empty() => {
                    waiting.extend([(left, right), (from_ref(a), from_ref(b))]);
                }
                ([Term::Name(name)], _) | (_, [Term::Name(name)]) if &**name == "_" => {}
                (pattern, known) | (known, pattern) if !known.iter().any(is_open) => {
                    let value = self.tuple(known, scope)?;
                    if !self.matches_all(pattern, value, scope, &mut names)? {
                        return Ok(None);
                    }
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(names))
    }
}

fn is_open(pattern: &Term) -> bool {
    matches!(pattern, Term::Name(_)) || matches!(pattern, Term::Tuple(parts) if parts.iter().any(is_open))
}
