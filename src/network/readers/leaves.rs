//! Cutting a function of a stream in two: the readers that go through the stream, and what is made of their results.

use super::Opener;
use crate::model::primitives::{OnColumns, Reads, Streams};
use crate::model::source::Span;
use crate::model::term::wires::as_forks;
use crate::model::term::{Derived, Form, Term};

/// One reader of the stream.
pub struct Leaf {
    /// Its stages, the outermost first.
    pub stages: Vec<Term>,
    pub reach: Reach,
}

/// How much of the stream a reader goes through.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    All,
    /// It may stop, and keeps nothing of what follows.
    Some,
    /// It is a loop or a recursion, which is likely to be a fold.
    Unknown,
    /// It gives the stream on, and so holds it.
    Beyond,
}

/// The readers that have been found for one stream.
#[derive(Default)]
pub struct Leaves(pub Vec<Leaf>);

impl Leaves {
    /// Adds the readers of `function`, and gives the function that makes its result from the [tuple](Leaves::tuple) of theirs.
    pub fn cut(&mut self, function: &Term, opener: &mut Opener) -> Term {
        self.cut_after(function, &[], opener)
    }

    /// The same, where the stream has been through the `shared` stages.
    fn cut_after(&mut self, function: &Term, shared: &[Term], opener: &mut Opener) -> Term {
        let (mut outer, mut steps) = (function.stages().to_vec(), shared.to_vec());
        let (reach, first) = loop {
            let Some(stage) = opener.next(&mut outer) else {
                break (Reach::Beyond, None);
            };
            match stage.form() {
                Form::Constant(_) | Form::Input(_) => return after(outer, stage),
                Form::Construct(_) | Form::Record(..) | Form::Condition(_) => {
                    let before = self.0.len();
                    let fork = stage.map_children(|part| {
                        opener.within(|opener| self.cut_after(part, &steps, opener))
                    });
                    let gives_stream = self.0[before..]
                        .iter()
                        .any(|leaf| leaf.reach == Reach::Beyond);
                    // A fold may get its stream beside a start value.
                    let reader = outer
                        .last()
                        .and_then(reach_on_pair)
                        .filter(|_| gives_stream);
                    let Some(reach) = reader else {
                        return after(outer, fork);
                    };
                    self.0.truncate(before);
                    steps.insert(0, stage);
                    break (reach, outer.pop());
                }
                Form::Wired(..)
                    if let Some(forks) = as_forks(&stage).filter(|forks| !forks.has_wires()) =>
                {
                    outer.extend_from_slice(forks.stages())
                }
                _ if is_step(&stage) => steps.insert(0, stage),
                _ if let Some(reach) = reach(&stage) => break (reach, Some(stage)),
                _ => {
                    outer.push(stage);
                    break (Reach::Beyond, None);
                }
            }
        };
        let mut leaf = Leaf {
            stages: first.into_iter().chain(steps).collect(),
            reach,
        };
        if let (Reach::Beyond, Some(bound)) = (reach, leaf.stages.iter().position(is_bound)) {
            outer.extend(leaf.stages.drain(..bound));
            leaf.reach = Reach::Some;
        }
        after(outer, self.add(leaf, function.span))
    }

    /// Adds a reader unless it is there already, and gives the selector of its result.
    pub fn add(&mut self, leaf: Leaf, span: Span) -> Term {
        // One that gives the stream on is never shared, so that each fork sees its own.
        let is_same = |other: &Leaf| {
            leaf.reach != Reach::Beyond
                && other.reach == leaf.reach
                && are_alike(&other.stages, &leaf.stages)
        };
        let index = self.0.iter().position(is_same).unwrap_or(self.0.len());
        if index == self.0.len() {
            self.0.push(leaf);
        }
        Term::new(Form::Select(index as u64 + 1), span)
    }

    /// The function from the stream to the tuple of the readers' results. Those that begin alike share their work.
    pub fn tuple(&self, span: Span) -> Term {
        let mut paths = vec![Vec::new(); self.0.len()];
        let tree = self.tree(&Vec::from_iter(0..self.0.len()), 0, &mut paths, span);
        let paths = paths
            .into_iter()
            .map(|path| Term::compose(path, span))
            .collect();
        Term::compose([Term::new(Form::Construct(paths), span), tree], span)
    }

