//! Finding the largest parts of a function that are synchronous data flow, and gain from being run so.

use std::sync::Arc;

use foldhash::HashSet;

use super::Obstacle;
use super::evaluator::{Definitions, Evaluator};
use super::network::{Node, NodeId, Stage};
use super::partial::Partial;
use super::region::{Equation, Region, equations};
use super::residual::residual;
use super::shape::{Kind, Shape, Texts};
use super::step::{Refusal, infer};
use super::streams::{Leaf, Piece, Streams, is_pure};
use crate::model::Settings;
use crate::model::primitives::Structural;
use crate::model::source::Span;
use crate::model::term::recursion::Recursion;
use crate::model::term::wires::{groups, has_free_wire};
use crate::model::term::{Binding, Definition, Derived, Form, Term, Wire};
use crate::model::value::Value;

/// The most steps of evaluation on streams for one program, which is some milliseconds of work.
const BUDGET: usize = 300_000;

/// The most stages that calls are opened into, and the most that may turn out to have no circuit.
const MOST_STAGES: usize = 400;
const MOST_REFUSALS: usize = 32;

/// The most gates of a small network, and the longest delay or window in one. Unit tests have circuits wherever they can.
const FEW_GATES: usize = if cfg!(test) { 1 } else { 64 };
const FEW_TOKENS: u64 = 8;

/// What a search has found, for those who plan and explain.
#[derive(Default)]
pub struct Findings {
    pub regions: Vec<Found>,
    /// The place of all that they do.
    pub places: HashSet<Span>,
    /// The stages that have been left out of one.
    refusals: Vec<Refusal>,
}

impl Findings {
    /// The stream stages that have been left out of a region, and are in no other.
    pub fn into_refusals(mut self) -> Vec<Refusal> {
        // In a program with no region, a rate that varies is nothing to remark on.
        let is_usual = |refusal: &Refusal| {
            matches!(refusal.obstacle, Obstacle::VaryingRate(_)) && self.regions.is_empty()
        };
        self.refusals.retain(|it| {
            it.is_of_stream_stage() && !self.places.contains(&it.stage.span) && !is_usual(it)
        });
        self.refusals
    }
}

/// What is known of a region before the run.
pub struct Found {
    /// Its stream stages.
    pub stages: Vec<Term>,
    /// Whether it reads tokens whose shape only the run will tell.
    pub has_input: bool,
    /// Whether it has circuits if those are numbers, or have numbers where it looks.
    pub suits_numbers: bool,
    /// Whether it then has floats. One that has only integers may well come to need big ones.
    has_floats: bool,
    /// If its tokens are single numbers and it holds only a few of those, how many gates it has.
    scalar_gates: Option<usize>,
}

impl Found {
    /// Whether the general machine does better. Its schedule takes in a small network with the processes round it, and so
    /// needs no sequence between them. And it is as quick on integers, and can give them to several threads.
    fn is_better_scheduled(&self, is_alone: bool, has_split_point: bool) -> bool {
        self.scalar_gates
            .is_some_and(|gates| match gates <= FEW_GATES {
                true => !is_alone,
                false => has_split_point && !self.has_floats,
            })
    }
}

/// A search in the functions of one program.
pub struct Search {
    definitions: Arc<Definitions>,
    is_pure: Vec<bool>,
    has_machine_code: bool,
    is_metered: bool,
    budget: usize,
    refused: HashSet<Span>,
    /// New wires count down from the top, far from those of the program.
    last_wire: u32,
    pub findings: Findings,
}

/// A network that some stages make.
struct Candidate {
    region: Region,
    /// How many of the stages it takes, and the stream stages within those.
    length: usize,
    stages: Vec<Term>,
}

impl Search {
    pub fn new(definitions: &[Definition], settings: &Settings) -> Search {
        let recursion = Recursion::among(definitions);
        let mut purity = vec![true; definitions.len()];
        recursion.settle(|index| {
            let is_pure = is_pure(&definitions[index].body, &purity);
            std::mem::replace(&mut purity[index], is_pure) != is_pure
        });
        Search {
            definitions: Arc::new(Definitions {
                all: definitions.to_vec(),
                recursion,
            }),
            is_pure: purity,
            has_machine_code: settings.threshold.is_some(),
            is_metered: settings.metered,
            budget: BUDGET,
            refused: HashSet::default(),
            last_wire: u32::MAX,
            findings: Findings::default(),
        }
    }

    /// `function`, with a [`Derived::Synchronous`] for each such part of it that is applied only once.
    pub fn rewrite(&mut self, function: &Term) -> Term {
        self.rewrite_part(function, true)
    }

