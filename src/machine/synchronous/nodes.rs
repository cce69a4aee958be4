//! The nodes that each stream primitive and each functional makes.

use super::evaluator::Evaluator;
use super::network::{Node, NodeId, Stage, Stored, works_on_sequences};
use super::partial::Partial;
use super::streams::{Dependence, Leaf, Piece, Streams};
use crate::model::primitives::{
    BROADCAST, Meaning, OnColumns, Origin, Primitive, Structural, Unary,
};
use crate::model::source::Span;
use crate::model::term::{Form, Style, Term};
use crate::model::value::Value;

/// A longer `iota` is a stream, and a shorter one a tuple.
const SHORT: usize = 64;

/// The widest window or chunk, and the longest delay whose zeros are a constant.
const WIDEST: usize = 1 << 13;
const LONGEST_CONSTANT: usize = 1 << 16;

fn constant(object: Value, span: Span) -> Term {
    Term::new(Form::Constant(object), span)
}

fn selector(position: usize, span: Span) -> Term {
    Term::new(Form::Select(position as u64), span)
}

fn construction(parts: impl IntoIterator<Item = Term>, span: Span) -> Term {
    Term::new(Form::Construct(parts.into_iter().collect()), span)
}

fn is_stream(piece: &Piece) -> bool {
    matches!(piece, Partial::Leaf(Leaf::Stream(_)))
}

impl Evaluator<'_, Streams<'_>> {
    /// The node for `stage : argument`, if that is a stream of fixed rates.
    pub fn node(&mut self, stage: &Term, argument: &Piece) -> Option<NodeId> {
        match (stage.form(), argument) {
            (Form::Primitive(primitive), _) => self.primitive_node(stage, primitive, argument),
            (Form::Iterate(step), _) => self.iterate(step, argument, stage),
            (Form::Bind(..), Partial::Leaf(Leaf::Stream(node))) if stage.is_split_point() => {
                Some(*node)
            }
            (Form::Map(function), Partial::Leaf(_)) => {
                let input = self.domain.stream(argument, stage)?;
                Some(self.map(function.clone(), input, stage))
            }
            (Form::Scan(function), Partial::Leaf(_)) => {
                let input = self.domain.stream(argument, stage)?;
                self.scan(function, input, stage)
            }
            (Form::Tally(meter, true), Partial::Leaf(_)) => {
                let rest = self.domain.stream(argument, stage)?;
                let stored = Stored {
                    meter: Some(meter.clone()),
                    ..Stored::after(constant(Value::Empty, stage.span))
                };
                Some(self.after(stored, rest, stage))
            }
            _ => None,
        }
    }