    /// Nested constructions of these `members`, whose `passed` innermost stages are alike and left out.
    /// Each one's path gets the selectors that lead to its result.
    fn tree(&self, members: &[usize], passed: usize, paths: &mut [Vec<Term>], span: Span) -> Term {
        let remaining =
            |member: usize| &self.0[member].stages[..self.0[member].stages.len() - passed];
        let (mut others, mut branches) = (members.to_vec(), Vec::new());
        while !others.is_empty() {
            let first = others.remove(0);
            let shared_with = |other: usize| {
                let pairs = remaining(first)
                    .iter()
                    .rev()
                    .zip(remaining(other).iter().rev());
                pairs
                    .take_while(|(one, other)| is_step(one) && is_alike(one, other))
                    .count()
            };
            let mut alike = Vec::from_iter(others.extract_if(.., |other| shared_with(*other) > 0));
            let shared = alike.iter().map(|other| shared_with(*other)).min();
            alike.insert(0, first);
            let own = remaining(first);
            branches.push(match shared {
                None => Term::compose(own.iter().cloned(), span),
                Some(shared) => {
                    let fork = self.tree(&alike, passed + shared, paths, span);
                    Term::compose(
                        [fork].iter().chain(&own[own.len() - shared..]).cloned(),
                        span,
                    )
                }
            });
            for member in alike {
                paths[member].push(Term::new(Form::Select(branches.len() as u64), span));
            }
        }
        Term::new(Form::Construct(branches), span)
    }
}

/// The composition of the `outer` stages after `inner`.
pub fn after(outer: Vec<Term>, inner: Term) -> Term {
    let span = inner.span;
    Term::compose(outer.into_iter().chain([inner]), span)
}

/// Whether two terms are written in the same way, call the same definitions and count on the same meters.
pub fn is_alike(one: &Term, other: &Term) -> bool {
    let callee = |term: &Term| match term.form() {
        Form::Call(index, _) => Some(*index),
        Form::Probe(meter, _) | Form::Tally(meter, _) => Some(std::sync::Arc::as_ptr(meter).addr()),
        _ => None,
    };
    one.identity() == other.identity()
        || one
            .descendants()
            .map(callee)
            .eq(other.descendants().map(callee))
            && one.to_string() == other.to_string()
}

fn are_alike(some: &[Term], others: &[Term]) -> bool {
    some.len() == others.len()
        && some
            .iter()
            .zip(others)
            .all(|(one, other)| is_alike(one, other))
}

/// Whether `stage` makes a stream of a stream as that comes.
pub fn is_step(stage: &Term) -> bool {
    match stage.form() {
        Form::Map(_) | Form::Filter(_) | Form::TakeWhile(_) | Form::Scan(_) => true,
        Form::Probe(..) | Form::Tally(..) => true,
        Form::Derived(derived, _) => derived.is_step(),
        _ => stage.on_stream().is_step,
    }
}

/// Whether `step` is likely to give far less than it reads.
fn is_bound(step: &Term) -> bool {
    matches!(step.form(), Form::TakeWhile(_))
        || step.on_stream().reads == Reads::Prefix
        || matches!(step.on_columns(), OnColumns::Distinct)
}

/// How much of a stream `stage` reads, if it is a reader.
fn reach(stage: &Term) -> Option<Reach> {
    match stage.form() {
        Form::Derived(Derived::Any | Derived::All, _) | Form::Select(_) => Some(Reach::Some),
        Form::Derived(Derived::Fold | Derived::InStep, _) => None,
        Form::Derived(derived, _) if derived.is_step() || derived.combines_streams() => None,
        Form::Insert(_) | Form::FoldLeft(_) | Form::SelectRight(_) | Form::Derived(..) => {
            Some(Reach::All)
        }
        Form::Bind(function, _) => reach_on_pair(function),
        Form::While(_) | Form::Call(..) => Some(Reach::Unknown),
        _ => reach_of_primitive(stage, Streams::Argument),
    }
}

/// The same for a stream that is one part of its argument.
fn reach_on_pair(stage: &Term) -> Option<Reach> {
    match stage.form() {
        Form::Derived(Derived::Fold, _) => Some(Reach::All),
        Form::While(_) | Form::Call(..) => Some(Reach::Unknown),
        _ => reach_of_primitive(stage, Streams::Second),
    }
}

/// The same for a primitive that has its stream in this part of its argument.
fn reach_of_primitive(stage: &Term, part: Streams) -> Option<Reach> {
    let properties = stage.properties();
    match properties.reads {
        _ if properties.streams != part => None,
        Reads::All => Some(Reach::All),
        Reads::Prefix => Some(Reach::Some),
        Reads::Next | Reads::AsAsked => None,
    }
}
