//! Folds that are written as loops or by recursion.
//!
//! From the left: `def go = null . $2 -> $1 ; go . [$1 + $price . $1 . $2, tl . $2]`, or the same with `while`.
//! From the right: `def total = null -> "0" ; add . [$price . $1, total . tl]`.

use arcstr::ArcStr;

use super::{cases, emptiness, is_call, is_tail, of_first};
use crate::model::primitives::{Binary, Unary};
use crate::model::source::Span;
use crate::model::term::{Definition, Derived, Form, Term};
use crate::model::value::{Keys, Value};

/// A loop on a tuple of which one part is a stream, and which takes one element of that in each turn.
struct Loop {
    /// The definition that it calls to go on, unless it is a `while`.
    callee: Option<usize>,
    /// Which part is the stream, counted from one, and how many parts there are.
    stream: usize,
    width: usize,
    /// The fold's state has the other parts as fields, since a fold evaluates those no sooner than the loop does.
    names: Keys,
    span: Span,
}

/// The stages with a `fold` that mean `function . [parts]`, if that is such a loop and starts from constants.
pub fn from_left(function: &Term, parts: &[Term], definitions: &[Definition]) -> Option<Term> {
    let (callee, stream, turn, end) = match function.form() {
        Form::While([test, turn]) if let (stream, false) = emptiness(test)? => {
            (None, stream, turn, None)
        }
        Form::Call(index, _) if !definitions[*index].strict => {
            let (stream, end, turn) = cases(&definitions[*index].body)?;
            (Some(*index), stream, turn, Some(end))
        }
        _ => return None,
    };
    let stream = position(stream).filter(|stream| *stream <= parts.len() && parts.len() > 1)?;
    let others = (1..=parts.len()).filter(|position| *position != stream);
    let own = Loop {
        callee,
        stream,
        width: parts.len(),
        names: Keys::new(others.clone().map(name).collect()),
        span: function.span,
    };
    let constant = |position: usize| match parts[position - 1].form() {
        Form::Constant(object) => Some(object.clone()),
        _ => None,
    };
    let start = others.map(constant).collect::<Option<Vec<_>>>()?;
    let fold = own.term(Form::Derived(Derived::Fold, own.step(turn)?));
    let fold = own.term(Form::Bind(fold, Value::record(own.names.clone(), start)));
    let last = (1..=own.width).map(|position| match position == stream {
        true => own.term(Form::Constant(Value::Empty)),
        false => own.term(Form::Field(name(position))),
    });
    let last = own.term(Form::Construct(last.collect()));
    // The test never holds. It makes the tuple undefined if the fold is, as the loop's would be.
    let is_null = Term::named("isnull", own.span);
    let last = own.term(Form::Condition([
        is_null,
        Term::compose([], own.span),
        last,
    ]));
    let stages = end.cloned().into_iter();
    let stages = stages.chain([last, fold, parts[stream - 1].clone()]);
    Some(Term::compose(stages, own.span))
}

/// The position that `stages` select, if they are one selector.
fn position(stages: &[Term]) -> Option<usize> {
    match stages {
        [only] if let Form::Select(position) = only.form() => usize::try_from(*position).ok(),
        _ => None,
    }
}

fn name(position: usize) -> ArcStr {
    position.to_string().into()
}

impl Loop {
    fn term(&self, form: Form) -> Term {
        Term::new(form, self.span)
    }

    /// The fold's function for a `turn` of the loop.
    fn step(&self, turn: &Term) -> Option<Term> {
        let next = match (turn.stages(), self.callee) {
            ([only], _) if let Form::Condition([test, then, otherwise]) = only.form() => {
                let parts = [self.on_pair(test)?, self.step(then)?, self.step(otherwise)?];
                return Some(Term::new(Form::Condition(parts), only.span));
            }
            ([next], None) => next,
            ([call, next], Some(index)) if is_call(call, index) => next,
            _ => return None,
        };
        let Form::Construct(parts) = next.form() else {
            return None;
        };
        let mut parts = Vec::from_iter(parts.iter());
        let rest = (parts.len() == self.width).then(|| parts.remove(self.stream - 1))?;
        let (tail, stream) = rest.stages().split_first()?;
        if !is_tail(tail) || position(stream) != Some(self.stream) {
            return None;
        }
        let fields = parts.into_iter().map(|part| self.on_pair(part));
        Some(self.term(Form::Record(
            self.names.clone(),
            fields.collect::<Option<_>>()?,
        )))
    }

    /// `function` of the loop's tuple as one of the fold's pair, if it reads only the first element of the stream.
    fn on_pair(&self, function: &Term) -> Option<Term> {
        let (innermost, mut outer) = function.stages().split_last()?;
        let inner = match innermost.form() {
            Form::Select(position) if *position == self.stream as u64 => {
                let (first, others) = outer.split_last()?;
                outer = others;
                matches!(first.form(), Form::Select(1)).then(|| vec![self.term(Form::Select(2))])?
            }
            Form::Select(position) if *position <= self.width as u64 => {
                let forms = [Form::Field(name(*position as usize)), Form::Select(1)];
                forms.map(|form| self.term(form)).into()
            }
            Form::Constant(_) | Form::Construct(_) | Form::Record(..) | Form::Condition(_) => {
                let parts = innermost.children().into_iter();
                let parts = parts.map(|part| self.on_pair(part));
                let mut parts = parts.collect::<Option<Vec<_>>>()?.into_iter();
                vec![innermost.map_children(|part| parts.next().unwrap_or_else(|| part.clone()))]
            }
            _ => return None,
        };
        let stages = outer.iter().cloned().chain(inner);
        Some(Term::compose(stages, function.span))
    }
}

/// If the definition `index` with this `body` is a fold from the right that needs its whole stream: its result for the
/// empty one, and its function of the result for the rest and the first element.
pub fn from_right(index: usize, body: &Term) -> Option<(&Value, Term)> {
    let ([], end, rest) = cases(body)? else {
        return None;
    };
    let Form::Constant(start) = end.form() else {
        return None;
    };
    Some((start, right_step(index, rest)?))
}

/// `term` as such a function, if it is sure to need the result for the rest.
fn right_step(index: usize, term: &Term) -> Option<Term> {
    let select = |position| Term::new(Form::Select(position), term.span);
    let of_element = |part: &Term| Some(Term::compose([of_first(part)?, select(2)], part.span));
    let (outer, inner) = term.stages().split_first()?;
    let inner = match (outer.form(), inner) {
        (Form::Call(..), [tail]) if is_call(outer, index) && is_tail(tail) => {
            return Some(select(1));
        }
        (Form::Condition([test, then, otherwise]), []) => {
            let (then, otherwise) = (right_step(index, then)?, right_step(index, otherwise)?);
            let parts = [of_element(test)?, then, otherwise];
            return Some(Term::new(Form::Condition(parts), outer.span));
        }
        (_, [pair])
            if let (Some(operation), Form::Construct(parts)) = (outer.binary(), pair.form()) =>
        {
            let operands = match &parts[..] {
                _ if matches!(operation, Binary::And | Binary::Or) => return None,
                [left, right] if let Some(left) = of_element(left) => {
                    [left, right_step(index, right)?]
                }
                [left, right] => [right_step(index, left)?, of_element(right)?],
                _ => return None,
            };
            Term::new(Form::Construct(operands.into()), pair.span)
        }
        _ if matches!(outer.unary()?, Unary::Successor | Unary::Predecessor) => {
            right_step(index, &Term::compose(inner.iter().cloned(), term.span))?
        }
        _ => return None,
    };
    Some(Term::compose([outer.clone(), inner], term.span))
}
