//! A chain of stream stages as one loop, which takes one element from the source to the sink.
//!
//! The loop's state has a part for each sequence or counter of the source, then one for each stage,
//! then one for the sink if it accumulates.

use std::rc::Rc;
use std::sync::Arc;

use super::expression::{Expression, Parameter};
use super::inspects::{inspects, inspects_second, is_binary};
use super::lower::{Scope, site};
use super::routines::{Callee, State};
use super::shape::Shape;
use crate::machine::bytecode::{Blame, Extent, Requirement, Site};
use crate::model::primitives::{Binary, Unary};
use crate::model::term::{Definition, Form, Term};
use crate::model::value::{Depth, Meter, Value};

pub struct Pipeline {
    pub source: Source,
    /// In the order in which an element meets them.
    pub stages: Vec<Stage>,
    pub sink: Sink,
    /// The nodes that it stands for, from the source on.
    pub terms: Vec<Term>,
}

pub enum Source {
    /// The elements of a sequence, which is the given part of this reader's argument.
    Elements(Term, Blame),
    /// `trans` or `zip` of some rows, with a flag for each row that may end.
    Columns {
        term: Term,
        of_one_length: bool,
        ending: Vec<bool>,
    },
    Iota(Term),
    Iterate(Term),
}

pub enum Stage {
    Map(Term),
    Filter(Term),
    TakeWhile(Term),
    Scan(Term),
    Take,
    Enumerate,
    Distribute {
        left: bool,
    },
    /// Counts each element that comes this far.
    Tally(Arc<Meter>),
}

#[derive(Clone)]
pub enum Sink {
    Elements,
    Length,
    Sum(Term),
    /// `foldl`, or an insert that accumulates from the left.
    Fold(Term),
    /// Any other insert that needs its total so far, on the reverse of its argument.
    FoldBack(Term),
}

/// Tells pipelines apart: the kind of each part, and its term's identity or its flags.
pub type PipelineKey = Vec<(u8, usize)>;

impl Pipeline {
    pub fn key(&self) -> PipelineKey {
        let mut key = match &self.source {
            Source::Elements(term, _) => vec![(0, term.identity())],
            Source::Columns { term, ending, .. } => ending
                .iter()
                .map(|ends| (1 + u8::from(*ends), term.identity()))
                .collect(),
            Source::Iota(term) => vec![(3, term.identity())],
            Source::Iterate(term) => vec![(4, term.identity())],
        };
        key.extend(self.stages.iter().map(|stage| match stage {
            Stage::Map(term) => (5, term.identity()),
            Stage::Filter(term) => (6, term.identity()),
            Stage::TakeWhile(term) => (7, term.identity()),
            Stage::Scan(term) => (8, term.identity()),
            Stage::Take => (9, 0),
            Stage::Tally(meter) => (15, Arc::as_ptr(meter).addr()),
            Stage::Enumerate => (14, 0),
            Stage::Distribute { left } => (10, usize::from(*left)),
        }));
        key.push(match &self.sink {
            Sink::Elements => (11, 0),
            Sink::Length => (12, 0),
            Sink::Sum(term) | Sink::Fold(term) | Sink::FoldBack(term) => (13, term.identity()),
        });
        key
    }

    /// How many parts of the state are the source's.
    fn source_width(&self) -> usize {
        match &self.source {
            Source::Elements(..) | Source::Iterate(_) => 1,
            Source::Iota(_) => 2,
            Source::Columns { ending, .. } => ending.len(),
        }
    }

