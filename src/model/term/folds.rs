//! Recognising the readers of a window or a chunk that need not have it whole.

use super::{Derived, Form, Term};
use crate::model::primitives::{Binary, Meaning, Primitive, Structural, moving};
use crate::model::value::Value;

/// The last position that [`Fold::Element`] may have.
const FARTHEST: u64 = 16;

/// The most terms in a reader that is written out for each of several elements.
const SMALL: usize = 60;

/// A reader that takes in one element at a time, and keeps only its result so far.
#[derive(Clone, Copy)]
pub enum Fold<'a> {
    Length,
    Sum,
    /// The element at this position, counted from one.
    Element(usize),
    Last,
    /// A function of the total and the next element, and the first total unless that is the first element.
    Left(&'a Term, Option<&'a Value>),
}

impl Fold<'_> {
    /// The fold that `stage` is, if any.
    pub fn of(stage: &Term) -> Option<Fold<'_>> {
        Some(match (stage.form(), stage.structural()) {
            (_, Some(Structural::Length)) => Fold::Length,
            (_, Some(Structural::Sum)) => Fold::Sum,
            (Form::Select(position @ ..=FARTHEST), _) => Fold::Element(*position as usize),
            (Form::SelectRight(1), _) => Fold::Last,
            (Form::Insert(function), _) if function.binary()?.accumulates() => {
                Fold::Left(function, None)
            }
            (Form::FoldLeft(function), _) => Fold::Left(function, None),
            (Form::Bind(fold, first), _)
                if let Form::Derived(Derived::Fold, function) = fold.form() =>
            {
                Fold::Left(function, Some(first))
            }
            _ => return None,
        })
    }

    /// The fold that `reader` ends in and the functions that it maps before, the outermost first, if that is all
    /// and each is a few instructions. Those can be tried on every element before the result is known to be needed.
    pub fn after_maps(reader: &Term) -> Option<(Fold<'_>, Vec<&Term>)> {
        let (fold, maps) = reader.stages().split_first()?;
        let fold = Fold::of(fold)?;
        let mut functions = Vec::new();
        for map in maps {
            match map.form() {
                Form::Map(function) if is_simple(function) => functions.push(function),
                _ => return None,
            }
        }
        let is_simple = !matches!(fold, Fold::Left(function, _) if !is_simple(function));
        (is_simple && reader.descendants().nth(SMALL).is_none()).then_some((fold, functions))
    }
}

/// The primitive that gives `reader` of each window of a stream, if there is one.
pub fn moving_primitive(reader: &Term) -> Option<&'static Primitive> {
    if let Some(moving) = reader.properties().on_windows {
        return Some(moving);
    }
    match Fold::of(reader)? {
        Fold::Left(function, first) => match (function.binary()?, first) {
            (Binary::Add, None | Some(Value::Integer(0))) => Some(&moving::SUM),
            (Binary::Minimum, None) => Some(&moving::LEAST),
            (Binary::Maximum, None) => Some(&moving::GREATEST),
            _ => None,
        },
        _ => None,
    }
}

/// Whether `function` has no loop and no call.
fn is_simple(function: &Term) -> bool {
    function.descendants().all(|term| match term.form() {
        Form::Primitive(primitive) => matches!(
            primitive.meaning,
            Meaning::Unary(_) | Meaning::Binary(_) | Meaning::Structural(Structural::Identity)
        ),
        Form::Compose(_) | Form::Construct(_) | Form::Record(..) | Form::Condition(_) => true,
        Form::Select(..=FARTHEST) | Form::Field(_) | Form::Constant(_) | Form::Bind(..) => true,
        _ => false,
    })
}
