//! Running a program on types in place of values.
//!
//! A definition is run once for each type of argument. A recursive call takes its result from an
//! assumption, which starts as nothing and is widened until running the body confirms it.

use std::collections::{BTreeMap, HashMap};

use indexmap::{IndexMap, IndexSet};

use super::kinds::FUNCTION;
use super::sets::{Body, Type, Wrapper};
use crate::languages::fl::core::{Expression, Program, Shape};
use crate::model::source::Span;

/// How much work is done before every further answer is "anything".
const BUDGET: usize = 1_000_000;

/// How deep the analysis nests before it gives that answer.
const DEEPEST_ANALYSIS: usize = 5000;

/// How often a recursion on ever smaller types is followed exactly.
const UNROLLED: usize = 64;

/// What an evaluation may do besides giving a value.
#[derive(Clone, Default)]
pub struct Effects {
    /// The types of its exceptions, by the start and the end of the place that raises them.
    pub raised: BTreeMap<(u32, u32), Type>,
    pub touches_history: bool,
}

impl Effects {
    /// The type of all its exceptions.
    pub fn exceptions(&self) -> Type {
        self.raised.values().cloned().collect()
    }

    /// Takes in `other` by [`Type::widen`], and says whether that had anything new.
    fn widen(&mut self, other: &Effects, round: usize) -> bool {
        let mut has_grown = other.touches_history && !self.touches_history;
        self.touches_history |= other.touches_history;
        for (place, exception) in &other.raised {
            let own = self.raised.entry(*place).or_default();
            has_grown |= !exception.is_within(own);
            *own = own.widen(exception, round);
        }
        has_grown
    }
}

/// What a call may give and do.
#[derive(Clone, Default)]
pub struct Outcome {
    pub value: Type,
    pub effects: Effects,
}

/// A function, with the pair of the enclosing lambdas' arguments and its own.
type Call = (Body, Type);

/// A call that is under way.
struct Frame {
    call: Call,
    assumed: Outcome,
    is_recursive: bool,
    /// How many calls of this function enclose it, and how many of those had their argument widened.
    nesting: usize,
    widenings: usize,
    /// The outermost frame whose assumption it has relied on, or itself.
    relies_on: usize,
}

pub struct Analysis<'a> {
    program: &'a Program,
    /// Those of the evaluation so far.
    pub effects: Effects,
    /// The calls of definitions from outside their own recursion, each with its argument.
    pub uses: IndexMap<(usize, Type), Outcome>,
    /// Whether some answer was "anything" for want of budget or depth.
    pub gave_up: bool,
    lambdas: IndexMap<*const Expression, &'a Expression>,
    frames: Vec<Frame>,
    /// Finished calls, each with the frame whose assumption it rests on, if any.
    known: HashMap<Call, (Outcome, Option<usize>)>,
    /// Those that rest on one, oldest first.
    provisional: IndexSet<Call>,
    work: usize,
    depth: usize,
}

impl<'a> Analysis<'a> {
    pub fn new(program: &'a Program) -> Self {
        let (effects, uses, lambdas, frames, known, provisional) = Default::default();
        Analysis {
            program,
            effects,
            uses,
            gave_up: false,
            lambdas,
            frames,
            known,
            provisional,
            work: 0,
            depth: 0,
        }
    }

    /// Runs `step` with its effects kept apart.
    pub fn with_own_effects<T>(&mut self, step: impl FnOnce(&mut Self) -> T) -> (T, Effects) {
        let outer = std::mem::take(&mut self.effects);
        let result = step(self);
        (result, std::mem::replace(&mut self.effects, outer))
    }

    /// Runs `step` for its result alone.
    pub fn ignoring_effects<T>(&mut self, step: impl FnOnce(&mut Self) -> T) -> T {
        let uses = self.uses.len();
        let (result, _) = self.with_own_effects(step);
        self.uses.truncate(uses);
        result
    }

    pub fn absorb(&mut self, effects: &Effects) {
        self.work += effects.raised.len() / 8;
        self.effects.widen(effects, 0);
    }