    /// Notes on the source's parameters what the loop is sure to need of them.
    pub fn note_requirements(
        &self,
        state: &State,
        parameters: &mut [Parameter],
        definitions: &[Definition],
    ) {
        let index_of = |parameters: &[Parameter], part: &Option<Shape>| {
            parameters.iter().position(
                |parameter| matches!(part, Some(Shape::Variable(variable)) if *variable == parameter.variable),
            )
        };
        let (extent, depths) = match self.sink {
            Sink::Elements => (Extent::Owed, (Depth::Spine, Depth::Whole)),
            Sink::Length | Sink::FoldBack(_) => (Extent::All, (Depth::Spine, Depth::Spine)),
            Sink::Fold(ref term) if !folds_atoms(term) => {
                (Extent::All, (Depth::Spine, Depth::Spine))
            }
            Sink::Sum(_) | Sink::Fold(_) => (Extent::All, (Depth::Element, Depth::Element)),
        };
        let mut requirement = Requirement {
            extent,
            depths,
            ..Requirement::default()
        };
        for (stage, slot) in self.stages.iter().zip(&state[self.source_width()..]).rev() {
            let (least, most) = requirement.depths;
            requirement.depths = match stage {
                Stage::Take | Stage::Tally(_) => (least, most),
                Stage::Map(function) if inspects(function, definitions) => {
                    (least.min(Depth::Element), most.min(Depth::Element))
                }
                Stage::Scan(function) if inspects_second(function, definitions) => {
                    (least.min(Depth::Element), most.min(Depth::Element))
                }
                Stage::Filter(test) | Stage::TakeWhile(test) if inspects(test, definitions) => {
                    (Depth::Element, Depth::Element)
                }
                _ => (Depth::Spine, Depth::Spine),
            };
            match stage {
                Stage::Take if requirement.limit.is_none() => {
                    requirement.limit = index_of(parameters, slot).map(|index| index as u32)
                }
                Stage::Take | Stage::TakeWhile(_) => requirement.extent = Extent::One,
                _ => {}
            }
        }
        for (row, part) in state[..self.source_width()].iter().enumerate() {
            let requirement = match &self.source {
                Source::Elements(..) => requirement,
                Source::Columns {
                    of_one_length,
                    ending,
                    ..
                } => {
                    let may_be_cut_short = !of_one_length
                        && ending
                            .iter()
                            .enumerate()
                            .any(|(other, ends)| other != row && *ends);
                    let extent = if may_be_cut_short {
                        Extent::One
                    } else {
                        requirement.extent
                    };
                    Requirement {
                        extent,
                        depths: (Depth::Spine, Depth::Spine),
                        ..requirement
                    }
                }
                Source::Iota(_) | Source::Iterate(_) => continue,
            };
            if let Some(index) = index_of(parameters, part) {
                parameters[index].requirement = Some(requirement);
            }
        }
    }
}

/// Whether a fold's function is one instruction, which evaluates the total and the element by itself.
fn folds_atoms(fold: &Term) -> bool {
    is_binary(fold.children()[0])
}

/// One turn of a pipeline's loop, while it is being lowered.
#[derive(Clone)]
struct Turn<'a> {
    pipeline: &'a Rc<Pipeline>,
    state: State,
    site: Arc<Site>,
}

impl Turn<'_> {
    fn part(&self, index: usize) -> Shape {
        self.state[index]
            .clone()
            .unwrap_or(Shape::Constant(Value::Empty))
    }

    fn with(&self, index: usize, part: Shape) -> Self {
        let mut turn = self.clone();
        turn.state[index] = Some(part);
        turn
    }
}

impl Scope<'_, '_> {
    /// The body of a pipeline's loop.
    pub fn iteration(&mut self, pipeline: &Rc<Pipeline>, state: State) -> Expression {
        let site = match &pipeline.source {
            Source::Elements(term, blame) => site(term, term.takes(), *blame),
            Source::Columns { term, .. } => site(term, term.takes(), Blame::First),
            Source::Iota(term) | Source::Iterate(term) => {
                site(term, term.takes(), Blame::Argument(1))
            }
        };
        let turn = Turn {
            pipeline,
            state,
            site,
        };
        let only_maps = pipeline
            .stages
            .iter()
            .all(|stage| matches!(stage, Stage::Map(_) | Stage::Tally(_)));
        if !(only_maps
            && matches!(
                (&pipeline.source, &pipeline.sink),
                (Source::Elements(..), Sink::Elements)
            ))
            || self.is_strict()
        {
            return self.unless_taken(&turn, pipeline.stages.len());
        }
        // `@f` works from whichever end is known.
        let reverse = |sequence| Expression::unary(Unary::Reverse, sequence, &turn.site);
        self.choose(
            Expression::unary(Unary::IsReversed, turn.part(0).whole(), &turn.site),
            &turn.site,
            |scope, is_reversed| {
                if !is_reversed {
                    return scope.draw(&turn);
                }
                let backward = scope.unary(Unary::Backward, &turn.part(0), &turn.site);
                reverse(scope.call(
                    &Callee::Pipeline(pipeline.clone()),
                    &turn.with(0, backward).state,
                ))
            },
        )
    }

    /// Ends the loop if a `take` among the first `stages` has had its fill.
    fn unless_taken(&mut self, turn: &Turn, stages: usize) -> Expression {
        let Some(take) = turn.pipeline.stages[..stages]
            .iter()
            .rposition(|stage| matches!(stage, Stage::Take))
        else {
            return self.draw(turn);
        };
        let remaining = [
            turn.part(turn.pipeline.source_width() + take).whole(),
            Shape::integer(0).whole(),
        ];
        self.choose(
            Expression::binary(Binary::LessOrEqual, remaining, &turn.site),
            &turn.site,
            |scope, is_full| {
                if is_full {
                    scope.finish(turn)
                } else {
                    scope.unless_taken(turn, take)
                }
            },
        )
    }

