//! Partial evaluation: doing all that depends only on constants and on the lengths of tuples.
//!
//! What depends on a leaf is left to a [`Domain`]. Evaluation is eager, so a domain must have a leaf for what is undefined.

use foldhash::HashMap;

use super::Obstacle;
use super::partial::{Partial, Parts};
use crate::model::primitives::Binary;
use crate::model::term::recursion::Recursion;
use crate::model::term::wires::groups;
use crate::model::term::{Definition, Derived, Form, Term, Wire};
use crate::model::value::Value;

/// How many bytes of the native stack nested applications may take. An actor's thread has four times as many.
const STACK: usize = 512 << 10;

/// The definitions of a program.
pub struct Definitions {
    pub all: Vec<Definition>,
    pub recursion: Recursion,
}

/// A value, unless there can be no circuit.
pub type Outcome<Leaf> = Result<Partial<Leaf>, Obstacle>;

/// The same, with nothing where the evaluator alone cannot tell.
pub type Attempt<Leaf> = Result<Option<Partial<Leaf>>, Obstacle>;

/// What leaves are, and what is done with them.
pub trait Domain: Sized {
    type Leaf: Clone;

    /// `stage : argument`, where that is no composition. It may [try the evaluator](Evaluator::attempt).
    fn stage(
        evaluator: &mut Evaluator<Self>,
        stage: &Term,
        argument: &Partial<Self::Leaf>,
    ) -> Outcome<Self::Leaf>;

    /// Whether `leaf` is sure to be no sequence.
    fn is_atom(leaf: &Self::Leaf) -> bool;

    /// An instruction on two operands, if one of them is a leaf that it takes.
    fn binary(
        &mut self,
        operation: Binary,
        operands: [&Partial<Self::Leaf>; 2],
    ) -> Attempt<Self::Leaf>;

    /// What the `arms` of a condition give on `argument`, where the test has given this leaf.
    fn choose(
        evaluator: &mut Evaluator<Self>,
        test: &Self::Leaf,
        arms: &[Term; 2],
        argument: &Partial<Self::Leaf>,
    ) -> Attempt<Self::Leaf>;

    /// Makes sure that `value` is defined, even if nothing reads it. Says whether it can.
    fn require(&mut self, value: &Partial<Self::Leaf>) -> bool;
}

/// One partial evaluation.
pub struct Evaluator<'a, Leaves: Domain> {
    pub domain: Leaves,
    pub definitions: &'a Definitions,
    /// How many more steps it may take.
    pub budget: usize,
    pub wires: HashMap<Wire, Partial<Leaves::Leaf>>,
    /// The definitions that are being applied, innermost last.
    pub calls: Vec<usize>,
    /// How many of those were called before the innermost test on a leaf. To call one again might never end.
    pub calls_before_test: usize,
    /// Where the native stack stood when it began.
    stack: usize,
}

/// About where the native stack stands.
fn stack_position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

