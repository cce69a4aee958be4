//! Dropping the rows that cannot matter to a fold, whatever comes before or after them.

use std::cmp::Ordering;

use crate::formats::sheet::{Backing, Cell, Column};
use crate::model::primitives::Binary;
use crate::model::primitives::keyed::{Contenders, Extreme, Ranks};
use crate::model::value::Value;
use crate::runtime::query::keys;
use crate::runtime::query::plan::{Ending, Fold};
use crate::runtime::query::rows::Rows;

/// Which of some rows of one stream a fold needs.
pub enum Sieve {
    All,
    /// At most so many first ones.
    First(usize),
    Last,
    /// The first whose key stands in this order to all others, or is equal to them.
    Extreme(Ordering, Column),
    /// Those with these ranks by their keys.
    Ranked(Ranks, Column),
}

impl Sieve {
    /// That of `ending` for any part of these `rows`.
    pub fn new(ending: &Ending, rows: &Rows, backing: &mut Backing) -> Sieve {
        let Ending::Fold(fold, _, key) = ending else {
            return Sieve::All;
        };
        let keys = key.as_ref().and_then(|key| {
            let mut keyed = Rows::new(rows.count, rows.column.clone());
            let keys = keys::of(key, &mut keyed, backing);
            keyed.breaks.is_empty().then_some(keys)
        });
        match (*fold, keys) {
            (Fold::First(most), _) => Sieve::First(most),
            (Fold::Last, _) => Sieve::Last,
            (Fold::Accumulate(Binary::Minimum), _) => {
                Sieve::of_numbers(Ordering::Less, rows, backing)
            }
            (Fold::Accumulate(Binary::Maximum), _) => {
                Sieve::of_numbers(Ordering::Greater, rows, backing)
            }
            (Fold::Extreme(better), Some(keys)) => Sieve::Extreme(better, keys),
            (Fold::Ranked(ranks), Some(keys)) => Sieve::Ranked(ranks, keys),
            _ => Sieve::All,
        }
    }

    fn of_numbers(better: Ordering, rows: &Rows, backing: &mut Backing) -> Sieve {
        let cells = rows.column.cells(rows.count, backing);
        let is_number = |cell: &Cell| matches!(cell, Cell::Integer(_)) || cell.float().is_some();
        if cells.iter().all(is_number) {
            Sieve::Extreme(better, Column::Cells(cells))
        } else {
            Sieve::All
        }
    }

    /// Adds to `kept` those of the `rows` that pass, in order.
    pub fn keep(&self, rows: &[u32], backing: &Backing, kept: &mut Vec<u32>) {
        match self {
            Sieve::First(most) => kept.extend(rows.iter().take(*most)),
            Sieve::Last => kept.extend(rows.last()),
            _ if rows.len() > 2
                && let Some(mut winners) = self.winners(rows, backing) =>
            {
                // The first row is the one that fails if the state has keys of another kind.
                winners.push(rows[0]);
                winners.sort_unstable();
                winners.dedup();
                kept.append(&mut winners);
            }
            _ => kept.extend(rows),
        }
    }

    /// The rows that win among these, unless all do or their keys have no order.
    fn winners(&self, rows: &[u32], backing: &Backing) -> Option<Vec<u32>> {
        let element = |row: u32| move || Value::Integer(row.into());
        let best = match self {
            Sieve::Extreme(better, keys) => {
                let mut extreme = Extreme::default();
                rows.iter()
                    .try_for_each(|&row| {
                        extreme.offer(*better, keys.value(row as usize, backing), element(row))
                    })
                    .ok()?;
                Value::cons(extreme.finish().ok()?, Value::Empty)
            }
            Sieve::Ranked(ranks, keys) if ranks.count < rows.len() => {
                let mut contenders = Contenders::default();
                rows.iter()
                    .try_for_each(|&row| {
                        contenders.offer(*ranks, keys.value(row as usize, backing), element(row))
                    })
                    .ok()?;
                contenders.finish(*ranks).ok()?
            }
            _ => return None,
        };
        let row = |element| match element {
            Value::Integer(row) => Some(row as u32),
            _ => None,
        };
        best.elements().map(row).collect()
    }
}
