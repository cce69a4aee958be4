//! Lowering the functionals: applying a term to a shape gives a shape, and statements on the way.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::expression::{Expression, Statement, Timing, Variable};
use super::inspects::{inspects, inspects_second};
use super::routines::{Callee, Lowering, State};
use super::shape::Shape;
use crate::machine::bytecode::{Blame, Instruction, Origin, Site};
use crate::model::primitives::{self, Unary};
use crate::model::term::{Binding, Form, Style, Term, Wire};
use crate::model::value::{Builtin, Meter, Value, Walk};

/// The size past which a construction is built at once.
const LARGEST_TUPLE: usize = 48;

/// The most terms of definitions that are written out in one routine, for the sake of their results' shapes.
const ROOM: usize = 600;

/// The index from which a selector walks in a routine of its own.
const FAR: u64 = 16;

/// One routine's body while it is being lowered.
pub struct Scope<'a, 'program> {
    pub lowering: &'a mut Lowering<'program>,
    pub origin: Option<Origin>,
    /// The statements of the innermost open block.
    statements: Vec<Statement>,
    /// The meters on which that block counts a token.
    pub tallies: Vec<Arc<Meter>>,
    /// The parts that have been selected in the open blocks, so that none is selected twice.
    selections: Vec<(Unary, Variable, Variable)>,
    wires: HashMap<Wire, Shape>,
    /// The variables that hold a stream which is sure to have no end.
    pub endless: HashSet<Variable>,
    /// How many more terms of definitions may be written out.
    pub room: usize,
}

/// The use of `term`, which takes what `takes` says.
pub fn site(term: &Term, takes: &'static str, blame: Blame) -> Arc<Site> {
    Arc::new(Site::of(term, takes, blame))
}

impl<'a, 'program> Scope<'a, 'program> {
    pub fn new(lowering: &'a mut Lowering<'program>, origin: Option<Origin>) -> Self {
        Scope {
            lowering,
            origin,
            statements: Vec::new(),
            tallies: Vec::new(),
            selections: Vec::new(),
            wires: HashMap::new(),
            endless: HashSet::new(),
            room: ROOM,
        }
    }

    pub fn is_strict(&self) -> bool {
        self.lowering.is_strict
    }

    /// What `lower` gives, with the statements that it adds.
    pub fn block(&mut self, lower: impl FnOnce(&mut Self) -> Expression) -> Expression {
        let (enclosing, selections) = (std::mem::take(&mut self.statements), self.selections.len());
        let tallies = std::mem::take(&mut self.tallies);
        let result = lower(self);
        self.selections.truncate(selections);
        let block = Expression::block(std::mem::replace(&mut self.statements, enclosing), result);
        Expression::tallied(std::mem::replace(&mut self.tallies, tallies).into(), block)
    }

    /// Gives `value` a name.
    pub fn bind(&mut self, value: Expression) -> Shape {
        let (variable, timing) = (
            self.lowering.variable(),
            if self.is_strict() {
                Timing::Now
            } else {
                Timing::Lazy
            },
        );
        self.statements.push(Statement {
            variable,
            timing,
            value,
        });
        Shape::Variable(variable)
    }

    pub fn unary(&mut self, operation: Unary, operand: &Shape, site: &Arc<Site>) -> Shape {
        let (
            Shape::Variable(whole),
            Unary::Select(_) | Unary::Part { .. } | Unary::Tail | Unary::Field(_),
        ) = (operand, &operation)
        else {
            return self.bind(Expression::unary(operation, operand.whole(), site));
        };
        let mut recent = self.selections.iter().rev().take(64);
        if let Some((.., part)) = recent.find(|(known, of, _)| *known == operation && of == whole) {
            return Shape::Variable(*part);
        }
        let result = self.bind(Expression::unary(operation.clone(), operand.whole(), site));
        if let Shape::Variable(part) = result {
            if operation == Unary::Tail && self.endless.contains(whole) {
                self.endless.insert(part);
            }
            self.selections.push((operation, *whole, part));
        }
        result
    }

    pub fn call(&mut self, callee: &Callee, state: &[Option<Shape>]) -> Expression {
        self.lowering.call(callee, state, self.origin.as_ref())
    }

