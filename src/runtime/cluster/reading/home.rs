//! A lane as the home of a block: it parses that, takes it along its route, and sends on what is left of it.

use super::desk::Desk;
use super::letters::{Order, Report};
use super::partial;
use super::plan::{End, Keyed, Leg, Question, is_total};
use crate::formats::Parsed;
use crate::formats::sheet::{Backing, Cell, Column, Part, Sheet};
use crate::model::term::Term;
use crate::model::value::Value;
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::cluster::evaluation::force;
use crate::runtime::cluster::transport::{CALLER, Letter, Task};
use crate::runtime::query::evaluation::Evaluation;
use crate::runtime::query::joins;
use crate::runtime::query::keys::{self, Encoded};
use crate::runtime::query::plan::{Ending, Reader};
use crate::runtime::query::rows::Rows;

/// Some rows of a stream, and the undefined value that follows them if it breaks there.
#[derive(Clone)]
pub struct Stretch {
    pub rows: Rows,
    pub fault: Option<Value>,
}

/// A block on its way.
pub struct Stay {
    stretch: Stretch,
    backing: Backing,
    /// The index of the leg that it is at.
    leg: usize,
    /// While it waits for answers: for each lane, the rows that that was asked about.
    asked: Vec<Vec<u32>>,
    /// Past the last leg of a summary: what each leaf gets.
    leaves: Vec<Stretch>,
}

/// The records of a block as one column.
pub fn whole(
    Sheet {
        mut backing,
        mut parts,
    }: Sheet,
) -> (Rows, Backing) {
    if parts.len() != 1 {
        let mut records = Vec::new();
        for part in parts {
            match part {
                Part::Records(mut more) => records.append(&mut more),
                Part::Rows(count, column) => column.add_values(count, &backing, &mut records),
            }
        }
        parts = vec![Part::Records(records)];
    }
    (Rows::of(parts.swap_remove(0), &mut backing), backing)
}

impl Stretch {
    /// Does something to the rows, and drops those after the first place where that breaks the stream.
    fn change(&mut self, change: impl FnOnce(&mut Rows)) {
        change(&mut self.rows);
        self.rows.origins = None;
        if let Some(first) = std::mem::take(&mut self.rows.breaks).into_iter().next() {
            self.rows = Rows::new(
                first.position,
                self.rows
                    .column
                    .gathered(&Vec::from_iter(0..first.position as u32)),
            );
            self.fault = Some(first.fault);
        }
    }

    /// The keys of the rows. They end before the first whose key is undefined.
    fn keys(&mut self, key: &Term, backing: &mut Backing) -> Column {
        let mut keys = Column::Constant(Value::Null);
        self.change(|rows| keys = keys::of(key, rows, backing));
        keys
    }

    /// The report with these of its rows.
    fn report(
        &self,
        leaf: usize,
        (column, rows, more): (&Column, &[u32], usize),
        backing: &Backing,
    ) -> Packer {
        let mut report = Packer::of(&Report::Rows {
            leaf,
            more,
            breaks: self.fault.is_some(),
        });
        report.rows(column, rows, backing);
        self.fault.iter().for_each(|fault| report.value(fault));
        report
    }
}

/// For each of so many `lanes`, the rows whose keys it owns.
fn by_owner(keys: &Encoded, lanes: u32) -> Vec<Vec<u32>> {
    let mut rows = vec![Vec::new(); lanes as usize];
    for ((bytes, length), row) in keys.from(0).zip(0..) {
        let hash = twox_hash::XxHash3_64::oneshot(&bytes[..length]);
        rows[(((hash >> 32) * u64::from(lanes)) >> 32) as usize].push(row);
    }
    rows
}

