//! What a fold gets of a block, on its way to the state of that fold. It is packed group by group.
//!
//! Where that is exact, a few rows stand for all of a group's: a total, the first few, or those that can still win.
//! Floats round differently in another grouping, so integers are added up only while the total that they go into is one.

use foldhash::HashMap;

use super::sieve::Sieve;
use crate::formats::sheet::{Backing, Cell, Column};
use crate::model::value::Value;
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::query::plan::{Ending, Fold};
use crate::runtime::query::rows::{Break, Rows};
use crate::runtime::query::state::{Prepared, State};

/// The group of each of some rows or origins, and how many groups there are.
#[derive(Clone, Copy)]
pub struct Grouping<'a> {
    pub groups: &'a [u32],
    pub count: usize,
}

/// The rows of a block that one fold has to be sent.
#[derive(Default)]
pub struct Portion {
    column: Option<Column>,
    /// The rows of one group after another, and where each group's end among them.
    kept: Vec<u32>,
    ends: Vec<u32>,
    /// For how many more elements than they are each group's rows stand. It is empty if there are none.
    more: Vec<u32>,
    /// What follows the rows of each group whose stream breaks.
    faults: HashMap<u32, Value>,
    /// Whether the rows are totals of integers.
    pub is_added_up: bool,
}

impl Portion {
    /// That for `ending` of some `rows`, whose `origins` are in groups. If it `may_add`, it does so unless one is no integer.
    pub fn new(
        ending: &Ending,
        mut rows: Rows,
        origins: Grouping,
        may_add: bool,
        backing: &mut Backing,
    ) -> Portion {
        let faults = end_at_breaks(&mut rows, origins.groups);
        let groups = rows.groups(origins.groups);
        let grouping = Grouping {
            groups: &groups,
            ..origins
        };
        let portion = match ending {
            Ending::Fold(Fold::Length, ..) => Portion {
                ends: vec![0; grouping.count],
                more: counts(grouping),
                ..Portion::default()
            },
            Ending::Fold(fold, ..)
                if may_add && let Some(totals) = added_up(*fold, &rows, grouping, backing) =>
            {
                totals
            }
            _ => sifted(
                &Sieve::new(ending, &rows, backing),
                rows.column,
                grouping,
                backing,
            ),
        };
        Portion { faults, ..portion }
    }

    /// Appends to a letter what it has for these `groups`.
    pub fn pack(&self, groups: &[u32], backing: &Backing, letter: &mut Packer) {
        let mut rows = Vec::new();
        for &group in groups {
            let (index, fault) = (group as usize, self.faults.get(&group));
            let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
            let own = &self.kept[start as usize..self.ends[index] as usize];
            rows.extend_from_slice(own);
            letter.count(own.len() << 1 | usize::from(fault.is_some()));
            letter.number(self.more.get(index).copied().unwrap_or(0).into());
            if let Some(fault) = fault {
                letter.value(fault);
            }
        }
        letter.rows(
            self.column
                .as_ref()
                .unwrap_or(&Column::Constant(Value::Null)),
            &rows,
            backing,
        );
    }
}

/// Drops the rows that follow a break in their group's stream, and gives each such group's fault.
fn end_at_breaks(rows: &mut Rows, groups: &[u32]) -> HashMap<u32, Value> {
    let mut firsts = HashMap::default();
    for own in std::mem::take(&mut rows.breaks) {
        firsts.entry(groups[own.origin as usize]).or_insert(own);
    }
    if !firsts.is_empty() {
        let is_before_break = |row: &u32| {
            let first = firsts.get(&groups[rows.origin(*row) as usize]);
            first.is_none_or(|first| (*row as usize) < first.position)
        };
        let kept = Vec::from_iter((0..rows.count as u32).filter(is_before_break));
        rows.replace(rows.column.gathered(&kept), &kept, Vec::new());
    }
    firsts
        .into_iter()
        .map(|(group, first)| (group, first.fault))
        .collect()
}