    /// The same for a function that may be only a part of the `whole`.
    fn rewrite_part(&mut self, function: &Term, is_whole: bool) -> Term {
        let found = self.findings.regions.len();
        let mut stages = Vec::new();
        self.open(function, &mut stages);
        let (mut rest, mut done) = (&stages[..], Vec::new());
        while let [outer @ .., stage] = rest {
            match self.longest(&stages, rest.len(), is_whole) {
                Some((length, region)) => {
                    let (outer, own) = rest.split_at(rest.len() - length);
                    let own = Term::compose(own.to_vec(), stage.span);
                    done.push(match region {
                        Some(region) => self.synchronous(region, own),
                        None => own,
                    });
                    rest = outer;
                }
                None => {
                    done.push(self.inside(stage));
                    rest = outer;
                }
            }
        }
        if self.findings.regions.len() == found {
            return function.clone();
        }
        Term::compose(done.into_iter().rev(), function.span)
    }

    /// Adds the stages of `function`, with calls written out, and with what reads no wire moved out of their scope.
    fn open(&mut self, function: &Term, stages: &mut Vec<Term>) {
        for stage in function.stages() {
            self.budget = self.budget.saturating_sub(1);
            match stage.form() {
                _ if stages.len() > MOST_STAGES || self.budget == 0 => stages.push(stage.clone()),
                Form::Call(index, _)
                    if !self.definitions.recursion.is_recursive(*index)
                        && !self.definitions.all[*index].strict =>
                {
                    self.open(&self.definitions.all[*index].body.clone(), stages);
                }
                Form::Bind(function, object) if matches!(function.form(), Form::Call(..)) => {
                    self.open(function, stages);
                    let pair = vec![
                        stage.with_form(Form::Constant(object.clone())),
                        Term::named("id", stage.span),
                    ];
                    stages.push(Term::new(Form::Construct(pair), stage.span));
                }
                Form::Wired(bindings, body) => {
                    let count = body
                        .stages()
                        .iter()
                        .take_while(|it| !has_free_wire(it))
                        .count();
                    let (outer, inner) = body.stages().split_at(count);
                    outer.iter().for_each(|own| self.open(own, stages));
                    let inner = Term::compose(inner.to_vec(), body.span);
                    stages.push(stage.with_form(Form::Wired(bindings.clone(), inner)));
                }
                _ => stages.push(stage.clone()),
            }
        }
    }

    /// A `stage` that begins no region, with those that lie within it.
    fn inside(&mut self, stage: &Term) -> Term {
        match stage.form() {
            _ if self.budget == 0 => stage.clone(),
            Form::Construct(_) | Form::Record(..) | Form::Condition(_) => {
                stage.map_children(|part| self.rewrite_part(part, false))
            }
            Form::Wired(bindings, body) => {
                let (mut bindings, mut body) = (bindings.clone(), body.clone());
                while self.enclose_loop(&mut bindings, &mut body) {}
                // A region reads its input a block ahead, which a loop round it could not give.
                let loops = groups(&bindings).into_iter().filter(|group| group.is_loop);
                let looping =
                    Vec::from_iter(loops.flat_map(|group| group.bindings).map(|it| it.wire));
                for binding in bindings.iter_mut().filter(|it| !looping.contains(&it.wire)) {
                    binding.function = self.rewrite_part(&binding.function, false);
                }
                stage.with_form(Form::Wired(bindings, self.rewrite_part(&body, false)))
            }
            _ => stage.clone(),
        }
    }

    /// Makes one binding of a loop of which only one wire is read from outside, unless that loop is all. Says whether it has.
    fn enclose_loop(&mut self, bindings: &mut Vec<Binding>, body: &mut Term) -> bool {
        let groups = groups(bindings);
        if groups.len() == 1 && matches!(body.form(), Form::Wire(_)) {
            return false;
        }
        let found = groups
            .iter()
            .filter(|group| group.is_loop)
            .find_map(|group| {
                let is_member = |wire: Wire| group.bindings.iter().any(|it| it.wire == wire);
                let (members, others): (Vec<_>, Vec<_>) =
                    bindings.iter().cloned().partition(|it| is_member(it.wire));
                let outside = others.iter().map(|it| &it.function).chain([&*body]);
                let mut reads =
                    outside
                        .flat_map(Term::descendants)
                        .filter_map(|term| match term.form() {
                            Form::Wire(wire) if is_member(*wire) => Some((*wire, term.clone())),
                            _ => None,
                        });
                let (wire, read) = reads.next()?;
                let is_only = reads.all(|(other, _)| other == wire);
                drop(reads);
                is_only.then(|| {
                    (
                        wire,
                        Term::new(Form::Wired(members, read.clone()), read.span),
                        others,
                    )
                })
            });
        let Some((old, enclosed, others)) = found else {
            return false;
        };
        let new = self.wire();
        *body = renamed(body, old, new);
        *bindings = others;
        for binding in bindings.iter_mut() {
            binding.function = renamed(&binding.function, old, new);
        }
        bindings.push(Binding::unnamed(new, enclosed));
        true
    }

