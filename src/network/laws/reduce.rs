//! Applying the table's laws to the stages of a composition until none matches.

use std::sync::LazyLock;

use super::Firing;
use super::matching::{self, Bindings};
use super::table::{Holds, LAWS, Law, Use};
use crate::model::source::Span;
use crate::model::term::{Form, Term};

/// The most times that laws are applied to one program's compositions.
const EFFORT: usize = 100_000;

/// The laws for compositions, each with its two sides. They are read when the first composition is met.
static RULES: LazyLock<Vec<(&Law, Term, Term)>> = LazyLock::new(|| {
    let laws = || {
        LAWS.iter()
            .filter(|law| matches!(law.used, Use::Pattern | Use::Pair(_)))
    };
    let sides = matching::parse(laws().flat_map(|law| [law.left, law.right]));
    laws()
        .zip(sides.chunks(2))
        .map(|(law, sides)| (law, sides[0].clone(), sides[1].clone()))
        .collect()
});

/// Applies laws, and remembers which.
pub struct Reducer {
    /// Whether the terms are evaluated in applicative order.
    pub strict: bool,
    /// Each use of a law so far.
    pub firings: Vec<Firing>,
}

impl Reducer {
    /// A reducer for lazy evaluation, unless `strict`.
    pub fn new(strict: bool) -> Reducer {
        Reducer {
            strict,
            firings: Vec::new(),
        }
    }

    /// Notes that `law` was applied at `span`.
    pub fn note(&mut self, law: &Law, span: Span) {
        self.firings.push(Firing {
            law: law.name,
            source: law.source,
            span,
        });
    }

    /// `term`, whose children are reduced already, with no law left to apply to its stages.
    pub fn reduce(&mut self, term: Term) -> Term {
        let Form::Compose(stages) = term.form() else {
            return term;
        };
        let mut pending: Vec<Term> = stages.iter().rev().cloned().collect();
        let mut done = Vec::with_capacity(pending.len());
        while let Some(stage) = pending.pop() {
            done.push(stage);
            if let Some((kept, replacement)) = self.replace_ending(&done) {
                done.truncate(kept);
                pending.extend(replacement.stages().iter().rev().cloned());
            }
        }
        Term::compose(done, term.span)
    }

    /// If a law matches the last of `stages`, how many come before the match, and what replaces it.
    fn replace_ending(&mut self, stages: &[Term]) -> Option<(usize, Term)> {
        RULES.iter().find_map(|(law, left, right)| {
            if self.firings.len() >= EFFORT || (self.strict && law.holds != Holds::Always) {
                return None;
            }
            let kept = stages.len().checked_sub(left.stages().len())?;
            let (ending, mut bindings) = (&stages[kept..], Bindings::default());
            let replacement = match (law.used, ending) {
                (Use::Pair(replace), [outer, inner]) => replace(outer, inner)?,
                _ if matching::all_match(left.stages(), ending, &mut bindings) => {
                    self.fill(right, &bindings, ending)
                }
                _ => return None,
            };
            self.note(law, ending[0].span);
            Some((kept, replacement))
        })
    }

    /// `pattern` with its variables replaced. A new term stands where the last `matched` stage of its form stood, which
    /// is the one that would have met a wrong argument first.
    fn fill(&mut self, pattern: &Term, bindings: &Bindings, matched: &[Term]) -> Term {
        if let Form::Call(variable, _) = pattern.form() {
            return bindings[*variable]
                .clone()
                .unwrap_or_else(|| pattern.clone());
        }
        let alike = |stage: &&Term| match pattern.form() {
            Form::Primitive(primitive) => stage.is(primitive.name),
            form => std::mem::discriminant(form) == std::mem::discriminant(stage.form()),
        };
        let mut term = pattern.map_children(|child| self.fill(child, bindings, matched));
        term.span = matched.iter().rfind(alike).unwrap_or(&matched[0]).span;
        self.reduce(term)
    }
}
