//! What a home sends on of a block that has come to the end of its route.
//!
//! A letter to an owner has the number of a leaf, some rows, and their places in the block. For the library's groups
//! those rows are the block's keys, once each, and a [portion](super::portion) follows for each fold within the groups.

use std::collections::BTreeSet;

use super::desk::Desk;
use super::letters::{Report, first_block};
use super::plan::{End, Keyed};
use super::portion::{Grouping, Portion};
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

/// The letters of one epoch, while they are written.
pub struct Draft {
    pub epoch: u64,
    pub letters: Vec<Letter>,
    /// The [number](first_block) of the block that it has come to.
    pub block: u64,
    /// The folds for which it has added up integers.
    pub added: BTreeSet<FoldNumber>,
}

/// The number of a leaf, and that of a fold within its groups.
pub type FoldNumber = (usize, usize);

impl Draft {
    pub fn new(epoch: u64) -> Draft {
        Draft {
            epoch,
            letters: Vec::new(),
            block: first_block(epoch),
            added: BTreeSet::new(),
        }
    }
}

impl Desk<'_> {
    /// Adds the letters for a block that has come to this `end`.
    pub(super) fn send_on(
        &mut self,
        end: &End,
        stretch: Stretch,
        backing: &mut Backing,
        draft: &mut Draft,
    ) {
        match end {
            End::Stream => {
                let Stretch { rows, fault } = stretch;
                let mut report = Packer::of(&Report::Rows {
                    breaks: fault.is_some(),
                });
                report.rows(&rows.column, &Vec::from_iter(0..rows.count as u32), backing);
                if let Some(fault) = fault {
                    report.value(&fault);
                }
                draft.letters.push(self.letter(CALLER, report));
            }
            End::Groups(keyed, _) | End::Partners(keyed) => {
                self.send_pairs(keyed, stretch, backing, draft)
            }
            End::Summary(reader) => self.send_summary(reader, stretch, backing, draft),
        }
    }

    /// Sends each row to the owner of its key, as a pair of that and its element.
    fn send_pairs(
        &self,
        keyed: &Keyed,
        mut stretch: Stretch,
        backing: &mut Backing,
        draft: &mut Draft,
    ) {
        let (keys, count) = (stretch.keys(&keyed.key, backing), stretch.rows.count);
        let elements = Evaluation { count, backing }.apply(&keyed.element, &stretch.rows.column);
        let encoded = Encoded::whole(&keys, count, backing);
        let pairs = Column::Tuple(vec![keys, elements]);
        for (to, rows) in self.by_owner((0..count).map(|row| encoded.of(row))) {
            draft
                .letters
                .push(self.letter(to, head((0, draft.block), &pairs, &rows, backing)));
        }
        self.send_break(0, stretch.fault, draft);
    }

    /// Sends what each leaf of `reader` gets: to the owners if it has groups, and otherwise to the caller.
    fn send_summary(
        &mut self,
        reader: &Reader,
        stretch: Stretch,
        backing: &mut Backing,
        draft: &mut Draft,
    ) {
        // A break needs an origin even if there is no row.
        let origins = stretch.rows.count + 1;
        for (leaf, (ending, rows)) in branch_out(reader, stretch.into_rows(), backing)
            .into_iter()
            .enumerate()
        {
            if let Ending::Groups(key, inner) = ending {
                self.send_groups(
                    leaf,
                    (key, inner.as_deref()),
                    Stretch::new(rows),
                    backing,
                    draft,
                );
                continue;
            }
            let grouping = Grouping {
                groups: &vec![0; origins],
                count: 1,
            };
            let mut report = Packer::of(&Report::Portion { leaf });
            self.portion((leaf, 0), (ending, rows), grouping, backing, draft)
                .pack(&[0], backing, &mut report);
            draft.letters.push(self.letter(CALLER, report));
        }
    }

    /// The same for a leaf that has groups by `key`, and perhaps an `inner` reader of each.
    fn send_groups(
        &mut self,
        leaf: usize,
        (key, inner): (&Term, Option<&Reader>),
        mut stretch: Stretch,
        backing: &mut Backing,
        draft: &mut Draft,
    ) {
        let keys = stretch.keys(key, backing);
        let encoded = Encoded::new(key, &keys, stretch.rows.count, backing);
        let (groups, firsts) = encoded.numbered(&mut KeyTable::default());
        let grouping = Grouping {
            groups: &groups,
            count: firsts.len(),
        };
        let mut portions = Vec::new();
        if let Some(inner) = inner {
            for (fold, rows) in branch_out(inner, stretch.rows, backing)
                .into_iter()
                .enumerate()
            {
                portions.push(self.portion((leaf, fold), rows, grouping, backing, draft));
            }
        }
        for (to, own) in self.by_owner(firsts.iter().map(|row| encoded.of(*row as usize))) {
            let rows = Vec::from_iter(own.iter().map(|group| firsts[*group as usize]));
            let mut letter = head((leaf, draft.block), &keys, &rows, backing);
            for portion in &portions {
                portion.pack(&own, backing, &mut letter);
            }
            draft.letters.push(self.letter(to, letter));
        }
        self.send_break(leaf, stretch.fault, draft);
    }

    /// The portion of these rows for a fold. They are added up unless its total is known to be more than an integer.
    fn portion(
        &mut self,
        fold: FoldNumber,
        (ending, rows): (&Ending, Rows),
        grouping: Grouping,
        backing: &mut Backing,
        draft: &mut Draft,
    ) -> Portion {
        let may_add = ending.is_total() && !self.inexact.contains(&fold);
        let portion = Portion::new(ending, rows, grouping, may_add, backing);
        if portion.is_added_up {
            draft.added.insert(fold);
        } else if may_add {
            self.inexact.insert(fold);
        }
        portion
    }

    /// Tells the caller that the stream into a leaf's groups breaks, if it does.
    fn send_break(&self, leaf: usize, fault: Option<Value>, draft: &mut Draft) {
        if let Some(fault) = fault {
            let mut report = Packer::of(&Report::Break {
                leaf,
                block: draft.block,
            });
            report.value(&fault);
            draft.letters.push(self.letter(CALLER, report));
        }
    }
}

/// The beginning of a letter to an owner.
fn head((leaf, block): (usize, u64), column: &Column, rows: &[u32], backing: &Backing) -> Packer {
    let (mut head, mut before) = (Packer::default(), 0);
    head.count(leaf);
    head.rows(column, rows, backing);
    head.number(block);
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
