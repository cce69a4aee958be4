//! Telling from a row group's least and greatest values that none of its rows can meet a condition.
//!
//! A row at which the program would fail is never left out, so a test that might fail excludes nothing.

use parquet::file::statistics::Statistics;

use super::footer::Footer;
use super::leaf::{CellMaker, Leaf};
use crate::formats::{Comparison, Condition, ReadOptions};
use crate::model::primitives::keyed::order_in_sort;
use crate::model::value::Value;

/// Whether a test may give `F`, and whether it may give `T`.
type Outcomes = [bool; 2];

/// Whether the condition among the `options` is sure to give `F` for each row of this `group`.
pub fn excludes(footer: &Footer, group: usize, options: &ReadOptions) -> bool {
    let compare = |comparison: &Comparison| {
        let is_as_stored =
            options.missing.is_empty() && !options.provenance.adds(&comparison.field);
        is_as_stored.then(|| compared(comparison, footer, group))?
    };
    outcomes(&options.condition, &compare).is_some_and(|[_, may_hold]| !may_hold)
}

/// Those of `condition`, unless it may fail.
fn outcomes(
    condition: &Condition,
    compare: &impl Fn(&Comparison) -> Option<Outcomes>,
) -> Option<Outcomes> {
    match condition {
        Condition::Unknown => None,
        Condition::Constant(truth) => Some([!truth, *truth]),
        Condition::Comparison(comparison) => compare(comparison),
        Condition::Choice(parts) => {
            let ([test, then, otherwise], mut all) = (&**parts, [false; 2]);
            for (is_taken, arm) in outcomes(test, compare)?.into_iter().zip([otherwise, then]) {
                if is_taken {
                    let own = outcomes(arm, compare)?;
                    all = [all[0] || own[0], all[1] || own[1]];
                }
            }
            Some(all)
        }
    }
}

fn compared(comparison: &Comparison, footer: &Footer, group: usize) -> Option<Outcomes> {
    let column = footer
        .names
        .iter()
        .position(|name| *name == comparison.field)?;
    let leaf = footer.first_leaves[column];
    let chunk = footer
        .metadata
        .metadata()
        .row_group(group)
        .columns()
        .get(leaf)?;
    if footer
        .metadata
        .schema()
        .field(column)
        .data_type()
        .is_nested()
    {
        return None;
    }
    let ([least, greatest], constant) = (
        bounds(chunk.statistics()?, footer.leaves[leaf])?,
        &comparison.constant,
    );
    if least.is_number() != constant.is_number() {
        return None;
    }
    let (low, high) = (
        order_in_sort(&least, constant).ok()?,
        order_in_sort(&greatest, constant).ok()?,
    );
    let mut all = [false; 2];
    let orders = [low.is_lt(), low.is_le() && high.is_ge(), high.is_gt()];
    for (is_possible, outcome) in orders.into_iter().zip(comparison.by_order) {
        all[usize::from(outcome)] |= is_possible;
    }
    // An empty text and a float that is not finite are missing too, and no writer counts those.
    let statistics = chunk.statistics()?;
    let is_integer = matches!(statistics, Statistics::Int32(_) | Statistics::Int64(_));
    if !is_integer || statistics.null_count_opt() != Some(0) {
        all[usize::from(comparison.if_missing?)] = true;
    }
    Some(all)
}

/// Two numbers or two texts between which all the values lie.
fn bounds(statistics: &Statistics, leaf: Leaf) -> Option<[Value; 2]> {
    // Old writers compared all bytes and integers as signed.
    let is_sure = !statistics.is_min_max_deprecated();
    let mut maker = CellMaker::default();
    let cells = match (statistics, leaf) {
        (_, Leaf::Unsigned) if !is_sure => return None,
        (Statistics::Int32(own), _) => {
            [own.min_opt()?, own.max_opt()?].map(|it| maker.int32(leaf, *it))
        }
        (Statistics::Int64(own), _) => {
            [own.min_opt()?, own.max_opt()?].map(|it| maker.int64(leaf, *it))
        }
        (Statistics::Float(own), _) => {
            [own.min_opt()?, own.max_opt()?].map(|it| maker.float32(*it))
        }
        (Statistics::Double(own), _) => {
            [own.min_opt()?, own.max_opt()?].map(|it| maker.float64(*it))
        }
        (Statistics::ByteArray(_), Leaf::Text)
        | (Statistics::FixedLenByteArray(_), Leaf::Decimal(_))
            if is_sure =>
        {
            let both = [statistics.min_bytes_opt()?, statistics.max_bytes_opt()?];
            // A bound that was cut inside a character would be spelled out of its order.
            if leaf == Leaf::Text && both.iter().any(|bytes| str::from_utf8(bytes).is_err()) {
                return None;
            }
            both.map(|bytes| maker.bytes(leaf, bytes))
        }
        _ => return None,
    };
    match cells.map(|cell| maker.backing.value(cell)) {
        [Value::Text(least), Value::Text(greatest)] if leaf != Leaf::Text => {
            // Such texts are in order only between the years 0 and 9999, and only as far as their seconds.
            let is_usual = |text: &str| text.starts_with(|first: char| first.is_ascii_digit());
            let seconds = |text: &str| text.split(['.', 'Z']).next().unwrap_or_default().to_owned();
            let both = [seconds(&least), seconds(&greatest) + "~"];
            (is_usual(&least) && is_usual(&greatest)).then(|| both.map(|own| own.as_str().into()))
        }
        [Value::Null, _] | [_, Value::Null] => None,
        both => Some(both),
    }
}