    fn wire(&mut self) -> Wire {
        self.last_wire -= 1;
        Wire(self.last_wire)
    }

    /// The largest region that begins with the innermost of the first `count` of `all` the stages of a function,
    /// after its number of stages. That number comes alone if they are better off with no circuit.
    fn longest(
        &mut self,
        all: &[Term],
        count: usize,
        is_whole: bool,
    ) -> Option<(usize, Option<Region>)> {
        let (stages, inner) = all.split_at(count);
        loop {
            let candidate = self.candidate(stages, inner.first())?;
            let outer = &stages[..count - candidate.length];
            let fronts = candidate.region.equations.iter().map(|it| &it.stored.front);
            let is_alone = is_whole
                && !outer
                    .iter()
                    .chain(inner)
                    .chain(fronts)
                    .any(|it| self.has_process(it));
            let mut work = stages[outer.len()..].iter().flat_map(Term::descendants);
            let has_split_point = work.any(Term::is_split_point);
            match trial(&candidate.region, candidate.stages.clone()) {
                Ok(found) if found.is_better_scheduled(is_alone, has_split_point) => {
                    return Some((candidate.length, None));
                }
                Ok(found) => {
                    let own = &stages[stages.len() - candidate.length..];
                    let work = own
                        .iter()
                        .flat_map(|stage| stage.reachable(&self.definitions.all));
                    // These two stand where the reader of their arc does.
                    let work = work.filter(|term| {
                        !term.is_split_point()
                            && !matches!(term.form(), Form::Tally(..) | Form::Probe(..))
                    });
                    self.findings.places.extend(work.map(|term| term.span));
                    self.findings.regions.push(found);
                    return Some((candidate.length, Some(candidate.region)));
                }
                Err(refusal) => {
                    let is_new = self.refused.insert(refusal.stage.span);
                    self.findings.refusals.push(refusal);
                    if self.refused.len() > MOST_REFUSALS {
                        self.budget = 0;
                    }
                    if !is_new {
                        return None;
                    }
                }
            }
        }
    }

    /// Whether `stage` has a process whose rates are not known here.
    fn has_process(&self, stage: &Term) -> bool {
        stage
            .reachable(&self.definitions.all)
            .any(|term| match term.form() {
                Form::Call(index, _) => self.definitions.recursion.is_recursive(*index),
                form => {
                    matches!(form, Form::Filter(_) | Form::TakeWhile(_))
                        || term.structural() == Some(Structural::Merge)
                }
            })
    }

    /// The largest network that begins so, whatever its functions are.
    fn candidate(&mut self, stages: &[Term], before: Option<&Term>) -> Option<Candidate> {
        let mut evaluator = Evaluator::new(
            Streams::new(&self.refused, &self.is_pure, self.is_metered),
            &self.definitions,
            self.budget,
        );
        let mut value = argument(&mut evaluator.domain, stages.last()?.span, before);
        let mut best = None;
        for (stage, length) in stages.iter().rev().zip(1..) {
            value = match evaluator.apply(stage, &value) {
                Ok(Partial::Leaf(Leaf::Opaque(_))) => break,
                Ok(value) => value,
                Err(obstacle) => {
                    if let Obstacle::VaryingRate(stage) = &obstacle {
                        let stage = stage.clone();
                        self.findings.refusals.push(Refusal { stage, obstacle });
                    }
                    break;
                }
            };
            let streams = &evaluator.domain;
            if let Partial::Leaf(Leaf::Stream(node)) = value
                && is_good_output(streams, node)
            {
                best = Some((
                    node,
                    length,
                    streams.stages.len(),
                    streams.constant_counts.len(),
                ));
            }
        }
        self.budget = evaluator.budget;
        let (mut streams, (output, length, stages, counts)) = (evaluator.domain, best?);
        streams.stages.truncate(stages);
        streams.constant_counts.truncate(counts);
        Some(Candidate {
            region: Region {
                equations: equations(&streams.network, output).ok()?,
                definitions: self.definitions.clone(),
                constant_counts: streams.constant_counts,
                has_machine_code: self.has_machine_code,
            },
            length,
            stages: streams.stages,
        })
    }