    fn primitive_node(
        &mut self,
        stage: &Term,
        primitive: &Primitive,
        argument: &Piece,
    ) -> Option<NodeId> {
        let (span, properties) = (stage.span, primitive.properties);
        match (&primitive.meaning, argument) {
            (Meaning::Structural(Structural::Iota), _) => {
                let count = argument.as_count().filter(|count| *count > SHORT)?;
                let positions = self.positions(stage)?;
                Some(self.stage_node(
                    Stage::Take(count as u64),
                    vec![positions],
                    &Term::named("take", span),
                ))
            }
            (Meaning::Structural(Structural::Enumerate), Partial::Leaf(_)) => {
                let rows = vec![self.positions(stage)?, self.domain.stream(argument, stage)?];
                Some(self.zip(rows, span))
            }
            (Meaning::Unary(Unary::Tail), Partial::Leaf(Leaf::Stream(node))) => {
                Some(self.stage_node(Stage::Tail, vec![*node], stage))
            }
            (_, Partial::Leaf(Leaf::Stream(node)))
                if properties.origin == Origin::Concatenation =>
            {
                let stored = Stored {
                    is_concatenation: true,
                    ..Stored::after(constant(Value::Empty, span))
                };
                Some(self.after(stored, *node, stage))
            }
            (_, Partial::Leaf(Leaf::Stream(node))) if std::ptr::eq(primitive, &BROADCAST) => {
                Some(*node)
            }
            (_, Partial::Atom(_)) if std::ptr::eq(primitive, &BROADCAST) => {
                self.repeat_node(argument, stage)
            }
            (
                Meaning::Structural(Structural::Zip | Structural::Transpose),
                Partial::Tuple(rows),
            ) => {
                // An opaque row may be a short one, as in a table of settings.
                rows.iter().find(|row| matches!(row, Partial::Leaf(_)))?;
                let rows = rows
                    .iter()
                    .map(|row| self.domain.stream(row, stage))
                    .collect::<Option<_>>()?;
                Some(self.stage_node(Stage::Zip, rows, stage))
            }
            (_, Partial::Tuple(pieces)) if properties.origin == Origin::Concatenation => {
                let (last @ Partial::Leaf(_), others) = pieces.split_last()? else {
                    return None;
                };
                let rest = self.domain.stream(last, stage)?;
                others.iter().try_rfold(rest, |rest, front| match front {
                    Partial::Tuple(_) | Partial::Leaf(_) => {
                        self.domain.stored(front, Some(rest), stage)
                    }
                    _ => None,
                })
            }
            (Meaning::Binary(operation), _) if operation.is_elementwise() => {
                self.formula(stage, argument.as_pair()?)
            }
            (Meaning::Structural(Structural::DistributeRight), _)
                if let Some([stream @ Partial::Leaf(_), value]) = argument.as_pair() =>
            {
                self.distribute(value, stream, false, stage)
            }
            _ if let Some([setting, stream @ Partial::Leaf(_)]) = argument.as_pair() => {
                self.with_setting(stage, primitive, setting, stream)
            }
            _ => None,
        }
    }

    /// A primitive on the pair of a `setting` and a stream.
    fn with_setting(
        &mut self,
        stage: &Term,
        primitive: &Primitive,
        setting: &Piece,
        stream: &Piece,
    ) -> Option<NodeId> {
        let (span, properties) = (stage.span, primitive.properties);
        let bound =
            |count: usize| stage.with_form(Form::Bind(stage.clone(), Value::Integer(count as i64)));
        let (own, written) = match (stage.structural(), properties.origin, setting.as_count()) {
            (Some(Structural::DistributeLeft), ..) => {
                return self.distribute(setting, stream, true, stage);
            }
            (Some(Structural::AppendLeft), ..) => {
                let rest = self.domain.stream(stream, stage)?;
                return self.prefixed(setting, rest, stage);
            }
            (Some(Structural::Delay), _, Some(count)) => {
                let zeros = match count {
                    ..=LONGEST_CONSTANT => {
                        constant((0..count).map(|_| Value::Integer(0)).collect(), span)
                    }
                    _ => Term::compose([bound(count), constant(Value::Empty, span)], span),
                };
                let rest = self.domain.stream(stream, stage)?;
                return Some(self.after(Stored::after(zeros), rest, stage));
            }
            (Some(Structural::Take), _, Some(count)) => (Stage::Take(count as u64), stage.clone()),
            (_, Origin::Windows, Some(size @ 1..=WIDEST)) => (Stage::Window(size), bound(size)),
            (_, Origin::Chunks, Some(size @ 1..=WIDEST)) => (Stage::Chunk(size), bound(size)),
            (.., Some(count)) if matches!(properties.on_columns, OnColumns::Drop) => {
                (Stage::Drop(count as u64), bound(count))
            }
            _ => return None,
        };
        let input = self.domain.stream(stream, stage)?;
        Some(self.stage_node(own, vec![input], &written))
    }

    fn stage_node(&mut self, stage: Stage, inputs: Vec<NodeId>, written: &Term) -> NodeId {
        self.domain.network.add(Node::Stage(stage, inputs), written)
    }