    pub fn builtin(&mut self, builtin: Builtin, argument: &Shape) -> Shape {
        self.bind(Expression::Call(builtin.routine(), vec![argument.whole()]))
    }

    pub fn forced(&mut self, value: &Shape) -> Shape {
        self.builtin(Builtin::Force, value)
    }

    /// `term : argument`.
    pub fn apply(&mut self, term: &Term, argument: Shape) -> Shape {
        self.stages(term.stages(), argument)
    }

    /// One `part` of a `construction` on `argument`. Strict code too suspends one that is a name.
    pub fn part_of(&mut self, construction: &Term, part: &Term, argument: Shape) -> Shape {
        if !self.is_strict() || construction.style != Style::Names || part.is_identity() {
            return self.apply(part, argument);
        }
        let value = self.block(|scope| scope.apply(part, argument).whole());
        let variable = self.lowering.variable();
        self.statements.push(Statement {
            variable,
            timing: Timing::Lazy,
            value,
        });
        Shape::Variable(variable)
    }

    /// The composition of `stages`, applied to `argument`.
    pub fn stages(&mut self, stages: &[Term], argument: Shape) -> Shape {
        let [outer, inner @ ..] = stages else {
            return argument;
        };
        if let Some(result) = self
            .pipeline(stages, &argument)
            .or_else(|| self.on_mapped_pair(stages, &argument))
        {
            return result;
        }
        if let Some(body) = self.body_to_write_out(outer, |form| {
            matches!(form, Form::Construct(_) | Form::Record(..))
        }) {
            let argument = self.stages(inner, argument);
            return self.apply(body, argument);
        }
        let selectors = stages
            .iter()
            .take_while(|stage| matches!(stage.form(), Form::Select(_)))
            .count();
        let (callee, rest) = match (outer.form(), stages.get(selectors)) {
            (Form::Call(definition, _), _)
                if self.lowering.definitions[*definition].strict && !self.is_strict() =>
            {
                let argument = self.stages(inner, argument);
                let argument = self.forced(&argument);
                let call = self.call(
                    &Callee::Definition(*definition, outer.node),
                    &[Some(argument.clone())],
                );
                // The call must wait for its argument, even if it has no use for it.
                let evaluated = Statement {
                    variable: self.lowering.variable(),
                    timing: Timing::Now,
                    value: Expression::unary(
                        Unary::Evaluate,
                        argument.whole(),
                        &site(outer, "", Blame::Argument(1)),
                    ),
                };
                return self.bind(Expression::block(vec![evaluated], call));
            }
            (Form::Call(definition, _), _) => (Callee::Definition(*definition, outer.node), stages),
            (_, Some(repeated)) if matches!(repeated.form(), Form::While(_)) => (
                Callee::While(repeated.clone(), stages[..selectors].to_vec()),
                &stages[selectors..],
            ),
            _ => {
                let argument = self.stages(inner, argument);
                return self.stage(outer, argument);
            }
        };
        let call = self.call_after(
            &callee,
            inspects(&rest[0], self.lowering.definitions),
            &rest[1..],
            argument,
        );
        self.bind(call)
    }

    /// A call on what `stages` make of `argument`. If the callee is `eager` to look at that, the call
    /// goes into each arm of a condition, where the shape of its argument is still known.
    fn call_after(
        &mut self,
        callee: &Callee,
        eager: bool,
        stages: &[Term],
        argument: Shape,
    ) -> Expression {
        let call = |scope: &mut Self, argument| scope.call(callee, &[Some(argument)]);
        if eager {
            return self.in_each_arm(stages, argument, &call);
        }
        let argument = self.stages(stages, argument);
        call(self, argument)
    }

    /// What `next` makes of the result of `stages`, which it must be sure to evaluate. If they end in a
    /// condition, it is written in each arm.
    pub fn in_each_arm(
        &mut self,
        stages: &[Term],
        argument: Shape,
        next: &dyn Fn(&mut Self, Shape) -> Expression,
    ) -> Expression {
        if let [outer, inner @ ..] = stages {
            if let Form::Condition(parts) = outer.form() {
                let argument = self.stages(inner, argument);
                return self.condition(parts, &argument, |scope, arm| {
                    scope.in_each_arm(arm.stages(), argument.clone(), next)
                });
            }
            if let Some(body) =
                self.body_to_write_out(outer, |form| matches!(form, Form::Condition(_)))
            {
                let argument = self.stages(inner, argument);
                return self.in_each_arm(body.stages(), argument, next);
            }
        }
        let result = self.stages(stages, argument);
        next(self, result)
    }