    /// The term that runs `region` in the place of the `original`.
    fn synchronous(&mut self, region: Region, original: Term) -> Term {
        let term = |form| Term::new(form, original.span);
        let is_reliable = self
            .findings
            .regions
            .last()
            .is_some_and(|found| found.has_floats);
        let fronts = region.equations.iter().map(|it| it.stored.front.clone());
        let fronts = term(Form::Construct(fronts.collect()));
        let wires = Vec::from_iter(region.equations.iter().map(|_| self.wire()));
        let residual = residual(&region, &wires);
        let setting = term(Form::Constant(Value::state(Arc::new(region))));
        let is_reliable = term(Form::Constant(Value::Truth(is_reliable)));
        let operands = term(Form::Construct(vec![
            setting,
            fronts,
            original.clone(),
            residual,
            is_reliable,
        ]));
        term(Form::Derived(Derived::Synchronous, operands))
    }
}

/// The argument of a region, with as much of its structure as the stage `before` shows.
fn argument(streams: &mut Streams, span: Span, before: Option<&Term>) -> Piece {
    if let Some(Form::Construct(parts)) = before.map(Term::form) {
        let part = |(part, position): (&Term, u64)| match part.form() {
            Form::Constant(object) if let Some(constant) = Partial::of(object) => constant,
            _ => streams.argument(Term::new(Form::Select(position), span)),
        };
        if let Ok(tuple) = Partial::tuple(Vec::from_iter(parts.iter().zip(1..).map(part))) {
            return tuple;
        }
    }
    streams.argument(Term::named("id", span))
}

/// Whether a region may end at `node`. Windows and pairs are better made by their reader, which may need few of them.
fn is_good_output(streams: &Streams, node: NodeId) -> bool {
    let mut last = node;
    while let Node::Stage(Stage::Take(_) | Stage::Drop(_) | Stage::Tail, inputs) =
        &streams.network[last].node
    {
        last = inputs[0];
    }
    let is_copy = match &streams.network[last].node {
        Node::Stage(Stage::Window(_) | Stage::Chunk(_), _) => true,
        Node::Stage(stage @ Stage::Map(function), _) => {
            stage.is_wiring() && matches!(function.form(), Form::Construct(_))
        }
        _ => false,
    };
    streams.network[node].gains && !is_copy
}

/// What there is to know of a `region` of these `stages`, unless it can have no circuits.
fn trial(region: &Region, stages: Vec<Term>) -> Result<Found, Refusal> {
    let (mut shapes, mut has_guessed) = (Vec::new(), false);
    for equation in &region.equations {
        let refusal = |obstacle| Refusal {
            stage: equation.written.clone(),
            obstacle,
        };
        let Form::Constant(front) = equation.stored.front.form() else {
            has_guessed = true;
            shapes.push(Shape::Atom(Kind::Float, false));
            continue;
        };
        let mut shape = Shape::Unknown;
        for token in front.elements() {
            let own = Shape::of(&token).ok_or_else(|| refusal(Obstacle::VaryingShape))?;
            shape = shape
                .or(&own)
                .ok_or_else(|| refusal(Obstacle::VaryingShape))?;
        }
        shapes.push(shape);
    }
    let steps = match infer(region, &mut shapes, &mut Texts::default(), has_guessed) {
        Ok(steps) => Some(steps),
        Err(Refusal {
            obstacle: Obstacle::Undefined | Obstacle::MixedShapes,
            ..
        }) if has_guessed => None,
        Err(refusal) => return Err(refusal),
    };
    let suits_numbers = steps.is_some();
    let is_plain = |shape: &Shape| matches!(shape, Shape::Atom(kind, _) if *kind != Kind::Text);
    let gates = steps.map(|steps| steps.iter().flatten().map(|step| step.gates).sum::<usize>());
    let is_float = |shape: &Shape| matches!(shape, Shape::Atom(Kind::Float | Kind::Number, _));
    Ok(Found {
        stages,
        has_input: has_guessed,
        suits_numbers,
        scalar_gates: gates
            .filter(|_| shapes.iter().all(is_plain) && region.equations.iter().all(holds_few)),
        has_floats: suits_numbers && shapes.iter().any(|shape| shape.has_part(is_float)),
    })
}

/// Whether `equation` has a short delay at most, and looks only a few tokens ahead.
fn holds_few(equation: &Equation) -> bool {
    let front = equation
        .stored
        .front
        .constant()
        .and_then(Value::closed_length);
    let is_short = equation.flow.is_none() || front.is_some_and(|length| length <= FEW_TOKENS);
    is_short
        && equation
            .accesses
            .iter()
            .all(|access| access.last <= FEW_TOKENS)
}

fn renamed(term: &Term, old: Wire, new: Wire) -> Term {
    match term.form() {
        Form::Wire(wire) if *wire == old => term.with_form(Form::Wire(new)),
        _ => term.map_children(|part| renamed(part, old, new)),
    }
}
