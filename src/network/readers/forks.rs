//! Keeping the readers of a fork in step.
//!
//! That takes a microsecond to set up, so it is done only where an application comes by once: not inside a map,
//! a loop or a recursion.

use super::Opener;
use super::leaves::{Leaves, Reach, is_alike, is_step};
use crate::model::primitives::keyed::Ranks;
use crate::model::term::wires::{as_forks, has_free_wire};
use crate::model::term::{Derived, Form, Term};

/// What is known of the argument of a stage.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Known {
    Nothing,
    Stream,
    /// It is the run's input, perhaps after some steps.
    Input,
    /// It is that, or the sequence of an actor's inlets.
    Argument,
}

/// The `function` of an actor or of a whole application, with its forks in step and its sorts on so many `threads`.
/// If it `reads_input`, that is its argument or one of the parts of that.
pub fn in_step(function: &Term, reads_input: bool, threads: usize, opener: &mut Opener) -> Term {
    let known = if reads_input {
        Known::Argument
    } else {
        Known::Nothing
    };
    Forks { threads }
        .rewritten(function, known, opener)
        .unwrap_or_else(|| function.clone())
}

struct Forks {
    threads: usize,
}

impl Forks {
    /// The new function, if anything changes.
    fn rewritten(&self, function: &Term, mut known: Known, opener: &mut Opener) -> Option<Term> {
        let (mut stages, mut has_changed) = (Vec::new(), false);
        for stage in function.stages().iter().rev() {
            let new = self.stage(stage, known, opener);
            has_changed |= new.is_some();
            stages.push(new.unwrap_or_else(|| stage.clone()));
            known = known_after(stage, known, opener);
        }
        has_changed.then(|| Term::compose(stages.into_iter().rev(), function.span))
    }

    fn stage(&self, stage: &Term, known: Known, opener: &mut Opener) -> Option<Term> {
        let span = stage.span;
        match stage.form() {
            Form::Construct(_) | Form::Record(..) | Form::Condition(_) => self
                .fork(stage, known, opener)
                .or_else(|| self.parts(stage, known, opener)),
            Form::Wired(..) => {
                let forks = as_forks(stage).unwrap_or_else(|| stage.clone());
                if matches!(forks.form(), Form::Wired(..)) {
                    self.parts(&forks, known, opener)
                } else {
                    self.rewritten(&forks, known, opener)
                }
            }
            Form::Derived(Derived::SortBy, key) => {
                let ranks = Ranks {
                    threads: self.threads,
                    ..Ranks::EVERY
                };
                Some(super::ranges::with_ranks(key, ranks, span).standing_for(stage))
            }
            _ => {
                let body = opener.body(stage)?;
                opener.within(|opener| self.rewritten(body, known, opener))
            }
        }
    }

    /// The same for the parts of `term`, which all get its argument.
    fn parts(&self, term: &Term, known: Known, opener: &mut Opener) -> Option<Term> {
        let mut has_changed = false;
        let new = term.map_children(|part| {
            let new = self.rewritten(part, known, opener);
            has_changed |= new.is_some();
            new.unwrap_or_else(|| part.clone())
        });
        has_changed.then_some(new)
    }

    fn fork(&self, fork: &Term, mut known: Known, opener: &mut Opener) -> Option<Term> {
        let span = fork.span;
        let (fork, common) = factored(fork);
        for stage in common.iter().rev() {
            known = known_after(stage, known, opener);
        }
        let mut leaves = Leaves::default();
        let rest = leaves.cut(&fork, opener);
        let has = |reach| leaves.0.iter().any(|leaf| leaf.reach == reach);
        let is_stream = has(Reach::All) || has(Reach::Unknown) && known > Known::Nothing;
        if leaves.0.len() < 2 || !is_stream || has(Reach::Beyond) {
            return None;
        }
        // The readers become a function of their own, which can see no wire of its surroundings.
        if leaves
            .0
            .iter()
            .flat_map(|leaf| &leaf.stages)
            .any(has_free_wire)
        {
            return None;
        }
        // A costly map is better off on threads of its own, and an arm of a condition may not be needed at all.
        let is_costly = |stage: &Term| is_step(stage) && opener.recursion.is_costly(stage);
        let may_be_costly = known >= Known::Input && !matches!(fork.form(), Form::Condition(_));
        if !may_be_costly && leaves.0.iter().flat_map(|leaf| &leaf.stages).any(is_costly) {
            return None;
        }
        let rest = self
            .rewritten(&rest, Known::Nothing, opener)
            .unwrap_or(rest);
        let readers = Term::new(Form::Derived(Derived::InStep, leaves.tuple(span)), span);
        Some(Term::compose(
            [rest, readers].into_iter().chain(common),
            span,
        ))
    }
}

/// `fork` without the selectors and the calls with which all its parts begin, and those stages.
fn factored(fork: &Term) -> (Term, Vec<Term>) {
    let (mut fork, mut common) = (fork.clone(), Vec::new());
    loop {
        let parts = fork.children();
        let Some([_, .., first]) = parts.first().map(|part| part.stages()) else {
            return (fork, common);
        };
        let begins_so =
            |part: &&Term| matches!(part.stages(), [_, .., own] if is_alike(own, first));
        if !matches!(
            first.form(),
            Form::Select(_) | Form::Field(_) | Form::Call(..)
        ) || !parts.iter().all(begins_so)
        {
            return (fork, common);
        }
        common.insert(0, first.clone());
        fork = fork.map_children(|part| {
            let stages = part.stages();
            Term::compose(stages[..stages.len() - 1].iter().cloned(), part.span)
        });
    }
}

fn known_after(function: &Term, mut known: Known, opener: &mut Opener) -> Known {
    let mut stages = vec![function.clone()];
    while let Some(stage) = opener.next(&mut stages) {
        known = match stage.form() {
            Form::Select(_) if known == Known::Argument => Known::Input,
            _ if is_step(&stage) => known.clamp(Known::Stream, Known::Input),
            Form::Iterate(_) => Known::Stream,
            Form::Primitive(primitive) if primitive.properties.gives_stream => Known::Stream,
            _ => Known::Nothing,
        };
    }
    known
}
