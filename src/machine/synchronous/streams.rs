//! Evaluating a function on streams, so that only a [`Network`] is left of it.
//!
//! Whatever has no node in one is *opaque*: it stays a function of the argument, for the general machine to compute.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::Obstacle;
use super::evaluator::{Attempt, Domain, Evaluator, Outcome};
use super::network::{Network, Node, NodeId, Stage, Stored};
use super::partial::Partial;
use crate::model::primitives::{Binary, Structural};
use crate::model::source::Span;
use crate::model::term::wires::groups;
use crate::model::term::{Binding, Derived, Form, Term};
use crate::model::value::Meter;

/// The most steps for a recursion or for work on constants, and the most terms in an opaque function.
const EFFORT: usize = 8000;
const LARGEST: usize = 1000;

pub type Piece = Partial<Leaf>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Leaf {
    Stream(NodeId),
    /// By its index.
    Opaque(usize),
}

/// A function of the argument.
#[derive(Clone)]
pub struct Function {
    pub term: Term,
    pub dependence: Dependence,
    size: usize,
}

/// What a function does with its argument.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
pub enum Dependence {
    Ignores,
    Selects,
    Computes,
}

/// The domain in which a leaf is a stream or opaque.
pub struct Streams<'a> {
    pub network: Network,
    /// The stages that have nodes.
    pub stages: Vec<Term>,
    pub constant_counts: Vec<(Arc<Meter>, u64)>,
    /// For each stream that is an `apndl`, its first token and its rest.
    pub prefixed: HashMap<NodeId, (Piece, NodeId)>,
    /// How the general machine would make each leaf, if it may.
    functions: HashMap<Leaf, Function>,
    /// The same leaf for the same selector on the same leaf, and the one stream that each opaque leaf is.
    selections: HashMap<(usize, String), Leaf>,
    sources: HashMap<usize, NodeId>,
    /// The stages that have turned out to have no circuit.
    refused: &'a HashSet<Span>,
    /// For each definition, whether nobody could tell that it is applied twice.
    is_pure: &'a [bool],
    is_metered: bool,
    is_rationed: bool,
}

/// Whether nobody could tell that `term` is applied twice, where `is_pure` says so of each definition.
pub fn is_pure(term: &Term, is_pure: &[bool]) -> bool {
    term.descendants().all(|part| match part.form() {
        Form::Call(index, _) => is_pure[*index],
        Form::Input(_) | Form::Coroutine(_) | Form::Foreign(..) | Form::Probe(..) => false,
        _ => !part.is_split_point() && part.structural() != Some(Structural::Apply),
    })
}

impl<'a> Streams<'a> {
    pub fn new(refused: &'a HashSet<Span>, is_pure: &'a [bool], is_metered: bool) -> Streams<'a> {
        Streams {
            network: Network::default(),
            stages: Vec::new(),
            constant_counts: Vec::new(),
            prefixed: HashMap::default(),
            functions: HashMap::default(),
            selections: HashMap::default(),
            sources: HashMap::default(),
            refused,
            is_pure,
            is_metered,
            is_rationed: false,
        }
    }

    /// What a `selector` gives on the argument.
    pub fn argument(&mut self, selector: Term) -> Piece {
        Partial::Leaf(self.opaque(Function {
            term: selector,
            dependence: Dependence::Selects,
            size: 1,
        }))
    }

    fn opaque(&mut self, function: Function) -> Leaf {
        let leaf = Leaf::Opaque(self.functions.len());
        self.functions.insert(leaf, function);
        leaf
    }

    /// How the general machine would make `piece`. It is not given what gains from being in the network.
    pub fn function(&self, piece: &Piece, span: Span) -> Option<Function> {
        if let Some(object) = piece.to_value() {
            return Some(Function {
                term: Term::new(Form::Constant(object), span),
                dependence: Dependence::Ignores,
                size: 1,
            });
        }
        let Some(parts) = piece.parts() else {
            return match piece {
                Partial::Leaf(Leaf::Stream(node)) if self.network[*node].gains => None,
                Partial::Leaf(leaf) => self.functions.get(leaf).cloned(),
                _ => None,
            };
        };
        let parts = parts
            .iter()
            .map(|part| self.function(part, span))
            .collect::<Option<Vec<_>>>()?;
        let terms = parts.iter().map(|part| part.term.clone()).collect();
        let form = match piece {
            Partial::Record(keys, _) => Form::Record(keys.clone(), terms),
            _ => Form::Construct(terms),
        };
        Some(Function {
            term: Term::new(form, span),
            dependence: parts.iter().map(|part| part.dependence).max()?,
            size: parts.iter().map(|part| part.size).sum(),
        })
    }

    /// The stream that `piece` is, where `reader` takes it for one.
    pub fn stream(&mut self, piece: &Piece, reader: &Term) -> Option<NodeId> {
        match piece {
            Partial::Leaf(Leaf::Stream(node)) => Some(*node),
            Partial::Leaf(Leaf::Opaque(index)) if let Some(node) = self.sources.get(index) => {
                Some(*node)
            }
            Partial::Leaf(Leaf::Opaque(index)) => {
                let node = self.stored(piece, None, reader)?;
                self.sources.insert(*index, node);
                Some(node)
            }
            Partial::Tuple(_) => self.stored(piece, None, reader),
            _ => None,
        }
    }

    /// The stream of the elements of `front`, and then of `rest`.
    pub fn stored(
        &mut self,
        front: &Piece,
        rest: Option<NodeId>,
        written: &Term,
    ) -> Option<NodeId> {
        let stored = Stored::after(self.function(front, written.span)?.term);
        Some(self.network.add(
            Node::Stored {
                stored,
                seed: None,
                rest,
            },
            written,
        ))
    }
}

