//! Sorts of which only one end is used, and windows of which only the sum is.

use super::Opener;
use super::leaves::{Leaf, Leaves, after};
use crate::model::primitives::keyed::Ranks;
use crate::model::source::Span;
use crate::model::term::{Derived, Form, Term};
use crate::model::value::Value;

/// A narrower window is better off in the registers of a schedule.
const WIDE: i64 = 12;

/// What replaces a `sort` by this key, if the `outer` stages take only so many elements from one end.
pub fn ranked(sort: &Term, key: &Term, outer: &[Term], opener: &mut Opener) -> Option<Term> {
    let (mut outer, mut ranks) = (outer.to_vec(), Ranks::EVERY);
    let count = loop {
        let stage = opener.next(&mut outer)?;
        match stage.form() {
            Form::Map(_) => {}
            _ if stage.is("reverse") => ranks.are_last = !ranks.are_last,
            Form::Bind(take, Value::Integer(count @ 0..)) if take.is("take") => {
                break *count as u64;
            }
            Form::Select(position) => break *position,
            Form::SelectRight(position) => {
                ranks.are_last = !ranks.are_last;
                break *position;
            }
            _ => return None,
        }
    };
    ranks.count = count.min(ranks.count as u64) as usize;
    Some(with_ranks(key, ranks, sort.span))
}

/// The elements of `sortby key` that have these ranks.
pub fn with_ranks(key: &Term, ranks: Ranks, span: Span) -> Term {
    let parts = vec![
        key.clone(),
        Term::new(Form::Constant(ranks.to_value()), span),
    ];
    Term::new(
        Form::Derived(Derived::Ranked, Term::new(Form::Construct(parts), span)),
        span,
    )
}

/// What replaces `window` and the map that follows it among the `outer` stages, if that has no use for the windows.
pub fn moving(
    window: &Term,
    size: &Value,
    outer: &mut Vec<Term>,
    opener: &mut Opener,
) -> Option<Term> {
    let (mut remaining, mut leaves, span) = (outer.clone(), Leaves::default(), window.span);
    let map = opener.next(&mut remaining)?;
    let (Value::Integer(size @ WIDE..), Form::Map(function)) = (size, map.form()) else {
        return None;
    };
    let rest = leaves.cut(function, opener);
    let mut streams: Vec<Term> = leaves
        .0
        .iter()
        .map(|leaf| stream_of(leaf, *size, span))
        .collect::<Option<_>>()?;
    let is_moving =
        |stream: &Term| matches!(stream.stages()[0].form(), Form::Derived(Derived::Moving, _));
    if !streams.iter().any(is_moving) {
        return None;
    }
    *outer = remaining;
    // Without a `zip`, the sums hear how much of them is needed.
    if streams.len() == 1 {
        let alone = Term::new(Form::Construct(vec![Term::named("id", span)]), span);
        let map = Term::new(Form::Map(after(vec![rest], alone)), map.span);
        return Some(after(vec![map], streams.remove(0)));
    }
    let stages = vec![
        Term::new(Form::Map(rest), map.span),
        Term::named("zip", span),
    ];
    Some(after(stages, Term::new(Form::Construct(streams), span)))
}

/// The stream of what `leaf` gives on each window. For an element of the window, that goes on after the last.
fn stream_of(leaf: &Leaf, size: i64, span: Span) -> Option<Term> {
    let (reader, maps) = leaf.stages.split_first()?;
    if !maps
        .iter()
        .all(|stage| matches!(stage.form(), Form::Map(_)))
    {
        return None;
    }
    let dropping = |count| Form::Bind(Term::named("drop", span), Value::Integer(count));
    let is_sum =
        matches!(reader.form(), Form::Insert(function) if function.is("add")) || reader.is("sum");
    let form = match reader.form() {
        _ if is_sum || reader.is("mean") => {
            let parts = vec![
                Term::new(Form::Constant(Value::Integer(size)), span),
                reader.clone(),
            ];
            Form::Derived(Derived::Moving, Term::new(Form::Construct(parts), span))
        }
        _ if reader.is("length") => {
            Form::Map(Term::new(Form::Constant(Value::Integer(size)), span))
        }
        Form::Select(position) if *position <= size as u64 => dropping(*position as i64 - 1),
        Form::SelectRight(position) if *position <= size as u64 => {
            dropping(size - *position as i64)
        }
        _ => return None,
    };
    Some(Term::compose(
        [Term::new(form, span)].iter().chain(maps).cloned(),
        span,
    ))
}
