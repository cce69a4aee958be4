//! Finding the chains of stream stages in a composition, so that no sequence is built between them.

use std::rc::Rc;
use std::sync::Arc;

use super::expression::Expression;
use super::inspects::is_binary;
use super::lower::{Scope, site};
use super::pipeline::{Pipeline, Sink, Source, Stage};
use super::routines::{Callee, State};
use super::shape::Shape;
use crate::machine::bytecode::Blame;
use crate::model::primitives::folds::sum_of_blocks;
use crate::model::primitives::{Binary, Meaning, Structural, Unary};
use crate::model::term::{Derived, Form, Term};
use crate::model::value::Meter;

/// A functional on a short construction is written out part by part if its function has at most
/// this many terms.
const SMALL: usize = 12;

/// The same, for a pair that is made only to be taken apart.
const SMALL_ON_PAIR: usize = 60;

/// What some stages give: a value, or a stream that further stages may still be fused onto.
enum Flow {
    Value(Shape),
    Stream(Stream),
    /// A value whose elements this tally is to count, in the loop of their reader if that has one.
    Tallied(Shape, Term, Arc<Meter>),
}

struct Stream {
    source: Source,
    stages: Vec<Stage>,
    terms: Vec<Term>,
    state: State,
    endless: bool,
}

impl Stream {
    fn tallied(mut self, meter: Arc<Meter>) -> Stream {
        self.stages.push(Stage::Tally(meter));
        self.state.push(None);
        self
    }

    /// Whether it is only the beginning of a sequence that exists by itself.
    fn is_lone_take(&self) -> bool {
        matches!(
            (&self.source, &self.stages[..]),
            (Source::Elements(..), [Stage::Take])
        )
    }
}

fn structural(term: &Term) -> Option<Structural> {
    match term.form() {
        Form::Primitive(primitive) => match primitive.meaning {
            Meaning::Structural(structural) => Some(structural),
            _ => None,
        },
        Form::Bind(function, _)
            if matches!(
                function.structural(),
                Some(Structural::Take | Structural::DistributeLeft)
            ) =>
        {
            structural(function)
        }
        _ => None,
    }
}

fn gives_stream(term: &Term) -> bool {
    use Structural::*;
    matches!(
        term.form(),
        Form::Map(_)
            | Form::Filter(_)
            | Form::TakeWhile(_)
            | Form::Scan(_)
            | Form::Iterate(_)
            | Form::Tally(_, true)
    ) || matches!(
        structural(term),
        Some(Take | Enumerate | DistributeLeft | DistributeRight | Transpose | Zip | Iota)
    )
}

fn sink_of(term: &Term) -> Option<Sink> {
    match (term.form(), structural(term)) {
        (Form::Insert(function), _) => match function.form() {
            Form::Primitive(primitive) if matches!(primitive.meaning, Meaning::Binary(operation) if operation.accumulates()) => {
                Some(Sink::Fold(term.clone()))
            }
            _ => None,
        },
        (Form::FoldLeft(_), _) => Some(Sink::Fold(term.clone())),
        (_, Some(Structural::Sum)) => Some(Sink::Sum(term.clone())),
        (_, Some(Structural::Length)) => Some(Sink::Length),
        _ => gives_stream(term).then_some(Sink::Elements),
    }
}

impl Scope<'_, '_> {
    /// The composition of `stages` on `argument`, if the outermost works on a stream.
    pub fn pipeline(&mut self, stages: &[Term], argument: &Shape) -> Option<Shape> {
        let (outer, inner) = stages.split_first()?;
        let sink = sink_of(outer)?;
        if !self.lowering.options.counted {
            return Some(self.fused(sink, stages, argument.clone()));
        }
        let argument = self.stages(inner, argument.clone());
        let alone = |scope: &mut Self| scope.drained(sink, &stages[..1], argument);
        Some(if structural(outer).is_some() {
            self.counted(alone)
        } else {
            alone(self)
        })
    }