    /// Sends the source's next element through the stages, or ends the loop.
    fn draw(&mut self, turn: &Turn) -> Expression {
        match &turn.pipeline.source {
            Source::Iterate(_) => self.pass(turn, 0, turn.part(0)),
            Source::Iota(_) => {
                let is_done = Expression::binary(
                    Binary::GreaterOrEqual,
                    [turn.part(0).whole(), turn.part(1).whole()],
                    &turn.site,
                );
                self.choose(is_done, &turn.site, |scope, is_done| {
                    if is_done {
                        return scope.finish(turn);
                    }
                    let next = scope.unary(Unary::Successor, &turn.part(0), &turn.site);
                    scope.pass(&turn.with(0, next.clone()), 0, next)
                })
            }
            Source::Elements(..) | Source::Columns { .. } => self.draw_from_rows(turn, 0, false),
        }
    }

    /// Looks at the rows from `row` on. Those before it have all `ended`, or none has.
    fn draw_from_rows(&mut self, turn: &Turn, row: usize, ended: bool) -> Expression {
        let width = turn.pipeline.source_width();
        if row == width && ended {
            return self.finish(turn);
        }
        if row == width {
            let mut column: Vec<Shape> = (0..width)
                .map(|row| self.unary(Unary::Select(0), &turn.part(row), &turn.site))
                .collect();
            let element = if matches!(turn.pipeline.source, Source::Elements(..)) {
                column.remove(0)
            } else {
                Shape::tuple(column)
            };
            return self.pass(turn, 0, element);
        }
        let is_at_end = Expression::unary(Unary::IsAtEnd, turn.part(row).whole(), &turn.site);
        self.choose(is_at_end, &turn.site, |scope, is_at_end| {
            match &turn.pipeline.source {
                Source::Columns {
                    term,
                    of_one_length: true,
                    ..
                } if row > 0 && is_at_end != ended => {
                    let rows = Shape::tuple((0..width).map(|row| turn.part(row)));
                    Expression::Fail(
                        Box::new(rows.whole()),
                        site(term, term.takes(), Blame::Argument(1)),
                    )
                }
                Source::Columns {
                    of_one_length: false,
                    ..
                } if is_at_end => scope.finish(turn),
                _ => scope.draw_from_rows(turn, row + 1, is_at_end),
            }
        })
    }

    /// Sends `element` through the stages from `index` on.
    fn pass(&mut self, turn: &Turn, index: usize, element: Shape) -> Expression {
        let slot = turn.pipeline.source_width() + index;
        let Some(stage) = turn.pipeline.stages.get(index) else {
            return self.deliver(turn, slot, element);
        };
        match stage {
            Stage::Map(function) => {
                let element = self.apply(function, element);
                self.pass(turn, index + 1, element)
            }
            Stage::Filter(test) | Stage::TakeWhile(test) => {
                self.test(test, &element, |scope, passed| match (passed, stage) {
                    (true, _) => scope.pass(turn, index + 1, element.clone()),
                    (false, Stage::Filter(_)) => scope.again(turn),
                    (false, _) => scope.finish(turn),
                })
            }
            Stage::Scan(function) => {
                let total = self.accumulate(function, &turn.state[slot], element);
                self.pass(&turn.with(slot, total.clone()), index + 1, total)
            }
            Stage::Take => {
                let remaining = self.unary(Unary::Predecessor, &turn.part(slot), &turn.site);
                self.pass(&turn.with(slot, remaining), index + 1, element)
            }
            Stage::Tally(meter) => {
                self.tallies.push(meter.clone());
                self.pass(turn, index + 1, element)
            }
            Stage::Enumerate => {
                let position = self.unary(Unary::Successor, &turn.part(slot), &turn.site);
                let pair = Shape::tuple([position.clone(), element]);
                self.pass(&turn.with(slot, position), index + 1, pair)
            }
            Stage::Distribute { left } => {
                let pair = if *left {
                    [turn.part(slot), element]
                } else {
                    [element, turn.part(slot)]
                };
                self.pass(turn, index + 1, Shape::tuple(pair))
            }
        }
    }

    fn accumulate(&mut self, function: &Term, total: &Option<Shape>, element: Shape) -> Shape {
        match total {
            Some(total) => self.apply(function, Shape::tuple([total.clone(), element])),
            None => element,
        }
    }