    fn after(&mut self, stored: Stored, rest: NodeId, written: &Term) -> NodeId {
        let (seed, rest) = (None, Some(rest));
        self.domain
            .network
            .add(Node::Stored { stored, seed, rest }, written)
    }

    /// `apndl`.
    fn prefixed(&mut self, first: &Piece, rest: NodeId, written: &Term) -> Option<NodeId> {
        let node =
            self.domain
                .stored(&Partial::tuple([first.clone()]).ok()?, Some(rest), written)?;
        self.domain.prefixed.insert(node, (first.clone(), rest));
        Some(node)
    }

    fn map(&mut self, function: Term, input: NodeId, stage: &Term) -> NodeId {
        let gains = works_on_sequences(&function, self.definitions);
        let written = match stage.form() {
            Form::Map(_) => stage.clone(),
            _ => Term::new(Form::Map(function.clone()), stage.span).standing_for(stage),
        };
        let node = self.stage_node(Stage::Map(function), vec![input], &written);
        self.domain.network[node].gains |= gains;
        node
    }

    fn zip(&mut self, rows: Vec<NodeId>, span: Span) -> NodeId {
        self.stage_node(Stage::Zip, rows, &Term::named("zip", span))
    }

    /// The stream that `make` gives, if it is given that very stream to read.
    fn recurrence(
        &mut self,
        stage: &Term,
        make: impl FnOnce(&mut Self, NodeId) -> Option<NodeId>,
    ) -> Option<NodeId> {
        let feedback = self.domain.network.add(Node::Feedback(None), stage);
        let node = make(self, feedback)?;
        self.domain.network[feedback].node = Node::Feedback(Some(node));
        Some(node)
    }

    fn iterate(&mut self, step: &Term, start: &Piece, stage: &Term) -> Option<NodeId> {
        if step.is_identity() {
            return self.repeat_node(start, stage);
        }
        self.recurrence(stage, |this, states| {
            let rest = this.map(step.clone(), states, stage);
            this.prefixed(start, rest, stage)
        })
    }

    /// The integers from 1 on.
    fn positions(&mut self, stage: &Term) -> Option<NodeId> {
        self.iterate(
            &Term::named("succ", stage.span),
            &Partial::integer(1),
            stage,
        )
    }

    /// `value` for ever. One that takes work on the argument is refused: nobody knows yet whether that will be needed.
    fn repeat_node(&mut self, value: &Piece, stage: &Term) -> Option<NodeId> {
        let span = stage.span;
        self.domain
            .function(value, span)
            .filter(|it| it.dependence != Dependence::Computes)?;
        let once = self
            .domain
            .stored(&Partial::tuple([value.clone()]).ok()?, None, stage)?;
        let forever = Term::new(Form::Iterate(Term::named("id", span)), span);
        Some(self.stage_node(
            Stage::Repeat,
            vec![once],
            &Term::compose([forever, selector(1, span)], span),
        ))
    }

    fn scan(&mut self, function: &Term, input: NodeId, stage: &Term) -> Option<NodeId> {
        let span = stage.span;
        // Where a scan carries names, each total has a place for them that nothing reads. The first gets a blank there too.
        let first_total = match function.form() {
            Form::Construct(parts)
                if parts.len() == 2
                    && parts[0].style == Style::Names
                    && parts[0].constant().is_some() =>
            {
                construction([parts[0].clone(), selector(2, span)], span)
            }
            _ => Term::named("id", span),
        };
        // The input comes first, so that its end is seen before the next total is looked for.
        let step = Term::compose(
            [
                function.clone(),
                construction([2, 1].map(|it| selector(it, span)), span),
            ],
            span,
        );
        self.recurrence(stage, |this, totals| {
            let split = this.split_first(input);
            let rest = split.as_ref().map(|split| split.1);
            let rest = rest.unwrap_or_else(|| {
                this.stage_node(Stage::Drop(1), vec![input], &Term::named("tl", span))
            });
            let pairs = this.zip(vec![rest, totals], span);
            let rest = this.map(step, pairs, stage);
            if let Some((first, _)) = split {
                let first = this.apply(&first_total, &first).ok()?;
                return this.prefixed(&first, rest, stage);
            }
            let stored = Stored::after(constant(Value::Empty, span));
            let firsts = this.map(first_total, input, stage);
            let seed = Some(this.after(stored.clone(), firsts, stage));
            Some(this.domain.network.add(
                Node::Stored {
                    stored,
                    seed,
                    rest: Some(rest),
                },
                stage,
            ))
        })
    }