    /// The composition of `stages` on `argument`, if it is an instruction on two operands after a map. The map
    /// is then defined only on a pair, and is two applications.
    pub fn on_mapped_pair(&mut self, stages: &[Term], argument: &Shape) -> Option<Shape> {
        let [outer, map, inner @ ..] = stages else {
            return None;
        };
        let (Form::Primitive(primitive), Form::Map(function)) = (outer.form(), map.form()) else {
            return None;
        };
        if !is_binary(outer)
            || self.lowering.options.counted
            || function.descendants().nth(SMALL_ON_PAIR).is_some()
        {
            return None;
        }
        let on_parts = |scope: &mut Self, parts: &[Shape]| {
            let mapped = Shape::tuple(parts.iter().map(|part| scope.apply(function, part.clone())));
            scope.primitive(outer, primitive, mapped)
        };
        let pair = self.stages(inner, argument.clone());
        if let Some(parts @ [_, _]) = pair.parts() {
            return Some(on_parts(self, parts));
        }
        let site = site(map, map.takes(), Blame::Argument(1));
        let choice = self.choose(
            Expression::unary(Unary::IsKnownPair, pair.whole(), &site),
            &site,
            |scope, is_pair| {
                if is_pair {
                    let parts = [0, 1].map(|index| scope.unary(Unary::Select(index), &pair, &site));
                    return on_parts(scope, &parts).whole();
                }
                let mapped = scope.apply(map, pair.clone());
                scope.primitive(outer, primitive, mapped).whole()
            },
        );
        Some(self.bind(choice))
    }

    /// `insert : sequence` as a loop from the last element to the first, in the place of a recursion as deep.
    pub fn fold_back(&mut self, insert: &Term, sequence: &Shape) -> Shape {
        let backward = self.unary(
            Unary::Reverse,
            sequence,
            &site(insert, insert.takes(), Blame::Argument(1)),
        );
        let mut stream = self.stream_of(Flow::Value(backward), insert, Blame::Argument(1));
        stream.state.push(None);
        stream.terms.push(insert.clone());
        self.run(stream, Sink::FoldBack(insert.clone()))
    }

    /// Columns are built only if the number of rows is unknown. Two is so usual that it gets a loop of its own.
    fn fused(&mut self, sink: Sink, stages: &[Term], argument: Shape) -> Shape {
        let reads_each = |stage: &&Term| {
            matches!(
                stage.form(),
                Form::Map(_) | Form::Filter(_) | Form::Scan(_) | Form::Tally(_, true)
            )
        };
        let readers = 1 + stages[1..].iter().take_while(reads_each).count();
        let is_read = !matches!(sink, Sink::Elements) || reads_each(&&stages[0]);
        if !is_read
            || !matches!(
                stages.get(readers).and_then(structural),
                Some(Structural::Transpose | Structural::Zip)
            )
        {
            return self.drained(sink, stages, argument);
        }
        let (chain, inner) = stages.split_at(readers + 1);
        let rows = self.stages(inner, argument);
        if rows.parts().is_some() {
            return self.drained(sink, chain, rows);
        }
        let site = site(&chain[readers], chain[readers].takes(), Blame::Argument(1));
        let choice = self.choose(
            Expression::unary(Unary::IsKnownPair, rows.whole(), &site),
            &site,
            |scope, is_pair| {
                let rows = if is_pair {
                    Shape::tuple([0, 1].map(|row| scope.unary(Unary::Select(row), &rows, &site)))
                } else {
                    rows.clone()
                };
                scope.drained(sink.clone(), chain, rows).whole()
            },
        );
        self.bind(choice)
    }

    fn drained(&mut self, sink: Sink, stages: &[Term], argument: Shape) -> Shape {
        let outer = &stages[0];
        let flow = self.flow(
            if matches!(sink, Sink::Elements) {
                stages
            } else {
                &stages[1..]
            },
            argument,
        );
        match (sink, flow, outer.form()) {
            (Sink::Elements, flow, _) => self.value_of(flow),
            (Sink::Length, Flow::Stream(stream), Form::Primitive(length))
                if stream.is_lone_take() =>
            {
                let taken = self.value_of(Flow::Stream(stream));
                self.primitive(outer, length, taken)
            }
            (Sink::Length, Flow::Value(sequence), Form::Primitive(length)) => {
                self.primitive(outer, length, sequence)
            }
            (Sink::Fold(_), Flow::Value(Shape::Tuple(parts)), Form::Insert(function))
                if !parts.is_empty() =>
            {
                parts[1..].iter().fold(parts[0].clone(), |total, part| {
                    self.apply(function, Shape::tuple([total, part.clone()]))
                })
            }
            (Sink::Sum(_), Flow::Value(Shape::Tuple(parts)), _) => {
                let site = site(outer, outer.takes(), Blame::Argument(2));
                let add = |total: Shape, part: &Shape| {
                    self.bind(Expression::binary(
                        Binary::AddPresent,
                        [total.whole(), part.whole()],
                        &site,
                    ))
                };
                parts.iter().fold(Shape::integer(0), add)
            }
            // A circuit gives packed blocks, and has no loop that the sum could join.
            (Sink::Sum(_), Flow::Value(blocks), _)
                if stages[1..].first().is_some_and(|it| {
                    matches!(it.form(), Form::Derived(Derived::Synchronous, _))
                }) =>
            {
                let site = site(outer, outer.takes(), Blame::Argument(2));
                self.lazy(
                    outer,
                    sum_of_blocks,
                    &[Shape::integer(0), blocks],
                    site,
                    false,
                )
            }
            (sink, flow, _) => {
                let mut stream = self.stream_of(flow, outer, Blame::Argument(1));
                stream
                    .state
                    .push((!matches!(sink, Sink::Fold(_))).then(|| Shape::integer(0)));
                stream.terms.push(outer.clone());
                self.run(stream, sink)
            }
        }
    }

