//! Stream functions that are written by recursion, but mean what maps and filters do.
//!
//! Such a function looks at the first element, gives some tokens that depend on nothing else, and goes on with the rest:
//! `def dear = null -> id ; ($price . $1 > 250) -> apndl . [$1, dear . tl] ; dear . tl`.

use super::{cases, is_call, is_tail, of_first};
use crate::model::primitives::Structural;
use crate::model::source::Span;
use crate::model::term::{Form, Term};
use crate::model::value::Value;

/// What a function does with the first element of a stream. The terms are functions of that element.
enum Step {
    /// It gives these tokens, and goes on with the rest.
    Give(Vec<Term>),
    /// It ends.
    Stop,
    Choose(Term, Box<[Step; 2]>),
}

/// The composition of maps and filters that the definition `index` with this `body` is, if it is one.
pub fn as_stages(index: usize, body: &Term) -> Option<Term> {
    let ([], end, rest) = cases(body)? else {
        return None;
    };
    if !end.is_identity() && !is_empty(end) {
        return None;
    }
    stages(step(index, rest)?, body.span)
}

fn is_empty(term: &Term) -> bool {
    match term.form() {
        Form::Construct(parts) => parts.is_empty(),
        form => matches!(form, Form::Constant(Value::Empty)),
    }
}

fn step(index: usize, term: &Term) -> Option<Step> {
    match term.stages() {
        [only] if is_empty(only) => Some(Step::Stop),
        [only] if let Form::Condition([test, then, otherwise]) = only.form() => {
            let arms = [step(index, then)?, step(index, otherwise)?];
            Some(Step::Choose(of_first(test)?, Box::new(arms)))
        }
        [call, tail] if is_call(call, index) && is_tail(tail) => Some(Step::Give(Vec::new())),
        [append, pair]
            if append.structural() == Some(Structural::AppendLeft)
                && let Form::Construct(parts) = pair.form()
                && let [first, rest] = &parts[..]
                && let Step::Give(mut tokens) = step(index, rest)? =>
        {
            tokens.insert(0, of_first(first)?);
            Some(Step::Give(tokens))
        }
        _ => None,
    }
}

fn stages(step: Step, span: Span) -> Option<Term> {
    let term = |form| Term::new(form, span);
    let is_skip = |step: &Step| matches!(step, Step::Give(tokens) if tokens.is_empty());
    match step {
        Step::Give(mut tokens) if tokens.len() == 1 => Some(term(Form::Map(tokens.remove(0)))),
        Step::Choose(test, arms)
            if arms
                .iter()
                .any(|arm| is_skip(arm) || matches!(arm, Step::Stop)) =>
        {
            let [then, otherwise] = *arms;
            let (test, kept, other) = if is_skip(&otherwise) || matches!(otherwise, Step::Stop) {
                (test, then, otherwise)
            } else {
                let [no, yes] =
                    [false, true].map(|truth| term(Form::Constant(Value::Truth(truth))));
                (term(Form::Condition([test, no, yes])), otherwise, then)
            };
            let choice = if is_skip(&other) {
                Form::Filter(test)
            } else {
                Form::TakeWhile(test)
            };
            Some(Term::compose([stages(kept, span)?, term(choice)], span))
        }
        step => {
            let map = term(Form::Map(tokens(step, span)?));
            Some(Term::compose([Term::named("concat", span), map], span))
        }
    }
}

/// The function that gives the sequence of an element's tokens, unless the stream may end there.
fn tokens(step: Step, span: Span) -> Option<Term> {
    let form = match step {
        Step::Give(tokens) => Form::Construct(tokens),
        Step::Stop => return None,
        Step::Choose(test, arms) => {
            let [then, otherwise] = *arms;
            Form::Condition([test, tokens(then, span)?, tokens(otherwise, span)?])
        }
    };
    Some(Term::new(form, span))
}