impl<'a, Leaves: Domain> Evaluator<'a, Leaves> {
    pub fn new(domain: Leaves, definitions: &'a Definitions, budget: usize) -> Self {
        Evaluator {
            domain,
            definitions,
            budget,
            wires: HashMap::default(),
            calls: Vec::new(),
            calls_before_test: 0,
            stack: stack_position(),
        }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Obstacle> {
        self.budget = self.budget.checked_sub(steps).ok_or(Obstacle::TooLarge)?;
        Ok(())
    }

    /// `term : argument`.
    pub fn apply(
        &mut self,
        term: &Term,
        argument: &Partial<Leaves::Leaf>,
    ) -> Outcome<Leaves::Leaf> {
        if self.stack.abs_diff(stack_position()) > STACK {
            return Err(Obstacle::TooLarge);
        }
        self.spend(term.stages().len())?;
        let mut stages = term.stages().iter().rev();
        stages.try_fold(argument.clone(), |value, stage| {
            Leaves::stage(self, stage, &value)
        })
    }

    /// `stage : argument`, as far as the evaluator can tell.
    pub fn attempt(
        &mut self,
        stage: &Term,
        argument: &Partial<Leaves::Leaf>,
    ) -> Attempt<Leaves::Leaf> {
        Ok(Some(match (stage.form(), argument) {
            (Form::Primitive(primitive), _) => return self.primitive(stage, primitive, argument),
            (Form::Select(_) | Form::SelectRight(_) | Form::Part { .. }, Partial::Tuple(parts)) => {
                return Ok(stage
                    .index_among(parts.len())
                    .map(|index| parts[index].clone()));
            }
            (Form::Field(key), Partial::Record(keys, parts)) => {
                return Ok(keys.position(key).map(|index| parts[index].clone()));
            }
            (Form::Constant(object), _) => return self.constant(object),
            (Form::Construct(parts), _) => Partial::Tuple(self.each_on(parts, argument)?),
            (Form::Record(keys, parts), _) => {
                Partial::Record(keys.clone(), self.each_on(parts, argument)?)
            }
            (Form::Condition([test, arms @ ..]), _) => match self.apply(test, argument)? {
                Partial::Atom(Value::Truth(holds)) => {
                    self.apply(&arms[usize::from(!holds)], argument)?
                }
                Partial::Leaf(test) => return Leaves::choose(self, &test, arms, argument),
                _ => return Ok(None),
            },
            (Form::Bind(function, object), _) => match self.constant(object)? {
                Some(setting) => {
                    self.apply(function, &Partial::pair(setting, argument.clone())?)?
                }
                None => return Ok(None),
            },
            (Form::Call(index, _), _) if !self.definitions.all[*index].strict => {
                self.call(*index, argument)?
            }
            (Form::Wire(wire), _) => return Ok(self.wires.get(wire).cloned()),
            (Form::Wired(bindings, body), _) => {
                let groups = groups(bindings);
                if groups.iter().any(|group| group.is_loop) {
                    return Ok(None);
                }
                self.in_scope(|evaluator| {
                    for binding in groups.iter().flat_map(|group| &group.bindings) {
                        let value = evaluator.apply(&binding.function, argument)?;
                        evaluator.wires.insert(binding.wire, value);
                    }
                    evaluator.apply(body, argument)
                })?
            }
            (
                Form::Derived(
                    derived @ (Derived::Fold
                    | Derived::DropWhile
                    | Derived::Moving
                    | Derived::InStep),
                    operand,
                ),
                _,
            ) => self.apply(&derived.expansion(operand, stage), argument)?,
            (Form::While([test, step]), _) => return self.repeat(test, step, argument),
            (_, Partial::Tuple(elements)) => return self.functional(stage, elements),
            _ => return Ok(None),
        }))
    }

    /// What `evaluate` gives. The wires that it binds are unbound again.
    pub fn in_scope<Given>(&mut self, evaluate: impl FnOnce(&mut Self) -> Given) -> Given {
        let enclosing = self.wires.clone();
        let given = evaluate(self);
        self.wires = enclosing;
        given
    }

    fn constant(&mut self, object: &Value) -> Attempt<Leaves::Leaf> {
        let constant = Partial::of(object);
        self.spend(constant.as_ref().map_or(0, Partial::size) / 8)?;
        Ok(constant)
    }

    fn each_on(
        &mut self,
        functions: &[Term],
        argument: &Partial<Leaves::Leaf>,
    ) -> Result<Parts<Leaves::Leaf>, Obstacle> {
        let results = functions
            .iter()
            .map(|function| self.apply(function, argument));
        Parts::new(results.collect::<Result<Vec<_>, _>>()?)
    }

    fn call(&mut self, index: usize, argument: &Partial<Leaves::Leaf>) -> Outcome<Leaves::Leaf> {
        if self.calls[..self.calls_before_test].contains(&index) {
            return Err(Obstacle::VaryingWork);
        }
        self.calls.push(index);
        let result = self.apply(&self.definitions.all[index].body, argument);
        self.calls.pop();
        result
    }

    /// `while test step`.
    fn repeat(
        &mut self,
        test: &Term,
        step: &Term,
        argument: &Partial<Leaves::Leaf>,
    ) -> Attempt<Leaves::Leaf> {
        let mut state = argument.clone();
        loop {
            match self.apply(test, &state)? {
                Partial::Atom(Value::Truth(true)) => state = self.apply(step, &state)?,
                Partial::Atom(Value::Truth(false)) => return Ok(Some(state)),
                _ => return Ok(None),
            }
        }
    }

    /// A functional on a tuple of these `elements`.
    fn functional(
        &mut self,
        stage: &Term,
        elements: &[Partial<Leaves::Leaf>],
    ) -> Attempt<Leaves::Leaf> {
        let mut results = Vec::new();
        match stage.form() {
            Form::Map(function) => {
                for element in elements {
                    results.push(self.apply(function, element)?);
                }
            }
            Form::Filter(test) | Form::TakeWhile(test) => {
                for element in elements {
                    match (self.apply(test, element)?, stage.form()) {
                        (Partial::Atom(Value::Truth(true)), _) => results.push(element.clone()),
                        (Partial::Atom(Value::Truth(false)), Form::Filter(_)) => {}
                        (Partial::Atom(Value::Truth(false)), _) => break,
                        _ => return Ok(None),
                    }
                }
            }
            Form::Scan(function) => {
                for element in elements {
                    results.push(match results.last().cloned() {
                        Some(total) => {
                            self.apply(function, &Partial::pair(total, element.clone())?)?
                        }
                        None => element.clone(),
                    });
                }
            }
            Form::Insert(function) if !function.binary().is_some_and(Binary::accumulates) => {
                return self.fold(function, elements.iter().rev(), false);
            }
            Form::Insert(function) | Form::FoldLeft(function) => {
                return self.fold(function, elements.iter(), true);
            }
            _ => return Ok(None),
        }
        Partial::tuple(results).map(Some)
    }

    /// The total of `elements`, where `function` takes the total so far and the next element, in that order if it
    /// `is_from_left`.
    fn fold<'element>(
        &mut self,
        function: &Term,
        mut elements: impl Iterator<Item = &'element Partial<Leaves::Leaf>>,
        is_from_left: bool,
    ) -> Attempt<Leaves::Leaf>
    where
        Leaves::Leaf: 'element,
    {
        let Some(mut total) = elements.next().cloned() else {
            return Ok(None);
        };
        for element in elements {
            let pair = match is_from_left {
                true => Partial::pair(total, element.clone())?,
                false => Partial::pair(element.clone(), total)?,
            };
            total = self.apply(function, &pair)?;
            // A fold evaluates each total, even one that the next step ignores.
            if function.binary().is_none() && !self.domain.require(&total) {
                return Ok(None);
            }
        }
        Ok(Some(total))
    }
}
