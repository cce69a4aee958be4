//! Rewrites that keep a function's meaning and make it cheaper.
//!
//! They work on the functions inside actors. The network is drawn from the program as it was written.

mod helpers;
mod loops;
mod matching;
mod pieces;
mod reduce;
mod table;
#[cfg(test)]
mod tests;

use crate::model::source::Span;
use crate::model::term::recursion::Recursion;
use crate::model::term::{Definition, Form, Program, Term};
use crate::network::readers::Opener;
use reduce::Reducer;
use table::{FEEDBACK, GENERATOR, UNFOLDING};

/// The most terms in a definition that is written out where it is called.
const SMALL: usize = 60;

/// The most terms that writing out definitions may add to one function.
const GROWTH: usize = 2000;

/// One use of a law.
pub struct Firing {
    /// The law's name.
    pub law: &'static str,
    /// Where the law is published, if it is.
    pub source: &'static str,
    /// The text that it was applied to.
    pub span: Span,
}

/// What the laws made of a program.
pub struct Explanation {
    /// Each use of a law.
    pub firings: Vec<Firing>,
    /// The function of each actor, or of each application if there is no network.
    pub functions: Vec<Term>,
}

/// A program's definitions, rewritten.
pub struct Rewriter {
    definitions: Vec<Definition>,
    /// For each definition that is written out where it is called, how many terms it has.
    sizes: Vec<Option<usize>>,
    recursion: Recursion,
    reducer: Reducer,
}

impl Rewriter {
    /// Rewrites the definitions of `program`, for lazy evaluation unless `strict`.
    pub fn new(program: &Program, strict: bool) -> Rewriter {
        let program = &helpers::written_out(program);
        let recursion = Recursion::of(program);
        let mut rewriter = Rewriter {
            definitions: program.definitions.clone(),
            sizes: vec![None; program.definitions.len()],
            recursion: Recursion::of(program),
            reducer: Reducer::new(strict),
        };
        for &index in recursion.callees_first() {
            rewriter.reducer.strict = strict || program.definitions[index].strict;
            let mut body = rewriter.rewrite(&program.definitions[index].body);
            if !rewriter.reducer.strict {
                let generator = loops::generator(index, &body).map(|term| (&GENERATOR, term));
                if let Some((law, term)) =
                    generator.or_else(|| loops::feedback(&body).map(|term| (&FEEDBACK, term)))
                {
                    rewriter.reducer.note(law, body.span);
                    body = term;
                }
            }
            let recurs = |term: &Term| matches!(term.form(), Form::Call(callee, _) if recursion.together(*callee, index));
            let size = body.descendants().take(SMALL + 1).count();
            rewriter.sizes[index] =
                (size <= SMALL && !body.descendants().any(recurs)).then_some(size);
            rewriter.definitions[index].body = body;
        }
        rewriter.reducer.strict = strict;
        rewriter
    }

    /// A function of the same meaning as `term`.
    pub fn rewrite(&mut self, term: &Term) -> Term {
        let term = self.unfold(term, &mut { GROWTH });
        if self.reducer.strict {
            return term;
        }
        pieces::rewrite(&term, &mut Opener::new(&self.definitions, &self.recursion))
    }

    /// The rewritten definitions, under their old indices, and each use of a law.
    pub fn finish(self) -> (Vec<Definition>, Vec<Firing>) {
        (self.definitions, self.reducer.firings)
    }

    fn unfold(&mut self, term: &Term, room: &mut usize) -> Term {
        match term.form() {
            Form::Call(callee, _) if self.definitions[*callee].strict && !self.reducer.strict => {
                term.clone()
            }
            Form::Call(callee, _) => {
                match self.sizes[*callee].and_then(|size| room.checked_sub(size)) {
                    Some(left) => {
                        *room = left;
                        self.reducer.note(&UNFOLDING, term.span);
                        self.definitions[*callee].body.of_node(term.node)
                    }
                    None => term.clone(),
                }
            }
            // `/add` works from the left, but `/f` from the right even if `f` is defined as `add`.
            Form::Insert(function) => match self.unfold(function, room) {
                unfolded if matches!(unfolded.form(), Form::Primitive(_)) => term.clone(),
                unfolded => Term::new(Form::Insert(unfolded), term.span),
            },
            _ => {
                let unfolded = term.map_children(|child| self.unfold(child, room));
                self.reducer.reduce(unfolded)
            }
        }
    }
}