    /// The body of the definition that `call` names, if it ends in a form that `suits`, and there is room for it.
    fn body_to_write_out(
        &mut self,
        call: &Term,
        suits: fn(&Form) -> bool,
    ) -> Option<&'program Term> {
        let Form::Call(index, _) = call.form() else {
            return None;
        };
        let definition = &self.lowering.definitions[*index];
        let is_strict = definition.strict || self.lowering.options.strict;
        if is_strict != self.is_strict() || !suits(definition.body.stages().first()?.form()) {
            return None;
        }
        let mut size = 0;
        for term in definition.body.descendants() {
            size += 1;
            if size > self.room || matches!(term.form(), Form::Call(callee, _) if callee == index) {
                return None;
            }
        }
        self.room -= size;
        Some(&definition.body)
    }

    fn condition(
        &mut self,
        [test, arms @ ..]: &[Term; 3],
        argument: &Shape,
        mut lower: impl FnMut(&mut Self, &Term) -> Expression,
    ) -> Expression {
        self.test(test, argument, |scope, passed| {
            lower(scope, &arms[usize::from(!passed)])
        })
    }

    /// What `arm` gives for the outcome of `test : argument`.
    pub fn test(
        &mut self,
        test: &Term,
        argument: &Shape,
        arm: impl FnMut(&mut Self, bool) -> Expression,
    ) -> Expression {
        let outcome = self.apply(test, argument.clone()).whole();
        self.choose(outcome, &site(test, "", Blame::Test), arm)
    }

    /// What `arm` gives for the truth value `outcome`.
    pub fn choose(
        &mut self,
        outcome: Expression,
        site: &Arc<Site>,
        mut arm: impl FnMut(&mut Self, bool) -> Expression,
    ) -> Expression {
        if let Expression::Constant(Value::Truth(passed)) = outcome {
            return self.block(|scope| arm(scope, passed));
        }
        let [then, otherwise] = [true, false].map(|passed| self.block(|scope| arm(scope, passed)));
        Expression::choice(outcome, then, otherwise, site)
    }

    /// One stage that is neither a call nor part of a pipeline.
    fn stage(&mut self, term: &Term, argument: Shape) -> Shape {
        // Selectors and `id` are only wiring, of which a network has more than a term.
        let is_primitive =
            matches!(term.form(), Form::Primitive(_) | Form::Foreign(..)) && !term.is_identity();
        if is_primitive {
            self.counted(|scope| scope.uncounted(term, argument))
        } else {
            self.uncounted(term, argument)
        }
    }

    /// What `lower` gives, as one application of a primitive.
    pub fn counted(&mut self, lower: impl FnOnce(&mut Self) -> Shape) -> Shape {
        if !self.lowering.options.counted {
            return lower(self);
        }
        let application = self.block(|scope| lower(scope).whole());
        self.bind(Expression::Count(Box::new(application)))
    }

    fn uncounted(&mut self, term: &Term, argument: Shape) -> Shape {
        let each = |scope: &mut Self, parts: &[Term]| {
            parts
                .iter()
                .map(|part| scope.part_of(term, part, argument.clone()))
                .collect::<Vec<_>>()
        };
        match term.form() {
            Form::Primitive(primitive) => self.primitive(term, primitive, argument),
            Form::Select(position) | Form::SelectRight(position) => {
                self.select(term, position - 1, &argument)
            }
            Form::Part { .. }
                if let Some(parts) = argument.parts()
                    && let Some(index) = term.index_among(parts.len()) =>
            {
                parts[index].clone()
            }
            &Form::Part { index, length } => self.unary(
                Unary::Part { index, length },
                &argument,
                &site(term, "", Blame::Argument(1)),
            ),
            Form::Field(key) if let Some(field) = argument.field(key) => field.clone(),
            Form::Field(key) => self.unary(
                Unary::Field(key.clone()),
                &argument,
                &site(term, "a record", Blame::Argument(1)),
            ),
            Form::Constant(object) => self.constant(object),
            Form::Construct(parts) | Form::Record(_, parts) => {
                let parts = each(self, parts).into();
                let shape = match term.form() {
                    Form::Record(keys, _) => Shape::Record(keys.clone(), parts),
                    _ => Shape::Tuple(parts),
                };
                if shape.size() > LARGEST_TUPLE {
                    self.bind(shape.whole())
                } else {
                    shape
                }
            }
            Form::Condition(parts) => {
                let choice = self.condition(parts, &argument, |scope, arm| {
                    scope.apply(arm, argument.clone()).whole()
                });
                self.bind(choice)
            }
            Form::Bind(function, object) => {
                let pair = Shape::tuple([self.constant(object), argument]);
                self.apply(function, pair)
            }
            Form::Insert(function)
                if !self.lowering.options.counted
                    && inspects_second(function, self.lowering.definitions) =>
            {
                self.fold_back(term, &argument)
            }
            Form::Insert(_) => {
                let call = self.call(&Callee::Insert(term.clone()), &[Some(argument)]);
                self.bind(call)
            }
            Form::Derived(derived, operand) => self.derived(term, *derived, operand, argument),
            Form::Coroutine(process) => self.coroutine(term, process, argument),
            Form::Input(input) => self.input(term, input.clone()),
            Form::Wire(wire) => self.wires.get(wire).cloned().unwrap_or(argument),
            Form::Wired(bindings, body) => self.wired(bindings, body, argument),
            Form::Foreign(_, function) => self.eager(
                function.clone(),
                argument,
                site(term, "another argument", Blame::Argument(1)),
            ),
            Form::Try(function) => {
                let attempt = self.block(|scope| scope.apply(function, argument).whole());
                let routine = self
                    .lowering
                    .outcome(site(term, "anything", Blame::Argument(1)));
                self.bind(Expression::Call(routine, vec![attempt]))
            }
            Form::Probe(meter, room) => {
                let instruction = Instruction::Lazy {
                    step: primitives::probe,
                    meter: Some(meter.clone()),
                };
                let routine = self.lowering.instruction(
                    instruction,
                    site(term, "anything", Blame::Argument(1)),
                    false,
                );
                self.bind(Expression::Call(
                    routine,
                    vec![
                        argument.whole(),
                        Expression::Constant(
                            room.map_or(Value::Null, |room| Value::Integer(room.into())),
                        ),
                    ],
                ))
            }
            Form::Tally(meter, false) => self.tallied_value(meter, &argument),
            Form::Compose(_)
            | Form::Tally(_, true)
            | Form::Call(..)
            | Form::While(_)
            | Form::Map(_)
            | Form::Filter(_)
            | Form::TakeWhile(_)
            | Form::Scan(_)
            | Form::FoldLeft(_)
            | Form::Iterate(_) => self.apply(term, argument),
        }
    }

    pub fn constant(&mut self, object: &Value) -> Shape {
        let constant = Shape::Constant(object.clone());
        let is_defined = || {
            let mut walk = Walk::new(object.clone());
            std::iter::from_fn(|| walk.step().transpose()).all(|event| event.is_ok())
        };
        if self.is_strict() && !is_defined() {
            self.forced(&constant)
        } else {
            constant
        }
    }

    /// The element at `index`, counted from zero, and from the right if that is the way of the `selector`.
    pub fn select(&mut self, selector: &Term, index: u64, argument: &Shape) -> Shape {
        let from_left = !matches!(selector.form(), Form::SelectRight(_));
        if let Some(parts) = argument.parts().filter(|parts| index < parts.len() as u64) {
            return parts[if from_left {
                index as usize
            } else {
                parts.len() - 1 - index as usize
            }]
            .clone();
        }
        let site = site(
            selector,
            "a sequence that is long enough",
            Blame::Argument(1),
        );
        if from_left && index < FAR {
            return self.unary(Unary::Select(index as u8), argument, &site);
        }
        let step = if from_left {
            primitives::select
        } else {
            primitives::select_right
        };
        let routine =
            self.lowering
                .instruction(Instruction::Lazy { step, meter: None }, site, false);
        self.bind(Expression::Call(
            routine,
            vec![
                argument.whole(),
                Shape::integer(index.min(i64::MAX as u64) as i64).whole(),
            ],
        ))
    }

    fn wired(&mut self, bindings: &[Binding], body: &Term, argument: Shape) -> Shape {
        let enclosing = self.wires.clone();
        for (group, is_loop) in in_order_of_need(bindings) {
            if let ([binding], false) = (&group[..], is_loop) {
                let value = self.apply(&binding.function, argument.clone());
                self.wires.insert(binding.wire, value);
                continue;
            }
            let variables: Vec<Variable> = group.iter().map(|_| self.lowering.variable()).collect();
            for (binding, &variable) in group.iter().zip(&variables) {
                self.statements.push(Statement::reserve(variable));
                self.wires.insert(binding.wire, Shape::Variable(variable));
            }
            let named = group
                .iter()
                .find(|binding| !binding.name.is_empty())
                .unwrap_or(&group[0]);
            let origin = Origin {
                name: named.name.clone(),
                span: named.function.span,
                recursion: None,
                node: self.origin.as_ref().and_then(|origin| origin.node),
            };
            let outer = self.origin.replace(origin.clone());
            for (binding, variable) in group.iter().zip(variables) {
                let value =
                    self.block(|scope| scope.apply(&binding.function, argument.clone()).whole());
                self.statements.push(Statement {
                    variable,
                    timing: Timing::Fill(origin.clone()),
                    value,
                });
            }
            self.origin = outer;
        }
        let result = self.apply(body, argument);
        self.wires = enclosing;
        result
    }

    /// The body of one of `callee`'s routines.
    pub fn body_of(&mut self, callee: &Callee, mut state: State) -> Expression {
        let definitions = self.lowering.definitions;
        let mut argument = || {
            state
                .pop()
                .flatten()
                .unwrap_or(Shape::Constant(Value::Empty))
        };
        match callee {
            Callee::Definition(index, _) => {
                self.apply(&definitions[*index].body, argument()).whole()
            }
            Callee::Operand(term) => self.apply(term, argument()).whole(),
            Callee::While(term, after) => {
                let (argument, parts) = (argument(), term.children());
                self.test(parts[0], &argument, |scope, passed| match passed {
                    true => scope.call_after(
                        callee,
                        inspects(term, definitions),
                        parts[1].stages(),
                        argument.clone(),
                    ),
                    false => scope.stages(after, argument.clone()).whole(),
                })
            }
            Callee::Insert(term) => {
                let (sequence, site) = (
                    argument(),
                    site(term, "a sequence that is not empty", Blame::Argument(1)),
                );
                // The tail comes last, so that the sequence moves on in place.
                let first = self.unary(Unary::Select(0), &sequence, &site);
                let rest = self.unary(Unary::Tail, &sequence, &site);
                self.choose(
                    Expression::unary(Unary::IsEmpty, rest.whole(), &site),
                    &site,
                    |scope, is_last| {
                        if is_last {
                            return first.whole();
                        }
                        let folded = scope.call(callee, &[Some(rest.clone())]);
                        let pair = Shape::tuple([first.clone(), scope.bind(folded)]);
                        scope.apply(term.children()[0], pair).whole()
                    },
                )
            }
            Callee::Tally(term, meter) => self.tally_process(term, meter, &argument()),
            Callee::Pipeline(pipeline) => self.iteration(pipeline, state),
            Callee::Process(process, term) => self.process(*process, term, state),
        }
    }
}

/// The bindings in groups, each after those that it reads, and whether the group is a loop.
fn in_order_of_need(bindings: &[Binding]) -> Vec<(Vec<&Binding>, bool)> {
    let mut reads = DiGraph::<(), ()>::new();
    let nodes: HashMap<Wire, NodeIndex> = bindings
        .iter()
        .map(|binding| (binding.wire, reads.add_node(())))
        .collect();
    for binding in bindings {
        for term in binding.function.descendants() {
            if let Form::Wire(wire) = term.form()
                && let Some(read) = nodes.get(wire)
            {
                reads.update_edge(nodes[&binding.wire], *read, ());
            }
        }
    }
    let describe = |group: Vec<NodeIndex>| {
        let is_loop = group.len() > 1 || reads.contains_edge(group[0], group[0]);
        (
            group.iter().map(|node| &bindings[node.index()]).collect(),
            is_loop,
        )
    };
    tarjan_scc(&reads).into_iter().map(describe).collect()
}