impl Evaluator<'_, Streams<'_>> {
    /// `stage : argument` as a function of the region's argument.
    fn function_of(&self, stage: &Term, argument: &Piece) -> Option<Function> {
        let (streams, span) = (&self.domain, stage.span);
        let mut function = streams
            .function(argument, span)
            .filter(|_| is_pure(stage, streams.is_pure))?;
        let is_selector = matches!(
            stage.form(),
            Form::Select(_) | Form::Part { .. } | Form::Field(_)
        );
        if function.dependence == Dependence::Selects && !is_selector {
            function.dependence = Dependence::Computes;
        }
        let mut bindings: Vec<Binding> = Vec::new();
        for part in stage.descendants() {
            function.size += 1;
            let Form::Wire(wire) = part.form() else {
                continue;
            };
            function.dependence = Dependence::Computes;
            if let Some(piece) = self.wires.get(wire)
                && bindings.iter().all(|binding| binding.wire != *wire)
            {
                let own = streams.function(piece, span)?;
                function.size += own.size;
                bindings.push(Binding::unnamed(*wire, own.term));
            }
        }
        let stages = [stage.clone(), function.term]
            .into_iter()
            .filter(|it| !it.is_identity());
        function.term = Term::compose(stages, span);
        if !bindings.is_empty() {
            function.term = Term::new(Form::Wired(bindings, function.term), span);
        }
        (function.size <= LARGEST).then_some(function)
    }

    /// `stage : argument`, left to the general machine.
    pub fn opaque(&mut self, stage: &Term, argument: &Piece) -> Outcome<Leaf> {
        let key = match (stage.form(), argument) {
            (Form::Wire(wire), _) => (usize::MAX, wire.to_string()),
            (
                Form::Select(_) | Form::Part { .. } | Form::Field(_),
                Partial::Leaf(Leaf::Opaque(whole)),
            ) => (*whole, stage.to_string()),
            _ => {
                let function = self.function_of(stage, argument);
                let function = function.ok_or_else(|| Obstacle::VaryingRate(stage.clone()))?;
                return Ok(Partial::Leaf(self.domain.opaque(function)));
            }
        };
        if let Some(leaf) = self.domain.selections.get(&key) {
            return Ok(Partial::Leaf(*leaf));
        }
        let selected = match stage.form() {
            Form::Wire(_) => self.domain.argument(stage.clone()),
            _ => {
                let function = self
                    .function_of(stage, argument)
                    .ok_or(Obstacle::TooLarge)?;
                Partial::Leaf(self.domain.opaque(function))
            }
        };
        if let Partial::Leaf(leaf) = selected {
            self.domain.selections.insert(key, leaf);
        }
        Ok(selected)
    }

    /// A function with wires of which some are feedback loops.
    fn feedback(&mut self, bindings: &[Binding], body: &Term, argument: &Piece) -> Attempt<Leaf> {
        for group in groups(bindings) {
            let (mut feedbacks, first) = (Vec::new(), self.domain.network.len());
            // A loop may pass through tuples. Only its streams are read before they are made.
            let (streams, others): (Vec<Binding>, Vec<Binding>) =
                (group.bindings.into_iter().cloned())
                    .partition(|it| group.is_loop && !is_plumbing(&it.function));
            for binding in &streams {
                let feedback = self
                    .domain
                    .network
                    .add(Node::Feedback(None), &binding.function);
                self.wires
                    .insert(binding.wire, Partial::Leaf(Leaf::Stream(feedback)));
                feedbacks.push(feedback);
            }
            for group in groups(&others) {
                let ([binding], false) = (&group.bindings[..], group.is_loop) else {
                    return Ok(None);
                };
                let value = self.apply(&binding.function, argument)?;
                self.wires.insert(binding.wire, value);
            }
            for (binding, &feedback) in streams.iter().zip(&feedbacks) {
                let Partial::Leaf(Leaf::Stream(node)) = self.apply(&binding.function, argument)?
                else {
                    return Ok(None);
                };
                self.domain.network[feedback].node = Node::Feedback(Some(node));
            }
            // A loop of only maps and `apndl` is an `iterate`, which the general machine fuses with any reader.
            let Streams {
                network, prefixed, ..
            } = &mut self.domain;
            let gains = (first..network.len()).any(|node| match &network[node].node {
                Node::Stage(Stage::Zip, _) => true,
                Node::Stored {
                    stored,
                    rest: Some(_),
                    ..
                } if stored.meter.is_none() => !prefixed.contains_key(&node),
                _ => network[node].gains,
            });
            feedbacks
                .iter()
                .for_each(|feedback| network[*feedback].gains = gains);
        }
        self.apply(body, argument).map(Some)
    }