    fn flow(&mut self, stages: &[Term], argument: Shape) -> Flow {
        let Some((outer, inner)) = stages
            .split_first()
            .filter(|(outer, _)| gives_stream(outer))
        else {
            return Flow::Value(self.stages(stages, argument));
        };
        let (stage, slot, upstream, blame) = match (outer.form(), structural(outer)) {
            (Form::Map(function), _) => match self.flow(inner, argument) {
                Flow::Value(Shape::Tuple(parts))
                    if parts.len() <= 4 && function.descendants().nth(SMALL).is_none() =>
                {
                    return Flow::Value(Shape::tuple(
                        parts.iter().map(|part| self.apply(function, part.clone())),
                    ));
                }
                upstream => (
                    Stage::Map(function.clone()),
                    None,
                    upstream,
                    Blame::Argument(1),
                ),
            },
            (Form::Tally(meter, _), _) => {
                return match self.flow(inner, argument) {
                    Flow::Stream(stream) => Flow::Stream(stream.tallied(meter.clone())),
                    other => Flow::Tallied(self.value_of(other), outer.clone(), meter.clone()),
                };
            }
            (Form::Filter(test), _) => (
                Stage::Filter(test.clone()),
                None,
                self.flow(inner, argument),
                Blame::Argument(1),
            ),
            (Form::TakeWhile(test), _) => (
                Stage::TakeWhile(test.clone()),
                None,
                self.flow(inner, argument),
                Blame::Argument(1),
            ),
            (Form::Scan(function), _) => (
                Stage::Scan(function.clone()),
                None,
                self.flow(inner, argument),
                Blame::Argument(1),
            ),
            (_, Some(Structural::Enumerate)) => (
                Stage::Enumerate,
                Some(Shape::integer(0)),
                self.flow(inner, argument),
                Blame::Argument(1),
            ),
            (_, Some(Structural::Take)) => {
                let (count, upstream) = self.beside_stream(outer, inner, argument, 1);
                let count = self.unary(
                    Unary::Count,
                    &count,
                    &site(outer, outer.takes(), Blame::First),
                );
                (Stage::Take, Some(count), upstream, Blame::Second)
            }
            (_, Some(side @ (Structural::DistributeLeft | Structural::DistributeRight))) => {
                let left = side == Structural::DistributeLeft;
                let (value, upstream) =
                    self.beside_stream(outer, inner, argument, usize::from(left));
                (
                    Stage::Distribute { left },
                    Some(value),
                    upstream,
                    if left { Blame::Second } else { Blame::First },
                )
            }
            _ => {
                let argument = self.stages(inner, argument);
                return self.source(outer, argument);
            }
        };
        let may_stop = matches!(stage, Stage::Take | Stage::TakeWhile(_));
        // Strict code must compute the elements that such a stage leaves unread.
        let upstream = if may_stop && self.is_strict() {
            Flow::Value(self.value_of(upstream))
        } else {
            upstream
        };
        let mut stream = self.stream_of(upstream, outer, blame);
        stream.endless &= !may_stop && !matches!(stage, Stage::Filter(_));
        stream.stages.push(stage);
        stream.terms.push(outer.clone());
        stream.state.push(slot);
        Flow::Stream(stream)
    }