impl Desk<'_> {
    /// Takes the order for a block of a route.
    pub(super) fn begin(&mut self, route: usize, task: &Task) -> Option<Vec<Letter>> {
        let (mut order, mut letters) = (Unpacker::new(&task.letters[0].bytes), Vec::new());
        let (rows, backing) = match order.message()? {
            Order::Parsed => order.rows()?,
            Order::Parse {
                recipe,
                line,
                surveyed,
            } => {
                let mut text = String::new();
                if let Some((errand, length)) = surveyed {
                    text = self
                        .surveyed
                        .remove(&errand)
                        .filter(|lines| lines.is_char_boundary(length))?;
                    text.truncate(length);
                }
                text.insert_str(0, order.text()?);
                let Parsed {
                    sheet,
                    error,
                    tally,
                } = recipe.block(text, line)?.parse();
                letters.push(self.letter(
                    CALLER,
                    Packer::of(&Report::Parsed(tally, error.map(|error| error.to_string()))),
                ));
                whole(sheet)
            }
        };
        let stay = Stay {
            stretch: Stretch { rows, fault: None },
            backing,
            leg: 0,
            asked: Vec::new(),
            leaves: Vec::new(),
        };
        letters.extend(self.travel(route, task.epoch, stay)?);
        Some(letters)
    }

    /// Takes the answers that a block has waited for.
    pub(super) fn resume(&mut self, route: usize, task: &Task) -> Option<Vec<Letter>> {
        let mut stay = self.stays.remove(&task.epoch)?;
        let Some(Leg::Ask(keyed, question)) = self.route(route)?.legs.get(stay.leg) else {
            let are_exact = Unpacker::new(&task.letters[0].bytes).message()?;
            return self.hand_over_leaves(route, stay, are_exact);
        };
        let Stay {
            stretch,
            backing,
            asked,
            ..
        } = &mut stay;
        let answers = Answers {
            letters: &task.letters,
            asked,
            count: stretch.rows.count,
        };
        let elements = Evaluation {
            count: stretch.rows.count,
            backing,
        }
        .apply(&keyed.element, &stretch.rows.column);
        stretch.rows = match question {
            Question::Distinct => {
                let are_new = answers.by_row(|answer| Some(answer.number()? != 0))?;
                let new = Vec::from_iter(
                    (0..)
                        .zip(are_new)
                        .filter_map(|(row, is_new)| is_new.then_some(row)),
                );
                Rows::new(new.len(), elements.gathered(&new))
            }
            Question::Scan(_) => {
                let results = answers.by_row(|answer| answer.value())?;
                Rows::new(
                    results.len(),
                    joins::column(&Vec::from_iter(&results), backing),
                )
            }
            Question::Join { .. } => {
                let partners = answers.by_row(|answer| answer.list(Unpacker::value))?;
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
        };
        stay.leg += 1;
        self.travel(route, task.epoch, stay)
    }

    /// Takes a block as far as its next question, or to the end of its route.
    fn travel(&mut self, number: usize, epoch: u64, mut stay: Stay) -> Option<Vec<Letter>> {
        let route = self.route(number)?;
        while let Some(leg) = route.legs.get(stay.leg) {
            let Stay {
                stretch, backing, ..
            } = &mut stay;
            match leg {
                Leg::Columns(step) => stretch
                    .change(|rows| *rows = rows.clone().after(std::slice::from_ref(step), backing)),
                Leg::Map(function) => {
                    let results = self.mapped(*function, &stretch.rows, backing);
                    stretch.rows.column = joins::column(&Vec::from_iter(&results), backing);
                }
                Leg::Filter(function) => {
                    let verdicts = self.mapped(*function, &stretch.rows, backing).into_iter();
                    let verdicts: Vec<Cell> =
                        verdicts.map(|verdict| backing.cell(verdict)).collect();
                    stretch.change(|rows| drop(rows.filter(&verdicts, backing)));
                }
                Leg::Ask(keyed, question) => {
                    let letters = self.ask(keyed, *question, &mut stay);
                    self.stays.insert(epoch, stay);
                    return Some(letters);
                }
            }
            stay.leg += 1;
        }
        let Stay {
            stretch,
            backing,
            leaves,
            ..
        } = &mut stay;
        match &route.end {
            End::Stream => {
                let rows = Vec::from_iter(0..stretch.rows.count as u32);
                Some(vec![self.letter(
                    CALLER,
                    stretch.report(0, (&stretch.rows.column, &rows, 0), backing),
                )])
            }
            End::Groups(keyed, _) | End::Partners(keyed) => {
                let keys = stretch.keys(&keyed.key, backing);
                let count = stretch.rows.count;
                let pairs = Column::Tuple(vec![
                    keys.clone(),
                    Evaluation { count, backing }.apply(&keyed.element, &stretch.rows.column),
                ]);
                Some(self.hand_to_owners(
                    0,
                    stretch,
                    (&Encoded::whole(&keys, count, backing), &pairs),
                    backing,
                ))
            }
            End::Summary(reader) => {
                branch_out(reader, stretch.clone(), backing, leaves);
                if !route.adds_up() {
                    return self.hand_over_leaves(number, stay, Vec::new());
                }
                let is_exact = |(leaf, stretch): (&Reader, &mut Stretch)| {
                    is_total(leaf) && partial::has_only_integers(leaf, &mut stretch.rows, backing)
                };
                let are_exact =
                    Vec::from_iter(route.leaves().into_iter().zip(leaves).map(is_exact));
                self.stays.insert(epoch, stay);
                Some(vec![self.letter(0, Packer::of(&are_exact))])
            }
        }
    }

    /// What one of the placement's maps makes of some rows.
    fn mapped(&mut self, function: usize, rows: &Rows, backing: &Backing) -> Vec<Value> {
        let mut values = Vec::new();
        rows.column.add_values(rows.count, backing, &mut values);
        let results = self
            .shop
            .executable
            .result(function, values.into_iter().collect());
        force(&results, &mut self.machine, |_| {
            self.shop.caller.loss().is_none()
        });
        let mut results = Vec::from_iter(results.settled().elements());
        // There are fewer only once the job is over.
        results.resize(rows.count, Value::Null);
        results
    }

    /// The letters to the owners of a block's keys.
    fn ask(
        &self,
        keyed: &Keyed,
        question: Question,
        Stay {
            stretch,
            backing,
            asked,
            ..
        }: &mut Stay,
    ) -> Vec<Letter> {
        if let Question::Join { route, .. } = question
            && let Some(fault) = self
                .holdings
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
        *asked = by_owner(&keys, self.shop.lanes);
        // Its own lane is always asked, so that some answer brings the block to its next stage.
        let owners = asked
            .iter()
            .zip(0..)
            .filter(|(rows, lane)| !rows.is_empty() || *lane == self.lane);
        let letter = |(rows, lane): (&Vec<u32>, u32)| {
            let mut letter = Packer::default();
            letter.count(rows.len());
            rows.iter()
                .for_each(|row| letter.slice(keys.of(*row as usize)));
            elements
                .iter()
                .for_each(|elements| letter.rows(elements, rows, backing));
            self.letter(lane, letter)
        };
        owners.map(letter).collect()
    }

    /// The letters for the leaves of a summary. `are_exact` says which of its totals have had only integers so far.
    fn hand_over_leaves(
        &self,
        route: usize,
        Stay {
            leaves,
            mut backing,
            ..
        }: Stay,
        are_exact: Vec<bool>,
    ) -> Option<Vec<Letter>> {
        let mut letters = Vec::new();
        for (number, (leaf, mut stretch)) in self
            .route(route)?
            .leaves()
            .into_iter()
            .zip(leaves)
            .enumerate()
        {
            if let Ending::Groups(key, _) = &leaf.ending {
                let keys = stretch.keys(key, &mut backing);
                let keys = Encoded::new(key, &keys, stretch.rows.count, &backing);
                letters.extend(self.hand_to_owners(
                    number,
                    &stretch,
                    (&keys, &stretch.rows.column),
                    &backing,
                ));
            } else {
                let is_exact = are_exact.get(number) == Some(&true);
                let (column, rows, more) =
                    partial::condensed(&leaf.ending, &stretch.rows, is_exact, &mut backing);
                letters.push(self.letter(
                    CALLER,
                    stretch.report(number, (&column, &rows, more), &backing),
                ));
            }
        }
        Some(letters)
    }

    /// Sends each row of `column` to the owner of its key, with its place in the block.
    fn hand_to_owners(
        &self,
        leaf: usize,
        stretch: &Stretch,
        (keys, column): (&Encoded, &Column),
        backing: &Backing,
    ) -> Vec<Letter> {
        let mut letters = Vec::new();
        for (rows, lane) in by_owner(keys, self.shop.lanes)
            .into_iter()
            .zip(0..)
            .filter(|(rows, _)| !rows.is_empty())
        {
            let (mut letter, mut before) = (Packer::default(), 0);
            letter.count(leaf);
            letter.rows(column, &rows, backing);
            rows.iter()
                .for_each(|row| letter.number((row - std::mem::replace(&mut before, *row)).into()));
            letters.push(self.letter(lane, letter));
        }
        if let Some(fault) = &stretch.fault {
            let mut report = Packer::of(&Report::Break { leaf });
            report.value(fault);
            letters.push(self.letter(CALLER, report));
        }
        letters
    }
}

/// Adds what each leaf of `reader` gets of a stretch.
fn branch_out(
    reader: &Reader,
    mut stretch: Stretch,
    backing: &mut Backing,
    leaves: &mut Vec<Stretch>,
) {
    stretch.change(|rows| *rows = rows.clone().after(&reader.steps, backing));
    match &reader.ending {
        Ending::Fork(branches) => branches
            .iter()
            .for_each(|branch| branch_out(branch, stretch.clone(), backing, leaves)),
        _ => leaves.push(stretch),
    }
}

/// The owners' letters about a block.
struct Answers<'a> {
    letters: &'a [Letter],
    asked: &'a [Vec<u32>],
    count: usize,
}

impl Answers<'_> {
    /// The answer for each row, in the order of the rows.
    fn by_row<Answer: Default + Clone>(
        &self,
        read: impl Fn(&mut Unpacker) -> Option<Answer>,
    ) -> Option<Vec<Answer>> {
        let mut answers = vec![Answer::default(); self.count];
        for letter in self.letters {
            let mut unpacker = Unpacker::new(&letter.bytes);
            for row in self.asked.get(letter.from as usize)? {
                answers[*row as usize] = read(&mut unpacker)?;
            }
        }
        Some(answers)
    }
}
