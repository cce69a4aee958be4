//! Maps over chunks and over wide windows, which need not be built for their readers.

use crate::model::primitives::chunks::HUGE;
use crate::model::primitives::{Origin, moving};
use crate::model::term::folds::Fold;
use crate::model::term::{Derived, Form, Term};
use crate::model::value::Value;
use crate::network::readers::{Leaves, Opener, Reach};

/// A shorter chunk is better off in the registers of a schedule.
const LONG: i64 = 9;

/// `term`, with each such map and the stage before it replaced.
pub fn rewrite(term: &Term, opener: &mut Opener) -> Term {
    let cuts = |part: &Term| matches!(part.properties().origin, Origin::Chunks | Origin::Windows);
    if term.descendants().any(cuts) {
        rewritten(term, opener)
    } else {
        term.clone()
    }
}

fn rewritten(term: &Term, opener: &mut Opener) -> Term {
    let term = term.map_children(|part| rewritten(part, opener));
    let (mut stages, mut done, mut has_changed) = (term.stages(), Vec::new(), false);
    while let [outer, inner @ ..] = stages {
        if let Form::Map(function) = outer.form()
            && let Some((cutter, size, source, rest)) = sized(inner)
            && let Some((function, pieces)) = replaced(function, cutter, size, opener)
        {
            done.extend([Term::new(Form::Map(function), outer.span), pieces]);
            done.extend(source.cloned());
            (stages, has_changed) = (rest, true);
        } else {
            done.push(outer.clone());
            stages = inner;
        }
    }
    if has_changed {
        Term::compose(done, term.span)
    } else {
        term
    }
}

/// If `stages` begin with a function of a constant size and a stream: that function, the size, what gives the
/// stream unless it is the argument, and the other stages.
fn sized(stages: &[Term]) -> Option<(&Term, i64, Option<&Term>, &[Term])> {
    let (first, rest) = stages.split_first()?;
    if let Form::Bind(function, Value::Integer(size)) = first.form() {
        return Some((function, *size, None, rest));
    }
    let (pair, rest) = rest.split_first()?;
    match pair.form() {
        Form::Construct(parts)
            if let [size, source] = &parts[..]
                && let Form::Constant(Value::Integer(size)) = size.form() =>
        {
            Some((first, *size, Some(source), rest))
        }
        _ => None,
    }
}

/// The function to map and the stream to map it over, in the place of `@function . bu cutter size`.
fn replaced(
    function: &Term,
    cutter: &Term,
    size: i64,
    opener: &mut Opener,
) -> Option<(Term, Term)> {
    let term = |form| Term::new(form, cutter.span);
    match cutter.properties().origin {
        Origin::Windows if size > moving::NARROW => {
            let views = term(Form::Primitive(&moving::VIEWS));
            let views = term(Form::Bind(views, Value::Integer(size)));
            Some((function.on_first(size as u64), views))
        }
        Origin::Chunks if size >= LONG => {
            let mut leaves = Leaves::default();
            let rest = leaves.cut(function, opener);
            if leaves.0.is_empty() || leaves.0.iter().any(|leaf| leaf.reach == Reach::Beyond) {
                return None;
            }
            let readers = leaves.0.iter();
            let folds: Vec<Term> = readers
                .map(|leaf| Term::compose(leaf.stages.iter().cloned(), function.span))
                .collect();
            let is_fold = |reader| match Fold::after_maps(reader) {
                Some((Fold::Element(position), _)) => position as i64 <= size,
                other => other.is_some(),
            };
            let (derived, readers) = if folds.iter().all(is_fold) {
                (Derived::ChunkFolds, term(Form::Construct(folds)))
            } else if size >= HUGE {
                (Derived::ChunkReaders, leaves.tuple(function.span))
            } else {
                return None;
            };
            let operand = vec![term(Form::Constant(Value::Integer(size))), readers];
            Some((
                rest,
                term(Form::Derived(derived, term(Form::Construct(operand)))),
            ))
        }
        _ => None,
    }
}
