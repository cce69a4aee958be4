//! A block's partial state for a fold, as a few rows that have the effect of all of them.
//!
//! Floats round differently in another grouping. So integers are added up only while the total that they go into is one.
//! The first row always stays, since it is the one that fails if the state is of another kind.

use std::cmp::Ordering;

use crate::formats::sheet::{Backing, Cell, Column};
use crate::model::primitives::Binary;
use crate::model::primitives::keyed::{Contenders, Extreme};
use crate::model::value::Value;
use crate::runtime::query::keys;
use crate::runtime::query::plan::{Ending, Fold, Reader};
use crate::runtime::query::rows::Rows;

/// Whether `leaf`, which adds up, gets only integers from these rows, and missing values that it passes over.
pub fn has_only_integers(leaf: &Reader, rows: &mut Rows, backing: &mut Backing) -> bool {
    let (cells, skips) = (
        rows.column.cells(rows.count, backing),
        !matches!(leaf.ending, Ending::Fold(Fold::Accumulate(_), ..)),
    );
    rows.column = Column::Cells(cells.clone());
    cells
        .iter()
        .all(|cell| matches!(cell, Cell::Integer(_)) || skips && backing.value(*cell).is_missing())
}

/// A column, its rows that are to be folded, and for how many more elements those stand.
/// `is_exact` says that the fold is a total, and that there have been only integers up to here.
pub fn condensed(
    ending: &Ending,
    rows: &Rows,
    is_exact: bool,
    backing: &mut Backing,
) -> (Column, Vec<u32>, usize) {
    let (count, Ending::Fold(fold, _, key)) = (rows.count as u32, ending) else {
        return (rows.column.clone(), (0..rows.count as u32).collect(), 0);
    };
    let kept = match (*fold, key) {
        (Fold::Length, _) => return (Column::Constant(Value::Null), Vec::new(), rows.count),
        _ if is_exact && let Some(total) = added_up(rows, backing) => return total,
        (Fold::First(most), _) => Some((0..count).take(most).collect()),
        (Fold::Last, _) => Some((0..count).last().into_iter().collect()),
        (Fold::Accumulate(Binary::Minimum), _) => extreme_number(rows, Ordering::Less, backing),
        (Fold::Accumulate(Binary::Maximum), _) => extreme_number(rows, Ordering::Greater, backing),
        (Fold::Extreme(_) | Fold::Ranked(_), Some(key)) => {
            let mut keyed = rows.clone();
            let keys = keys::of(key, &mut keyed, backing);
            keyed
                .breaks
                .is_empty()
                .then(|| winners(*fold, &keys, count, backing))
                .flatten()
        }
        _ => None,
    };
    (
        rows.column.clone(),
        kept.unwrap_or_else(|| (0..count).collect()),
        0,
    )
}

/// The first integer and the sum of the others.
fn added_up(rows: &Rows, backing: &mut Backing) -> Option<(Column, Vec<u32>, usize)> {
    let cells = rows.column.cells(rows.count, backing);
    let mut integers = cells.iter().filter_map(|cell| {
        if let Cell::Integer(integer) = cell {
            Some(*integer)
        } else {
            None
        }
    });
    let (first, second) = (integers.next()?, integers.next()?);
    let (total, more) = integers.fold((i128::from(second), 0), |(total, more), next| {
        (total + i128::from(next), more + 1)
    });
    let total = backing.cell(dashu_int::IBig::from(total).into());
    Some((vec![Cell::Integer(first), total].into(), vec![0, 1], more))
}

/// The first row and that of the first least or greatest, if all are numbers.
fn extreme_number(rows: &Rows, better: Ordering, backing: &mut Backing) -> Option<Vec<u32>> {
    let cells = rows.column.cells(rows.count, backing);
    let are_numbers = cells.iter().all(|cell| {
        matches!(
            cell,
            Cell::Integer(_) | Cell::Float(_) | Cell::Decimal { .. }
        )
    });
    are_numbers.then(|| {
        winners(
            Fold::Extreme(better),
            &Column::Cells(cells),
            rows.count as u32,
            backing,
        )
    })?
}

/// The first row and those that win among these, in order, unless the keys have no order.
fn winners(fold: Fold, keys: &Column, count: u32, backing: &Backing) -> Option<Vec<u32>> {
    let mut entries = (0..count).map(|row| {
        (keys.value(row as usize, backing), move || {
            Value::Integer(row.into())
        })
    });
    let best = match fold {
        Fold::Extreme(better) => {
            let mut extreme = Extreme::default();
            entries
                .try_for_each(|(key, row)| extreme.offer(better, key, row))
                .ok()?;
            Value::cons(extreme.finish().ok()?, Value::Empty)
        }
        Fold::Ranked(ranks) if ranks.count < count as usize => {
            let mut contenders = Contenders::default();
            entries
                .try_for_each(|(key, row)| contenders.offer(ranks, key, row))
                .ok()?;
            contenders.finish(ranks).ok()?
        }
        _ => return None,
    };
    let best = best.elements().filter_map(|row| {
        if let Value::Integer(row) = row {
            Some(row as u32)
        } else {
            None
        }
    });
    let mut rows = Vec::from_iter(best.chain([0]));
    rows.sort_unstable();
    rows.dedup();
    Some(rows)
}