    fn deliver(&mut self, turn: &Turn, slot: usize, element: Shape) -> Expression {
        let total = match &turn.pipeline.sink {
            Sink::Elements => {
                return Expression::cons(element.whole(), self.block(|scope| scope.again(turn)));
            }
            Sink::Length => self.unary(Unary::Successor, &turn.part(slot), &turn.site),
            Sink::Sum(term) => {
                let site = site(term, term.takes(), Blame::Argument(2));
                self.bind(Expression::binary(
                    Binary::AddPresent,
                    [turn.part(slot).whole(), element.whole()],
                    &site,
                ))
            }
            Sink::Fold(term)
                if !folds_atoms(term) && turn.state[slot].is_some() && !self.is_strict() =>
            {
                return self.fold(
                    turn,
                    term.children()[0],
                    Shape::tuple([turn.part(slot), element]),
                );
            }
            Sink::Fold(term) => self.accumulate(term.children()[0], &turn.state[slot], element),
            Sink::FoldBack(term) => match &turn.state[slot] {
                Some(total) => {
                    self.apply(term.children()[0], Shape::tuple([element, total.clone()]))
                }
                None => element,
            },
        };
        self.again(&turn.with(slot, total))
    }

    /// Starts the next turn of a fold, whose total is `function : pair`.
    fn fold(&mut self, turn: &Turn, function: &Term, pair: Shape) -> Expression {
        let (slot, room) = (turn.state.len() - 1, self.room);
        let is_chosen = matches!(function.stages()[0].form(), Form::Condition(_));
        self.in_each_arm(function.stages(), pair, &|scope, total| {
            // The total is evaluated, and so is each part if the function itself is a construction. Any other
            // parts are only tried. Otherwise every turn would add to a chain of suspensions.
            let forces_parts = !is_chosen && scope.room == room;
            let mut needed = Vec::new();
            let total = scope.made_eager(&total, forces_parts, &mut needed, &turn.site);
            scope.again_once_evaluated(&turn.with(slot, total), needed)
        })
    }

    /// `total`, with each variable in it either added to `needed` or tried ahead of need.
    fn made_eager(
        &mut self,
        total: &Shape,
        forces_parts: bool,
        needed: &mut Vec<Shape>,
        site: &Arc<Site>,
    ) -> Shape {
        match total {
            Shape::Tuple(parts) if forces_parts => Shape::tuple(
                parts
                    .iter()
                    .map(|part| self.made_eager(part, true, needed, site)),
            ),
            Shape::Variable(_) | Shape::Constant(_) => {
                needed.push(total.clone());
                total.clone()
            }
            _ => total.with_variables(&mut |part| self.unary(Unary::Eager, part, site)),
        }
    }

    /// Starts the next turn after evaluating the `needed` values.
    fn again_once_evaluated(&mut self, turn: &Turn, needed: Vec<Shape>) -> Expression {
        let mut ready = Shape::Constant(Value::Truth(true));
        for part in needed {
            let is_ready = self.unary(Unary::Ready, &part, &turn.site);
            ready = match ready {
                Shape::Constant(_) => is_ready,
                _ => self.bind(Expression::binary(
                    Binary::And,
                    [is_ready.whole(), ready.whole()],
                    &turn.site,
                )),
            };
        }
        self.choose(ready.whole(), &turn.site, |scope, is_ready| {
            if is_ready {
                scope.again(turn)
            } else {
                Expression::Fail(Box::default(), turn.site.clone())
            }
        })
    }

    /// Moves the source on, and starts the next turn.
    fn again(&mut self, turn: &Turn) -> Expression {
        let mut state = turn.state.clone();
        for (row, part) in state[..turn.pipeline.source_width()].iter_mut().enumerate() {
            *part = Some(match &turn.pipeline.source {
                Source::Iota(_) => continue,
                Source::Iterate(step) => self.apply(step, turn.part(0)),
                Source::Elements(..) | Source::Columns { .. } => {
                    self.unary(Unary::Tail, &turn.part(row), &turn.site)
                }
            });
        }
        self.call(&Callee::Pipeline(turn.pipeline.clone()), &state)
    }

    /// The result once there are no more elements.
    fn finish(&mut self, turn: &Turn) -> Expression {
        match (&turn.pipeline.sink, turn.state.last()) {
            (Sink::Elements, _) => Expression::Constant(Value::Empty),
            (Sink::Fold(term) | Sink::FoldBack(term), Some(None)) => {
                Expression::Fail(Box::default(), site(term, term.takes(), Blame::Argument(1)))
            }
            _ => turn.part(turn.state.len() - 1).whole(),
        }
    }
}