/// How many of some rows are in each group.
fn counts(grouping: Grouping) -> Vec<u32> {
    let mut counts = vec![0; grouping.count];
    for &group in grouping.groups {
        counts[group as usize] += 1;
    }
    counts
}

/// A row for each group with the sum of its integers, if all the `rows` are such or are missing values that `fold` passes over.
fn added_up(fold: Fold, rows: &Rows, grouping: Grouping, backing: &mut Backing) -> Option<Portion> {
    let cells = rows.column.cells(rows.count, backing);
    let (mut sums, mut missing) = (vec![(0_i128, 0_u32); grouping.count], HashMap::default());
    for (&cell, &group) in cells.iter().zip(grouping.groups) {
        if let Cell::Integer(integer) = cell {
            let (sum, count) = &mut sums[group as usize];
            *sum += i128::from(integer);
            *count += 1;
        } else if matches!(fold, Fold::Sum | Fold::Mean) && backing.value(cell).is_missing() {
            missing.insert(group, cell);
        } else {
            return None;
        }
    }
    let (mut portion, mut totals) = (Portion::default(), Vec::new());
    for ((sum, count), group) in sums.into_iter().zip(0..) {
        match i64::try_from(sum) {
            // A mean of missing values fails in other words than one of nothing.
            _ if count == 0 => totals.extend(missing.get(&group)),
            Ok(sum) => totals.push(Cell::Integer(sum)),
            Err(_) => totals.push(backing.cell(dashu_int::IBig::from(sum).into())),
        }
        portion.ends.push(totals.len() as u32);
        portion.more.push(count.saturating_sub(1));
    }
    portion.kept.extend(0..totals.len() as u32);
    portion.column = Some(totals.into());
    Some(Portion {
        is_added_up: true,
        ..portion
    })
}

/// Each group's rows of `column` that pass the `sieve`.
fn sifted(sieve: &Sieve, column: Column, grouping: Grouping, backing: &Backing) -> Portion {
    // A counting sort: each count becomes the start of its group, and moves on to the end as the rows are placed.
    let (mut next, mut start) = (counts(grouping), 0);
    for count in &mut next {
        start += std::mem::replace(count, start);
    }
    let mut sorted = vec![0; grouping.groups.len()];
    for (&group, row) in grouping.groups.iter().zip(0..) {
        sorted[next[group as usize] as usize] = row;
        next[group as usize] += 1;
    }
    let (mut portion, mut start) = (Portion::default(), 0);
    for end in next {
        sieve.keep(&sorted[start..end as usize], backing, &mut portion.kept);
        portion.ends.push(portion.kept.len() as u32);
        start = end as usize;
    }
    portion.column = Some(column);
    portion
}

/// Takes a portion for these `groups` off a letter, and adds it to the `state` of its fold.
pub fn add(
    letter: &mut Unpacker,
    ending: &Ending,
    groups: &[u32],
    state: &mut State,
) -> Option<()> {
    let (mut counts, mut breaks, mut position) =
        (Vec::with_capacity(groups.len()), Vec::new(), 0_usize);
    for &group in groups {
        let (mark, more) = (letter.count()?, letter.count()?);
        counts.push(mark >> 1);
        position = position.checked_add(mark >> 1)?;
        if more > 0 {
            state.count_more(group, more);
        }
        if mark & 1 == 1 {
            breaks.push((position, group, letter.value()?));
        }
    }
    let (mut rows, mut backing) = letter.rows().filter(|(rows, _)| rows.count == position)?;
    let mut group_of_origin = Vec::with_capacity(rows.count);
    for (&group, count) in groups.iter().zip(counts) {
        group_of_origin.resize(group_of_origin.len() + count, group);
    }
    // A break may have no row to come from, so each gets an origin of its own after those of the rows.
    for (position, group, fault) in breaks {
        let origin = group_of_origin.len() as u32;
        rows.breaks.push(Break {
            position,
            origin,
            fault,
        });
        group_of_origin.push(group);
    }
    state.add(
        &Prepared::of_ending(ending, rows, &mut backing),
        &group_of_origin,
        &backing,
    );
    Some(())
}