    /// The first token of `node` and its rest, if an `apndl` has put that there. It may then have a shape of its own.
    fn split_first(&mut self, node: NodeId) -> Option<(Piece, NodeId)> {
        if let Some(known) = self.domain.prefixed.get(&node) {
            return Some(known.clone());
        }
        let written = self.domain.network[node].written.clone();
        match &self.domain.network[node].node {
            Node::Stage(stage @ Stage::Map(function), inputs) if stage.is_wiring() => {
                let (function, input) = (function.clone(), inputs[0]);
                let (first, rest) = self.split_first(input)?;
                Some((
                    self.apply(&function, &first).ok()?,
                    self.map(function, rest, &written),
                ))
            }
            _ => None,
        }
    }

    /// `distl` or `distr`. The constants in `value` stay constants, and each other part is a stream.
    fn distribute(
        &mut self,
        value: &Piece,
        stream: &Piece,
        is_left: bool,
        stage: &Term,
    ) -> Option<NodeId> {
        let span = stage.span;
        let mut rows = vec![self.domain.stream(stream, stage)?];
        let value = self.read_from_rows(value, &mut rows, stage)?;
        let (element, input) = match rows[..] {
            [only] => (Term::named("id", span), only),
            _ => (selector(1, span), self.zip(rows, span)),
        };
        let pair = if is_left {
            [value, element]
        } else {
            [element, value]
        };
        Some(self.map(construction(pair, span), input, stage))
    }

    /// The function that makes `value` from a token of each of the `rows`, to which it adds.
    fn read_from_rows(
        &mut self,
        value: &Piece,
        rows: &mut Vec<NodeId>,
        stage: &Term,
    ) -> Option<Term> {
        if let Some(object) = value.to_value() {
            return Some(constant(object, stage.span));
        }
        let Some(parts) = value.parts() else {
            rows.push(self.repeat_node(value, stage)?);
            return Some(selector(rows.len(), stage.span));
        };
        let parts = parts
            .iter()
            .map(|part| self.read_from_rows(part, rows, stage))
            .collect::<Option<_>>()?;
        Some(Term::new(
            match value {
                Partial::Record(keys, _) => Form::Record(keys.clone(), parts),
                _ => Form::Construct(parts),
            },
            stage.span,
        ))
    }

    /// An operator beside a stream.
    fn formula(&mut self, operator: &Term, operands: &[Piece; 2]) -> Option<NodeId> {
        let span = operator.span;
        let (pair, input) = match operands {
            _ if !operands.iter().any(is_stream) => return None,
            [Partial::Atom(left), right] => {
                let pair = [constant(left.clone(), span), Term::named("id", span)];
                (
                    Some(construction(pair, span)),
                    self.domain.stream(right, operator)?,
                )
            }
            [left, Partial::Atom(right)] => {
                let pair = [Term::named("id", span), constant(right.clone(), span)];
                (
                    Some(construction(pair, span)),
                    self.domain.stream(left, operator)?,
                )
            }
            _ => {
                let mut rows = Vec::new();
                for operand in operands {
                    let row = self
                        .apply(&Term::primitive(&BROADCAST, span), operand)
                        .ok()?;
                    rows.push(self.domain.stream(&row, operator)?);
                }
                (None, self.zip(rows, span))
            }
        };
        Some(self.map(
            Term::compose([operator.clone()].into_iter().chain(pair), span),
            input,
            operator,
        ))
    }
}
