//! What a fold gets of a block, on its way to the state of that fold. It is packed group by group.
//!
//! Where that is exact, a few rows stand for all of a group's: a total, the first few, or those that can still win.
//! Floats round differently in another grouping, so integers are added up only while the total that they go into is one.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::HashMap;

use super::sieve::Sieve;
use crate::formats::sheet::{Backing, Cell, Column};
use crate::model::value::Value;
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::query::plan::{Ending, Fold};
use crate::runtime::query::rows::{Break, Rows};
use crate::runtime::query::state::{Prepared, State};

/// The rows of a block for one fold.
pub struct Portion<'a> {
    ending: &'a Ending,
    rows: Rows,
    /// The group of each origin.
    groups: Arc<Vec<u32>>,
    group_count: usize,
}

/// The same once it is known which rows have to be sent.
#[derive(Default)]
pub struct Condensed {
    column: Option<Column>,
    /// The rows of one group after another, and where each group's end among them.
    kept: Vec<u32>,
    ends: Vec<u32>,
    /// For how many more elements than they are each group's rows stand. It is empty if there are none.
    more: Vec<u32>,
    /// What follows the rows of each group whose stream breaks.
    faults: HashMap<u32, Value>,
}

impl<'a> Portion<'a> {
    pub fn new(
        ending: &'a Ending,
        mut rows: Rows,
        (groups, group_count): (Arc<Vec<u32>>, usize),
        backing: &mut Backing,
    ) -> Self {
        if matches!(ending, Ending::Fold(fold, ..) if fold.reads_cells()) {
            rows.column = Column::Cells(rows.column.cells(rows.count, backing));
        }
        Portion {
            ending,
            rows,
            groups,
            group_count,
        }
    }

    /// Whether its fold adds up, and gets only integers, and missing values that it passes over.
    pub fn has_only_integers(&self, backing: &Backing) -> bool {
        let (true, Column::Cells(cells)) = (self.ending.is_total(), &self.rows.column) else {
            return false;
        };
        let skips = !matches!(self.ending, Ending::Fold(Fold::Accumulate(_), ..));
        cells[..self.rows.count].iter().all(|cell| {
            matches!(cell, Cell::Integer(_)) || skips && backing.value(*cell).is_missing()
        })
    }

    /// `is_exact` says that its fold is a total which has had only integers up to here.
    pub fn condensed(mut self, is_exact: bool, backing: &mut Backing) -> Condensed {
        let faults = self.end_at_breaks();
        let groups: Cow<[u32]> = match &self.rows.origins {
            Some(origins) => origins
                .iter()
                .map(|origin| self.groups[*origin as usize])
                .collect(),
            None => self.groups[..self.rows.count].into(),
        };
        let mut condensed = match (self.ending, &self.rows.column) {
            (Ending::Fold(Fold::Length, ..), _) => Condensed {
                ends: vec![0; self.group_count],
                more: counts(&groups, self.group_count),
                ..Condensed::default()
            },
            (_, Column::Cells(cells)) if is_exact => {
                added_up(cells, (&groups, self.group_count), backing)
            }
            _ => {
                let sieve = Sieve::new(self.ending, &self.rows, backing);
                sifted(
                    &sieve,
                    self.rows.column.clone(),
                    (&groups, self.group_count),
                    backing,
                )
            }
        };
        condensed.faults = faults;
        condensed
    }

    /// Drops the rows that follow a break in their group's stream, and gives each such group's fault.
    fn end_at_breaks(&mut self) -> HashMap<u32, Value> {
        let mut firsts = HashMap::default();
        for own in std::mem::take(&mut self.rows.breaks) {
            firsts
                .entry(self.groups[own.origin as usize])
                .or_insert(own);
        }
        if !firsts.is_empty() {
            let is_before_break = |row: &u32| {
                let first = firsts.get(&self.groups[self.rows.origin(*row) as usize]);
                first.is_none_or(|first| (*row as usize) < first.position)
            };
            let kept = Vec::from_iter((0..self.rows.count as u32).filter(is_before_break));
            self.rows
                .replace(self.rows.column.gathered(&kept), &kept, Vec::new());
        }
        firsts
            .into_iter()
            .map(|(group, first)| (group, first.fault))
            .collect()
    }
}

/// How many of some rows are in each group.
fn counts(groups: &[u32], group_count: usize) -> Vec<u32> {
    let mut counts = vec![0; group_count];
    for &group in groups {
        counts[group as usize] += 1;
    }
    counts
}

/// A row for each group, with the sum of its integers.
fn added_up(
    cells: &[Cell],
    (groups, group_count): (&[u32], usize),
    backing: &mut Backing,
) -> Condensed {
    let (mut sums, mut missing) = (vec![(0_i128, 0_u32); group_count], HashMap::default());
    for (&cell, &group) in cells.iter().zip(groups) {
        if let Cell::Integer(integer) = cell {
            let (sum, count) = &mut sums[group as usize];
            *sum += i128::from(integer);
            *count += 1;
        } else {
            missing.insert(group, cell);
        }
    }
    let (mut condensed, mut totals) = (Condensed::default(), Vec::new());
    for ((sum, count), group) in sums.into_iter().zip(0..) {
        match i64::try_from(sum) {
            // A mean of missing values fails in other words than one of nothing.
            _ if count == 0 => totals.extend(missing.get(&group)),
            Ok(sum) => totals.push(Cell::Integer(sum)),
            Err(_) => totals.push(backing.cell(dashu_int::IBig::from(sum).into())),
        }
        condensed.ends.push(totals.len() as u32);
        condensed.more.push(count.saturating_sub(1));
    }
    condensed.kept.extend(0..totals.len() as u32);
    condensed.column = Some(totals.into());
    condensed
}

/// Each group's rows of `column` that pass the `sieve`.
fn sifted(
    sieve: &Sieve,
    column: Column,
    (groups, group_count): (&[u32], usize),
    backing: &Backing,
) -> Condensed {
    // A counting sort: each count becomes the start of its group, and moves on to the end as the rows are placed.
    let (mut next, mut start) = (counts(groups, group_count), 0);
    for count in &mut next {
        start += std::mem::replace(count, start);
    }
    let mut sorted = vec![0; groups.len()];
    for (&group, row) in groups.iter().zip(0..) {
        sorted[next[group as usize] as usize] = row;
        next[group as usize] += 1;
    }
    let (mut condensed, mut start) = (Condensed::default(), 0);
    for end in next {
        sieve.keep(&sorted[start..end as usize], backing, &mut condensed.kept);
        condensed.ends.push(condensed.kept.len() as u32);
        start = end as usize;
    }
    condensed.column = Some(column);
    condensed
}

impl Condensed {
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