    /// The same as [`Evaluator::attempt`], but it gives up soon. An endless recursion is a fine stream for the general machine.
    fn rationed(&mut self, stage: &Term, argument: &Piece) -> Option<Piece> {
        let (spare, counts) = (
            self.budget.saturating_sub(EFFORT),
            self.domain.constant_counts.len(),
        );
        (self.budget, self.domain.is_rationed) = (self.budget - spare, true);
        let outcome = self.attempt(stage, argument);
        (self.budget, self.domain.is_rationed) = (self.budget + spare, false);
        let result = outcome
            .ok()
            .flatten()
            .filter(|it| !matches!(it, Partial::Leaf(Leaf::Opaque(_))));
        if result.is_none() {
            self.domain.constant_counts.truncate(counts);
        }
        result
    }
}

impl Domain for Streams<'_> {
    type Leaf = Leaf;

    fn stage(evaluator: &mut Evaluator<Self>, stage: &Term, argument: &Piece) -> Outcome<Leaf> {
        let may_take_long = match stage.form() {
            Form::Call(index, _) => evaluator.definitions.recursion.is_recursive(*index),
            _ => stage.repeats_operands() && argument.is_constant(),
        };
        let is_refused = evaluator.domain.refused.contains(&stage.span);
        let nodes = evaluator.domain.network.len();
        let result = match stage.form() {
            _ if !is_refused && let Some(node) = evaluator.node(stage, argument) => {
                if node >= nodes {
                    evaluator.domain.stages.push(stage.clone());
                    let function = evaluator.function_of(stage, argument);
                    evaluator
                        .domain
                        .functions
                        .extend(function.map(|function| (Leaf::Stream(node), function)));
                }
                Some(Partial::Leaf(Leaf::Stream(node)))
            }
            Form::Tally(meter, is_stream)
                if !matches!(argument, Partial::Leaf(Leaf::Opaque(_))) =>
            {
                let count = argument
                    .elements()
                    .filter(|_| *is_stream)
                    .map_or(1, <[_]>::len);
                evaluator
                    .domain
                    .constant_counts
                    .push((meter.clone(), count as u64));
                Some(argument.clone())
            }
            Form::Wired(bindings, body) => {
                evaluator.in_scope(|it| it.feedback(bindings, body, argument))?
            }
            // Readers that are kept in step must stay together, unless they are streams of the network.
            Form::Derived(Derived::InStep, _) => {
                evaluator.attempt(stage, argument)?.filter(|readers| {
                    let is_stream =
                        |reader: &Piece| matches!(reader, Partial::Leaf(Leaf::Stream(_)));
                    readers
                        .elements()
                        .is_some_and(|readers| readers.iter().all(is_stream))
                })
            }
            Form::Derived(Derived::Moving, _) if is_refused || is_wide(stage) => None,
            Form::Bind(..) if stage.is_split_point() && matches!(argument, Partial::Tuple(_)) => {
                Some(argument.clone())
            }
            // A region works ahead of its reader anyway, which is all that such a probe is for.
            Form::Probe(..)
                if !evaluator.domain.is_metered
                    && !matches!(argument, Partial::Leaf(Leaf::Opaque(_))) =>
            {
                Some(argument.clone())
            }
            _ if stage.is_identity() => Some(argument.clone()),
            _ if may_take_long && !evaluator.domain.is_rationed => {
                evaluator.rationed(stage, argument)
            }
            _ => evaluator.attempt(stage, argument)?,
        };
        result.map_or_else(|| evaluator.opaque(stage, argument), Ok)
    }

    fn is_atom(_: &Leaf) -> bool {
        false
    }

    fn binary(&mut self, _: Binary, _: [&Piece; 2]) -> Attempt<Leaf> {
        Ok(None)
    }

    fn choose(_: &mut Evaluator<Self>, _: &Leaf, _: &[Term; 2], _: &Piece) -> Attempt<Leaf> {
        Ok(None)
    }

    fn require(&mut self, value: &Piece) -> bool {
        value.is_constant()
    }
}

/// Whether a [`Derived::Moving`] has windows so wide that its running totals beat a circuit.
fn is_wide(moving: &Term) -> bool {
    const WIDE: usize = 64;
    let size = moving.children()[0].children()[0]
        .constant()
        .and_then(Piece::of);
    size.and_then(|size| size.as_count())
        .is_none_or(|size| size > WIDE)
}

/// Whether `function` ends by making a tuple, or only passes on a part of one.
fn is_plumbing(function: &Term) -> bool {
    let mut stages = function.stages().iter();
    let last = stages.find(|stage| {
        !matches!(
            stage.form(),
            Form::Tally(..) | Form::Select(_) | Form::Part { .. }
        )
    });
    last.is_none_or(|stage| {
        matches!(
            stage.form(),
            Form::Construct(_) | Form::Record(..) | Form::Wire(_)
        )
    })
}