    /// For a primitive that takes a pair with a stream at `index`: the other part, and the stream.
    fn beside_stream(
        &mut self,
        primitive: &Term,
        inner: &[Term],
        argument: Shape,
        index: usize,
    ) -> (Shape, Flow) {
        if let Form::Bind(_, object) = primitive.form() {
            return (self.constant(object), self.flow(inner, argument));
        }
        if let [construction, inner @ ..] = inner
            && let Form::Construct(parts) = construction.form()
            && parts.len() == 2
        {
            let argument = self.stages(inner, argument);
            return (
                self.part_of(construction, &parts[1 - index], argument.clone()),
                self.flow(parts[index].stages(), argument),
            );
        }
        let argument = self.stages(inner, argument);
        let parts = self.pair(
            &argument,
            &site(primitive, primitive.takes(), Blame::Argument(1)),
        );
        (parts[1 - index].clone(), Flow::Value(parts[index].clone()))
    }

    /// The stream that `term` makes of a value.
    fn source(&mut self, term: &Term, argument: Shape) -> Flow {
        let use_of = site(term, term.takes(), Blame::Argument(1));
        let (source, state, endless) = match (term.form(), structural(term), argument.parts()) {
            (Form::Iterate(step), ..) => (Source::Iterate(step.clone()), vec![argument], true),
            (
                Form::Primitive(primitive),
                Some(Structural::Transpose | Structural::Zip),
                None | Some([]),
            ) => {
                return Flow::Value(self.primitive(term, primitive, argument));
            }
            (_, Some(kind @ (Structural::Transpose | Structural::Zip)), Some(rows)) => {
                let ending: Vec<bool> = rows.iter().map(|row| !self.is_endless(row)).collect();
                let endless = !ending.contains(&true);
                (
                    Source::Columns {
                        term: term.clone(),
                        of_one_length: kind == Structural::Transpose,
                        ending,
                    },
                    rows.to_vec(),
                    endless,
                )
            }
            _ => (
                Source::Iota(term.clone()),
                vec![
                    Shape::integer(0),
                    self.unary(Unary::Count, &argument, &use_of),
                ],
                false,
            ),
        };
        Flow::Stream(Stream {
            source,
            stages: Vec::new(),
            terms: vec![term.clone()],
            state: state.into_iter().map(Some).collect(),
            endless,
        })
    }

    /// Whether `sequence` is sure to have no end.
    pub fn is_endless(&self, sequence: &Shape) -> bool {
        matches!(sequence, Shape::Variable(variable) if self.endless.contains(variable))
    }

    /// The flow as a stream, for `reader` to read. `blame` says which part of its argument that is.
    fn stream_of(&mut self, flow: Flow, reader: &Term, blame: Blame) -> Stream {
        match flow {
            Flow::Stream(stream) => stream,
            Flow::Tallied(sequence, _, meter) => self
                .stream_of(Flow::Value(sequence), reader, blame)
                .tallied(meter),
            Flow::Value(sequence) => {
                let endless = self.is_endless(&sequence);
                let sequence = if sequence.parts().is_some() {
                    self.bind(sequence.whole())
                } else {
                    sequence
                };
                Stream {
                    source: Source::Elements(reader.clone(), blame),
                    stages: Vec::new(),
                    terms: Vec::new(),
                    state: vec![Some(sequence)],
                    endless,
                }
            }
        }
    }

    fn value_of(&mut self, flow: Flow) -> Shape {
        let stream = match flow {
            Flow::Value(value) => return value,
            Flow::Tallied(value, tally, meter) => {
                return self.tallied_stream(&tally, &meter, &value);
            }
            Flow::Stream(stream) => stream,
        };
        if let (true, [Some(sequence), Some(count)]) = (stream.is_lone_take(), &stream.state[..]) {
            let taken = self.lone_take(&stream.terms[0], count, sequence);
            return self.finished(taken);
        }
        let endless = stream.endless;
        let elements = self.run(stream, Sink::Elements);
        if let (true, Shape::Variable(variable)) = (endless, &elements) {
            self.endless.insert(*variable);
        }
        self.finished(elements)
    }

    fn run(
        &mut self,
        Stream {
            source,
            stages,
            terms,
            state,
            ..
        }: Stream,
        sink: Sink,
    ) -> Shape {
        let call: Expression = self.call(
            &Callee::Pipeline(Rc::new(Pipeline {
                source,
                stages,
                sink,
                terms,
            })),
            &state,
        );
        self.bind(call)
    }
}
