//! What a home sends on of a block that has come to the end of its route.
//!
//! A letter to an owner has the number of a leaf, some rows, and their places in the block. For the library's groups
//! those rows are the block's keys, once each, and a [portion](super::portion) follows for each fold within the groups.

use std::sync::Arc;

use super::desk::Desk;
use super::letters::Report;
use super::plan::Keyed;
use super::portion::Portion;
use super::stretch::Stretch;
use crate::formats::sheet::{Backing, Column};
use crate::model::primitives::keyed::KeyTable;
use crate::model::term::Term;
use crate::model::value::Value;
use crate::runtime::cluster::codec::Packer;
use crate::runtime::cluster::transport::{CALLER, Letter};
use crate::runtime::query::evaluation::Evaluation;
use crate::runtime::query::keys::Encoded;
use crate::runtime::query::plan::{Ending, Reader};
use crate::runtime::query::rows::Rows;

/// Letters that are not finished until it is known which totals may be added up in parts.
#[derive(Default)]
pub struct Parcel<'a> {
    /// For each: whom it is for, its beginning, and the groups of which it is to have its part of each portion.
    letters: Vec<(u32, Packer, Vec<u32>)>,
    pub portions: Vec<Portion<'a>>,
}

impl Parcel<'_> {
    /// With a letter that tells the caller that the stream into a leaf's groups breaks, if it does.
    fn with_break(mut self, leaf: usize, fault: Option<Value>) -> Self {
        if let Some(fault) = fault {
            let mut report = Packer::of(&Report::Break { leaf });
            report.value(&fault);
            self.letters.push((CALLER, report, Vec::new()));
        }
        self
    }
}

impl<'a> Desk<'a> {
    /// A parcel of a stretch for each leaf of a summary's `reader`.
    pub(super) fn wrap_summary(
        &self,
        reader: &'a Reader,
        stretch: Stretch,
        backing: &mut Backing,
    ) -> Vec<Parcel<'a>> {
        // A break needs an origin even if there is no row.
        let only_group = Arc::new(vec![0; stretch.rows.count + 1]);
        let leaves = branch_out(reader, stretch.into_rows(), backing)
            .into_iter()
            .enumerate();
        let parcel = |(leaf, (ending, rows)): (usize, (&'a Ending, Rows))| match ending {
            Ending::Groups(key, inner) => {
                self.wrap_groups(leaf, (key, inner.as_deref()), Stretch::new(rows), backing)
            }
            _ => Parcel {
                letters: vec![(CALLER, Packer::of(&Report::Portion { leaf }), vec![0])],
                portions: vec![Portion::new(ending, rows, (only_group.clone(), 1), backing)],
            },
        };
        leaves.map(parcel).collect()
    }

    /// The parcel for a leaf that has groups by `key`, and perhaps an `inner` reader of each.
    fn wrap_groups(
        &self,
        leaf: usize,
        (key, inner): (&Term, Option<&'a Reader>),
        mut stretch: Stretch,
        backing: &mut Backing,
    ) -> Parcel<'a> {
        let keys = stretch.keys(key, backing);
        let encoded = Encoded::new(key, &keys, stretch.rows.count, backing);
        let (mut table, mut firsts) = (KeyTable::default(), Vec::new());
        let mut groups = Vec::with_capacity(stretch.rows.count);
        for ((bytes, length), row) in encoded.from(0).zip(0..) {
            let group = table.number(bytes, length);
            if group == firsts.len() {
                firsts.push(row);
            }
            groups.push(group as u32);
        }
        let (mut parcel, groups) = (Parcel::default(), Arc::new(groups));
        for (to, own) in self.by_owner(firsts.iter().map(|row| encoded.of(*row as usize))) {
            let rows = Vec::from_iter(own.iter().map(|group| firsts[*group as usize]));
            parcel
                .letters
                .push((to, head(leaf, &keys, &rows, backing), own));
        }
        if let Some(inner) = inner {
            for (ending, rows) in branch_out(inner, stretch.rows, backing) {
                parcel.portions.push(Portion::new(
                    ending,
                    rows,
                    (groups.clone(), firsts.len()),
                    backing,
                ));
            }
        }
        parcel.with_break(leaf, stretch.fault)
    }

    /// The parcel that takes each row to the owner of its key, as a pair of that and its element.
    pub(super) fn wrap_pairs(
        &self,
        keyed: &Keyed,
        mut stretch: Stretch,
        backing: &mut Backing,
    ) -> Parcel<'a> {
        let (keys, count) = (stretch.keys(&keyed.key, backing), stretch.rows.count);
        let elements = Evaluation { count, backing }.apply(&keyed.element, &stretch.rows.column);
        let encoded = Encoded::whole(&keys, count, backing);
        let (pairs, mut parcel) = (Column::Tuple(vec![keys, elements]), Parcel::default());
        for (to, rows) in self.by_owner((0..count).map(|row| encoded.of(row))) {
            parcel
                .letters
                .push((to, head(0, &pairs, &rows, backing), Vec::new()));
        }
        parcel.with_break(0, stretch.fault)
    }

    /// Finishes the letters. `are_exact` says of each portion in turn whether its fold is a total of only integers so far.
    pub(super) fn seal(
        &self,
        parcels: Vec<Parcel>,
        are_exact: Vec<bool>,
        backing: &mut Backing,
    ) -> Vec<Letter> {
        let (mut letters, mut are_exact) = (Vec::new(), are_exact.into_iter());
        for parcel in parcels {
            let condense =
                |portion: Portion| portion.condensed(are_exact.next() == Some(true), backing);
            let portions = Vec::from_iter(parcel.portions.into_iter().map(condense));
            for (to, mut letter, groups) in parcel.letters {
                for portion in portions.iter().filter(|_| !groups.is_empty()) {
                    portion.pack(&groups, backing, &mut letter);
                }
                letters.push(self.letter(to, letter));
            }
        }
        letters
    }
}

/// The beginning of a letter to an owner.
fn head(leaf: usize, column: &Column, rows: &[u32], backing: &Backing) -> Packer {
    let (mut head, mut before) = (Packer::default(), 0);
    head.count(leaf);
    head.rows(column, rows, backing);
    for &row in rows {
        head.number((row - before).into());
        before = row;
    }
    head
}

/// The ending of each leaf of `reader`, and what that gets of the `rows`.
fn branch_out<'a>(
    reader: &'a Reader,
    rows: Rows,
    backing: &mut Backing,
) -> Vec<(&'a Ending, Rows)> {
    let rows = rows.after(&reader.steps, backing);
    match &reader.ending {
        Ending::Fork(branches) => branches
            .iter()
            .flat_map(|branch| branch_out(branch, rows.clone(), backing))
            .collect(),
        ending => vec![(ending, rows)],
    }
}