    pub fn raise(&mut self, exception: &Type, span: Span) {
        if !exception.is_nothing() {
            self.effects
                .raised
                .entry((span.start, span.end))
                .or_default()
                .add(exception);
        }
    }

    /// Raises the exception of the function `name` on its argument `which`.
    pub fn refuse(&mut self, name: &str, which: &str, argument: Type, span: Span) {
        if !argument.is_nothing() {
            self.raise(
                &Type::tuple([Type::string(name), Type::string(which), argument]),
                span,
            );
        }
    }

    /// The result of something of which nothing is known.
    fn anything(&mut self, span: Span) -> Type {
        self.raise(&Type::any(), span);
        self.effects.touches_history = true;
        Type::any()
    }

    /// Runs `step` on a type of this size, if there is budget and depth left.
    pub fn within_budget<T>(
        &mut self,
        size: usize,
        step: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        self.work += 1 + size / 8;
        if self.work > BUDGET || self.depth > DEEPEST_ANALYSIS {
            self.gave_up = true;
            return None;
        }
        self.depth += 1;
        let result = step(self);
        self.depth -= 1;
        Some(result)
    }

    /// The value of `expression`, where the enclosing lambdas have these `arguments`.
    pub fn evaluate(&mut self, expression: &'a Expression, arguments: &[Type]) -> Type {
        let span = expression.span;
        let closure = |body, depth: usize| {
            Type::wrap(
                Wrapper::Body(body),
                Type::tuple(&arguments[..depth.min(arguments.len())]),
            )
        };
        let step = |this: &mut Self| match &expression.shape {
            Shape::Atom(atom) => Type::atom(atom),
            Shape::Primitive(primitive) => Type::wrap(
                Wrapper::Primitive(primitive.clone(), span, 0),
                Type::tuple([]),
            ),
            Shape::Call(index) => closure(
                Body::Definition(*index),
                this.program.definitions[*index].depth,
            ),
            Shape::Lambda(body) => closure(
                Body::Lambda(this.lambdas.insert_full(&**body, body).0, arguments.len()),
                arguments.len(),
            ),
            Shape::Argument(level) => arguments.get(*level).cloned().unwrap_or_else(Type::any),
            Shape::Sequence(parts) => this
                .in_order(parts, arguments)
                .map(Type::tuple)
                .unwrap_or_default(),
            Shape::Apply(parts) => this
                .in_order(&**parts, arguments)
                .map(|parts| this.apply(&parts[0], &parts[1], span))
                .unwrap_or_default(),
        };
        self.within_budget(0, step)
            .unwrap_or_else(|| self.anything(span))
    }

    /// The values of `parts`, unless one has none.
    fn in_order(&mut self, parts: &'a [Expression], arguments: &[Type]) -> Option<Vec<Type>> {
        parts
            .iter()
            .map(|part| Some(self.evaluate(part, arguments)).filter(|value| !value.is_nothing()))
            .collect()
    }

    /// The value of `function:argument`, which is asked for at `span`.
    pub fn apply(&mut self, function: &Type, argument: &Type, span: Span) -> Type {
        if argument.is_nothing() {
            return Type::nothing();
        }
        let step = |this: &mut Self| {
            let union = function.union();
            if union.kinds & !FUNCTION != 0
                || !union.rows.is_empty()
                || union.wrapped.iter().any(|(own, _)| own.kind() != FUNCTION)
            {
                this.refuse(
                    "apply",
                    "arg1",
                    Type::pair(&function.without(&Type::of(FUNCTION)), argument),
                    span,
                );
            }
            if union.kinds & FUNCTION != 0 {
                return this.anything(span);
            }
            let result = |(wrapper, held): &(Wrapper, Type)| match wrapper {
                Wrapper::Tag(_) => Type::nothing(),
                Wrapper::Primitive(primitive, span, given) => {
                    this.primitive(primitive, *given, held, argument, *span)
                }
                Wrapper::Body(body) => this.call((*body, Type::pair(held, argument))),
            };
            union.wrapped.iter().map(result).collect()
        };
        self.within_budget(argument.size(), step)
            .unwrap_or_else(|| self.anything(span))
    }

