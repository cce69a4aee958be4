//! Stages that need a word about each row from the owner of its key: `distinct`, `scanby` and joins.
//!
//! A home sends each owner the keys that are its own. That gets the epochs in order, so it answers as one thread would.

use std::collections::HashMap;

use super::desk::Desk;
use super::plan::{Keyed, Question};
use super::stretch::Stretch;
use crate::formats::sheet::{Backing, Column};
use crate::model::primitives::keyed::{KeyTable, Partners};
use crate::model::value::Value;
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::cluster::evaluation::force;
use crate::runtime::cluster::transport::Letter;
use crate::runtime::query::evaluation::Evaluation;
use crate::runtime::query::joins;
use crate::runtime::query::keys::Encoded;
use crate::runtime::query::rows::Rows;

/// What an owner answers from.
#[derive(Default)]
pub struct Knowledge {
    /// By the number of a question: the keys so far, and for a scan their last results.
    seen: HashMap<usize, (KeyTable, Vec<Value>)>,
    /// By route: the right side of a join, or the undefined value that it came to.
    pub partners: HashMap<usize, Partners>,
    pub spoiled: HashMap<usize, Value>,
}

/// The lanes that have been asked about a block, each with the rows in question.
pub type Asked = Vec<(u32, Vec<u32>)>;

impl Desk<'_> {
    /// The letters to the owners of a block's keys.
    pub(super) fn ask(
        &self,
        keyed: &Keyed,
        question: Question,
        stretch: &mut Stretch,
        backing: &mut Backing,
    ) -> (Vec<Letter>, Asked) {
        if let Question::Join { route, .. } = question
            && let Some(fault) = self
                .knowledge
                .spoiled
                .get(&route)
                .filter(|_| stretch.rows.count > 0)
        {
            *stretch = Stretch {
                rows: Rows::new(0, stretch.rows.column.gathered(&[])),
                fault: Some(fault.clone()),
            };
        }
        let (keys, count) = (stretch.keys(&keyed.key, backing), stretch.rows.count);
        let keys = match question {
            Question::Join { .. } => Encoded::whole(&keys, count, backing),
            _ => Encoded::new(&keyed.key, &keys, count, backing),
        };
        let elements = matches!(question, Question::Scan(_))
            .then(|| Evaluation { count, backing }.apply(&keyed.element, &stretch.rows.column));

        let mut asked = self.by_owner((0..count).map(|row| keys.of(row)));
        // Some answer has to bring the block to its next stage.
        if asked.is_empty() {
            asked.push((self.lane, Vec::new()));
        }
        let mut letters = Vec::new();
        for (lane, rows) in &asked {
            let mut letter = Packer::default();
            letter.count(rows.len());
            for row in rows {
                letter.slice(keys.of(*row as usize));
            }
            if let Some(elements) = &elements {
                letter.rows(elements, rows, backing);
            }
            letters.push(self.letter(*lane, letter));
        }
        (letters, asked)
    }

    /// The answers to a `letter` that asks the question of this number about some rows.
    pub(super) fn answer(
        &mut self,
        number: usize,
        question: Question,
        letter: &[u8],
    ) -> Option<Packer> {
        let (mut letter, mut answers) = (Unpacker::new(letter), Packer::default());
        let keys = letter.list(Unpacker::slice)?;
        let (table, results) = self.knowledge.seen.entry(number).or_default();
        match question {
            Question::Distinct => keys.iter().for_each(|key| {
                answers.count((table.len() == table.number(key, key.len())).into())
            }),
            Question::Scan(function) => {
                let (rows, backing) = letter.rows().filter(|(rows, _)| rows.count == keys.len())?;
                for (row, key) in keys.iter().enumerate() {
                    let (group, element) = (
                        table.number(key, key.len()),
                        rows.column.value(row, &backing),
                    );
                    if let Some(last) = results.get_mut(group) {
                        let next = self
                            .shop
                            .executable
                            .result(function, Value::pair(std::mem::take(last), element));
                        force(&next, &mut self.machine, |_| true);
                        *last = next.settled().clone();
                    } else {
                        results.push(element);
                    }
                    answers.value(&results[group]);
                }
            }
            Question::Join { route, keeps_all } => {
                let partners = self.knowledge.partners.entry(route).or_default();
                for key in keys {
                    let own = partners.of(partners.table.find(key, key.len()).ok(), keeps_all);
                    answers.count(own.len());
                    own.iter().for_each(|partner| answers.value(partner));
                }
            }
        }
        Some(answers)
    }
}

/// The owners' letters about a block.
pub struct Answers<'a> {
    pub letters: &'a [Letter],
    pub asked: &'a Asked,
}

impl Answers<'_> {
    /// What becomes of the `rows` about which the question was asked.
    pub fn applied_to(
        &self,
        rows: &Rows,
        keyed: &Keyed,
        question: Question,
        backing: &mut Backing,
    ) -> Option<Rows> {
        let count = rows.count;
        let elements = Evaluation { count, backing }.apply(&keyed.element, &rows.column);
        Some(match question {
            Question::Distinct => {
                let are_new = self.by_row(count, |answer| Some(answer.number()? != 0))?;
                let new = Vec::from_iter(
                    (0..)
                        .zip(are_new)
                        .filter_map(|(row, is_new)| is_new.then_some(row)),
                );
                Rows::new(new.len(), elements.gathered(&new))
            }
            Question::Scan(_) => {
                let results = self.by_row(count, |answer| answer.value())?;
                Rows::new(
                    results.len(),
                    joins::column(&Vec::from_iter(&results), backing),
                )
            }
            Question::Join { .. } => {
                let partners = self.by_row(count, |answer| answer.list(Unpacker::value))?;
                let sources = Vec::from_iter(
                    (0..)
                        .zip(&partners)
                        .flat_map(|(row, own)| std::iter::repeat_n(row, own.len())),
                );
                let right = joins::column(&Vec::from_iter(partners.iter().flatten()), backing);
                Rows::new(
                    sources.len(),
                    Column::Tuple(vec![elements.gathered(&sources), right]),
                )
            }
        })
    }

    /// The answer for each of `count` rows, in their order.
    fn by_row<Answer: Default + Clone>(
        &self,
        count: usize,
        read: impl Fn(&mut Unpacker) -> Option<Answer>,
    ) -> Option<Vec<Answer>> {
        let mut answers = vec![Answer::default(); count];
        // Both are in the order of the lanes.
        for (letter, (_, rows)) in self.letters.iter().zip(self.asked) {
            let mut unpacker = Unpacker::new(&letter.bytes);
            for row in rows {
                answers[*row as usize] = read(&mut unpacker)?;
            }
        }
        Some(answers)
    }
}
