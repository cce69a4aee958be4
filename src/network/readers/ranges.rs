//! Sorts of which only one end is used, and windows of which only some folds and elements are.

use super::Opener;
use super::leaves::{Leaf, Leaves, after};
use crate::model::primitives::keyed::Ranks;
use crate::model::primitives::{Structural, Unary};
use crate::model::source::Span;
use crate::model::term::folds::{Fold, moving_primitive};
use crate::model::term::{Derived, Form, Term};
use crate::model::value::Value;

/// A narrower window is better off in the registers of a schedule, if that can write out its readers.
const WIDE: i64 = 12;

/// What replaces a `sort` by this key, if the `outer` stages take only so many elements from one end.
pub fn ranked(sort: &Term, key: &Term, outer: &[Term], opener: &mut Opener) -> Option<Term> {
    let (mut outer, mut ranks) = (outer.to_vec(), Ranks::EVERY);
    let count = loop {
        let stage = opener.next(&mut outer)?;
        match stage.form() {
            Form::Map(_) => {}
            _ if stage.unary() == Some(&Unary::Reverse) => ranks.are_last = !ranks.are_last,
            Form::Bind(take, Value::Integer(count @ 0..))
                if take.structural() == Some(Structural::Take) =>
            {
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
    let (Value::Integer(size @ 2..), Form::Map(function)) = (size, map.form()) else {
        return None;
    };
    let rest = leaves.cut(function, opener);
    let needs_whole = |leaf: &Leaf| {
        leaf.stages.first().is_some_and(|reader| {
            matches!(reader.form(), Form::SelectRight(_))
                || reader.structural() == Some(Structural::Length)
                || (moving_primitive(reader).is_some() && Fold::of(reader).is_none())
        })
    };
    if *size < WIDE && !leaves.0.iter().any(needs_whole) {
        return None;
    }
    let (mut streams, mut widest) = (Vec::new(), 0);
    for leaf in &leaves.0 {
        let (stream, width) = stream_of(leaf, *size, span)?;
        streams.push(stream);
        widest = widest.max(width);
    }
    // One of the streams must end where the windows do.
    if widest < *size {
        streams.push(over_windows(*size, last(span), span));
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

/// The stream of what `leaf` gives on each window, and how many elements it reads for the first. If those are fewer
/// than a window has, the stream goes on after the last.
fn stream_of(leaf: &Leaf, size: i64, span: Span) -> Option<(Term, i64)> {
    let (reader, maps) = leaf.stages.split_first()?;
    if !maps
        .iter()
        .all(|stage| matches!(stage.form(), Form::Map(_)))
    {
        return None;
    }
    let (width, reader, outer) = match reader.form() {
        _ if moving_primitive(reader).is_some() => (size, reader.clone(), None),
        _ if reader.structural() == Some(Structural::Length) => {
            let length = Term::new(Form::Constant(Value::Integer(size)), span);
            (size, last(span), Some(Term::new(Form::Map(length), span)))
        }
        Form::Select(position) if *position <= size as u64 => (*position as i64, last(span), None),
        Form::SelectRight(position) if *position <= size as u64 => {
            (size - *position as i64 + 1, last(span), None)
        }
        _ => return None,
    };
    let stages = outer.into_iter().chain([over_windows(width, reader, span)]);
    Some((Term::compose(stages.chain(maps.to_vec()), span), width))
}

fn last(span: Span) -> Term {
    Term::new(Form::SelectRight(1), span)
}

/// `@reader . bu window size`.
fn over_windows(size: i64, reader: Term, span: Span) -> Term {
    let size = Term::new(Form::Constant(Value::Integer(size)), span);
    let operand = Term::new(Form::Construct(vec![size, reader]), span);
    Term::new(Form::Derived(Derived::Moving, operand), span)
}