    /// The function that a definition's body gives, where it has captured `held`.
    pub fn unfold(&mut self, definition: usize, held: &Type) -> Type {
        let definition = &self.program.definitions[definition];
        self.evaluate(
            &definition.body,
            &Vec::from_iter((0..definition.depth).map(|level| held.element(level))),
        )
    }

    fn run(&mut self, (body, pair): &Call) -> Outcome {
        let (held, argument) = (pair.element(0), pair.element(1));
        let (value, effects) = self.with_own_effects(|this| match *body {
            Body::Definition(index) => {
                let function = this.unfold(index, &held);
                this.apply(
                    &function,
                    &argument,
                    this.program.definitions[index].body.span,
                )
            }
            Body::Lambda(number, depth) => {
                let arguments = Vec::from_iter(
                    (0..depth)
                        .map(|level| held.element(level))
                        .chain([argument]),
                );
                this.evaluate(this.lambdas[number], &arguments)
            }
        });
        Outcome { value, effects }
    }

    fn call(&mut self, call: Call) -> Type {
        self.work += self.frames.len() / 64;
        let enclosing = self.frames.iter().rposition(|frame| frame.call.0 == call.0);
        let outcome = match enclosing.map(|index| (index, &self.frames[index])) {
            None => self.solve(call.clone(), 0, 0),
            Some((index, frame)) if call.1.is_within(&frame.call.1) => {
                self.rely_on(index);
                self.frames[index].is_recursive = true;
                self.frames[index].assumed.clone()
            }
            Some((_, frame)) if call.1.size() < frame.call.1.size() && frame.nesting < UNROLLED => {
                self.solve(call.clone(), frame.nesting + 1, frame.widenings)
            }
            Some((_, frame)) => self.solve(
                (call.0, frame.call.1.widen(&call.1, frame.widenings)),
                frame.nesting + 1,
                frame.widenings + 1,
            ),
        };
        self.absorb(&outcome.effects);
        if let (Body::Definition(index), None) = (call.0, enclosing) {
            self.uses
                .insert((index, call.1.element(1)), outcome.clone());
        }
        outcome.value
    }

    fn rely_on(&mut self, index: usize) {
        if let Some(frame) = self.frames.last_mut() {
            frame.relies_on = frame.relies_on.min(index);
        }
    }

    /// The outcome of a call, at a fixed point if it is recursive.
    fn solve(&mut self, call: Call, nesting: usize, widenings: usize) -> Outcome {
        if let Some((outcome, rests_on)) = self.known.get(&call).cloned() {
            rests_on.inspect(|index| self.rely_on(*index));
            return outcome;
        }
        let (index, mark, uses) = (self.frames.len(), self.provisional.len(), self.uses.len());
        self.frames.push(Frame {
            call: call.clone(),
            assumed: Outcome::default(),
            is_recursive: false,
            nesting,
            widenings,
            relies_on: index,
        });
        let mut outcome = self.run(&call);
        for round in 0.. {
            let Frame {
                assumed,
                is_recursive: true,
                ..
            } = &mut self.frames[index]
            else {
                break;
            };
            if !assumed.effects.widen(&outcome.effects, round)
                && outcome.value.is_within(&assumed.value)
            {
                break;
            }
            assumed.value = assumed.value.widen(&outcome.value, round);
            self.provisional
                .drain(mark..)
                .for_each(|stale| _ = self.known.remove(&stale));
            self.uses.truncate(uses);
            outcome = self.run(&call);
        }
        let rests_on = self
            .frames
            .pop()
            .map(|frame| frame.relies_on)
            .filter(|outer| *outer < index);
        for inner in &self.provisional[mark..] {
            self.known
                .entry(inner.clone())
                .and_modify(|(_, own)| *own = rests_on);
        }
        match rests_on {
            Some(outer) => {
                self.rely_on(outer);
                self.provisional.insert(call.clone());
            }
            None => self.provisional.truncate(mark),
        }
        self.known.insert(call, (outcome.clone(), rests_on));
        outcome
    }
}
