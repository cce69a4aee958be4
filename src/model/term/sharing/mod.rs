//! Makes definitions behave like a network's named flows: one applied twice to the same argument is
//! computed once, and put on a wire.
//!
//! In `def revstream = @rotr . apndl . [id, revstream]` the inner call gives the very value that is
//! being defined, so its wire is a feedback loop. In `zip . [a, tl . a]` it is a fork. A shared
//! stream is held from its slowest reader to its fastest, so readers that may drift apart keep a copy
//! each.
//!
//! The unit of work is a *scope*: a definition's body, an application, a functional's operand or an
//! arm of a condition. [`flows`] opens the calls in a scope, [`survey`] finds its loops, [`merging`]
//! decides which calls are one, and [`rewiring`] writes the result as a term. A scope in which nothing
//! merges stays as it was written.

mod exponential;
mod flows;
mod knowledge;
mod merging;
mod pace;
mod rewiring;
mod sizes;
mod survey;
mod symbols;
#[cfg(test)]
mod tests;

use std::collections::{HashMap, HashSet};

pub use exponential::warnings;

use super::{Form, Program, Term, Wire};
use crate::model::source::Span;
use flows::Scope;
use knowledge::Knowledge;

/// In how many scopes, one inside another, definitions may be written out. A definition brings scopes of
/// its own with it, in which it may be called again.
const NESTING: usize = 2;

/// The same program, with wires for the flows that it names more than once.
///
/// No two bindings have the same wire, and a wire is read only where the argument is still that of
/// its [`Form::Wired`].
pub fn tie(program: &Program) -> Program {
    let mut sharing = Sharing {
        knowledge: Knowledge::of(program),
        arms: HashSet::new(),
        finished: HashMap::new(),
        nesting: 0,
        wires: 0,
    };
    let mut tied = program.clone();
    let mut needed = Vec::new();
    for application in &mut tied.applications {
        application.function = sharing.scope(&application.function);
        needed.extend(mentioned(&application.function));
    }
    // The effort goes first to the definitions that are still called, now that others are written out.
    let mut is_done = vec![false; program.definitions.len()];
    while let Some(index) = needed.pop() {
        if !std::mem::replace(&mut is_done[index], true) {
            tied.definitions[index].body = sharing.definition(index);
            needed.extend(mentioned(&tied.definitions[index].body));
        }
    }
    sharing.knowledge.economise();
    for (index, definition) in tied.definitions.iter_mut().enumerate() {
        if !is_done[index] {
            definition.body = sharing.definition(index);
        }
    }
    if let Some(wiring) = tied.wiring.take() {
        tied.applications = vec![wiring.application(&tied.applications, sharing.wires)];
    }
    tied
}

struct Sharing<'a> {
    knowledge: Knowledge<'a>,
    /// The identities of the arms that have merges of their own.
    arms: HashSet<usize>,
    /// What each of the program's terms became as a scope, at each nesting.
    finished: HashMap<(usize, Span, usize), Term>,
    /// How many scopes round the present one are being written with wires.
    nesting: usize,
    /// How many wires there are.
    wires: u32,
}

impl Sharing<'_> {
    fn definition(&mut self, index: usize) -> Term {
        let definition = &self.knowledge.definitions[index];
        if definition.strict {
            return definition.body.clone();
        }
        self.rewritten(Scope::Definition(index), &definition.body)
    }

    fn scope(&mut self, term: &Term) -> Term {
        let key = (term.identity(), term.span, self.nesting.min(NESTING));
        if let Some(finished) = self.finished.get(&key) {
            return finished.clone();
        }
        let finished = self.rewritten(Scope::Function(term), term);
        self.finished.insert(key, finished.clone());
        finished
    }

    fn rewritten(&mut self, scope: Scope, text: &Term) -> Term {
        if mentioned(text).next().is_none() {
            return text.clone();
        }
        let depth = if self.nesting < NESTING {
            usize::MAX
        } else {
            0
        };
        let merged = merging::merged(&mut self.knowledge, scope, depth);
        self.nesting += 1;
        let rewired = merged.and_then(|merged| rewiring::rewired(self, &merged));
        self.nesting -= 1;
        rewired.unwrap_or_else(|| self.as_written(text))
    }

    /// `term` with nothing changed but the scopes inside it.
    fn as_written(&mut self, term: &Term) -> Term {
        match term.form() {
            Form::Condition([test, then, otherwise]) => {
                let parts = [self.as_written(test), self.arm(then), self.arm(otherwise)];
                let mut condition = Term::new(Form::Condition(parts), term.span);
                condition.flow = term.flow.clone();
                condition
            }
            Form::Compose(_) | Form::Construct(_) | Form::Record(..) | Form::Bind(..) => {
                term.map_children(|part| self.as_written(part))
            }
            _ => term.map_children(|operand| self.scope(operand)),
        }
    }

    fn arm(&mut self, arm: &Term) -> Term {
        if self.arms.contains(&arm.identity()) {
            self.scope(arm)
        } else {
            self.as_written(arm)
        }
    }

    fn new_wire(&mut self) -> Wire {
        self.wires += 1;
        Wire(self.wires - 1)
    }
}

/// The definitions that `term` calls or has as constants.
fn mentioned(term: &Term) -> impl Iterator<Item = usize> {
    term.descendants().filter_map(Term::mention)
}
