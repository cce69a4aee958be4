//! Recursion schemes: the [maps and filters](maps) and the [folds] that a recursion over a stream may mean.

pub mod folds;
pub mod maps;

use super::{Form, Term};
use crate::model::primitives::{OnColumns, Unary};

/// The stream that `test` finds to be empty or not, as stages, and whether it gives `T` for the empty one.
fn emptiness(test: &Term) -> Option<(&[Term], bool)> {
    let is = |stage: &Term, wanted| stage.unary() == Some(&wanted);
    match test.stages() {
        [null, stream @ ..] if is(null, Unary::IsEmpty) => Some((stream, true)),
        [not, null, stream @ ..] if is(not, Unary::Not) && is(null, Unary::IsEmpty) => {
            Some((stream, false))
        }
        _ => None,
    }
}

/// For a `body` that asks whether a stream is empty: the stages that give the stream, the arm for its end, and the other.
fn cases(body: &Term) -> Option<(&[Term], &Term, &Term)> {
    let Form::Condition([test, then, otherwise]) = body.form() else {
        return None;
    };
    Some(match emptiness(test)? {
        (stream, true) => (stream, then, otherwise),
        (stream, false) => (stream, otherwise, then),
    })
}

fn is_call(term: &Term, index: usize) -> bool {
    matches!(term.form(), Form::Call(callee, _) if *callee == index)
}

fn is_tail(term: &Term) -> bool {
    matches!(term.on_columns(), OnColumns::Tail)
}

/// `term` as a function of the first element, if it looks at nothing else.
fn of_first(term: &Term) -> Option<Term> {
    term.of_innermost(&|stage| matches!(stage.form(), Form::Select(1)))
}
