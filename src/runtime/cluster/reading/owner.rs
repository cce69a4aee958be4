//! A lane as the owner of some keys. It gets the epochs in order, so each key's state sees its rows as one thread would.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::{Arc, Mutex};
use std::task::Poll;

use super::desk::Desk;
use super::letters::Report;
use super::plan::{End, Question};
use crate::formats::sheet::{Backing, Column};
use crate::machine::interpreter::Machine;
use crate::model::locked;
use crate::model::primitives::keyed::{KeyTable, Partners};
use crate::model::value::{Delivery, Demand, Depth, Items, Request, Source, Value};
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::cluster::evaluation::{evaluate, force};
use crate::runtime::cluster::transport::{CALLER, Letter, Task};
use crate::runtime::query::folds::{Batch, Folding};
use crate::runtime::query::groups::Groups;
use crate::runtime::query::keys::Encoded;
use crate::runtime::query::plan::Ending;
use crate::runtime::query::rows::Rows;
use crate::runtime::query::state::{Failures, Prepared};

/// One lane's share of all the keyed state.
#[derive(Default)]
pub struct Holdings {
    /// By the number of a question: the keys so far, and for a scan their last results.
    seen: HashMap<usize, (KeyTable, Vec<Value>)>,
    /// By route: the right side of a join, or the undefined value that it came to.
    partners: HashMap<usize, Partners>,
    pub spoiled: HashMap<usize, Value>,
    /// By leaf.
    groups: HashMap<usize, Share>,
    /// For each leaf, whether its total has had anything but integers. Only the first lane keeps this.
    are_inexact: Vec<bool>,
}

/// One lane's groups of one leaf.
struct Share {
    state: State,
    /// For each group in order, how far its first row lies from that of the one before. A place is an epoch and a row.
    firsts: Packer,
    /// The latest place that has been written there or, once groups are given, read.
    place: u64,
    /// How many bytes of that have been read.
    given: usize,
}

enum State {
    Columns(Box<Groups>),
    /// A machine's result, which waits for the rest of its input.
    Machine {
        keys: KeyTable,
        input: Tap,
        result: Value,
        machine: Box<Machine>,
    },
    /// No more rows are taken, and these are the groups still to be given.
    Giving(Box<dyn Iterator<Item = Value>>),
}

/// An input that is topped up by hand. `None` is its end.
#[derive(Clone)]
struct Tap(Arc<Mutex<Option<Items>>>);

impl Source for Tap {
    fn poll(&mut self, _: &Request) -> Poll<Delivery> {
        match &mut *locked(&self.0) {
            None => Poll::Ready(Delivery::Last(Value::Empty)),
            Some(tokens) if tokens.is_empty() => Poll::Pending,
            Some(tokens) => Poll::Ready(Delivery::Tokens(std::mem::take(tokens))),
        }
    }
}

impl Holdings {
    /// Takes whether each leaf gets only integers from the next block, and says whether it has from all so far.
    pub fn tell_exactness(&mut self, letter: &[u8]) -> Option<Packer> {
        let are_exact: Vec<bool> = Unpacker::new(letter).message()?;
        self.are_inexact.resize(are_exact.len(), false);
        let mut answer = Vec::new();
        for (is_inexact, is_exact) in self.are_inexact.iter_mut().zip(are_exact) {
            *is_inexact |= !is_exact;
            answer.push(!*is_inexact);
        }
        Some(Packer::of(&answer))
    }
}

impl Desk<'_> {
    /// The answers to a `letter` that asks the question of this number about some rows.
    pub(super) fn answer(
        &mut self,
        number: usize,
        question: Question,
        letter: &[u8],
    ) -> Option<Packer> {
        let (mut letter, mut answers) = (Unpacker::new(letter), Packer::default());
        let keys = letter.list(Unpacker::slice)?;
        let (table, results) = self.holdings.seen.entry(number).or_default();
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
                let partners = self.holdings.partners.entry(route).or_default();
                for key in keys {
                    let own = partners.of(partners.table.find(key, key.len()).ok(), keeps_all);
                    answers.count(own.len());
                    own.iter().for_each(|partner| answers.value(partner));
                }
            }
        }
        Some(answers)
    }

    /// Takes rows that have come to the end of this route.
    pub(super) fn keep(&mut self, route: usize, task: &Task) -> Option<Vec<Letter>> {
        let mut reports = Vec::new();
        for letter in &task.letters {
            let mut letter = Unpacker::new(&letter.bytes);
            let (leaf, (rows, mut backing)) = (letter.count()?, letter.rows()?);
            if let End::Partners(_) = self.route(route)?.end {
                let (partners, [keys, elements]) = (
                    self.holdings.partners.entry(route).or_default(),
                    pair(&rows)?,
                );
                (0..rows.count).for_each(|row| {
                    partners.add(&keys.value(row, &backing), elements.value(row, &backing))
                });
                continue;
            }
            let ending = self
                .route(route)?
                .leaves()
                .get(leaf)
                .map(|leaf| &leaf.ending);
            let share = self.share(leaf)?;
            let newcomers = share.state.add(ending, rows, &mut backing)?;
            // The rows' places follow, each as its distance from the one before.
            let (mut place, mut row) = (task.epoch << 32, 0);
            for &newcomer in &newcomers {
                for _ in row..=newcomer {
                    place += letter.number()?;
                }
                share.firsts.number(place.checked_sub(share.place)?);
                (share.place, row) = (place, newcomer + 1);
            }
            if !newcomers.is_empty() {
                reports.push(self.letter(
                    CALLER,
                    Packer::of(&Report::Newcomers {
                        leaf,
                        count: newcomers.len(),
                    }),
                ));
            }
        }
        Some(reports)
    }

    fn share(&mut self, leaf: usize) -> Option<&mut Share> {
        let (shop, route) = (self.shop, self.shop.placement.plan.as_ref()?.main());
        if let Entry::Vacant(vacancy) = self.holdings.groups.entry(leaf) {
            let state = match (
                &route.end,
                route.leaves().get(leaf).map(|leaf| &leaf.ending),
            ) {
                (_, Some(Ending::Groups(_, inner))) => {
                    State::Columns(Box::new(Groups::new(inner.as_deref(), false)))
                }
                (End::Groups(_, function), _) => {
                    let input = Tap(Arc::new(Mutex::new(Some(Items::None))));
                    let result = shop
                        .executable
                        .result(*function, Value::received(input.clone()));
                    State::Machine {
                        keys: KeyTable::default(),
                        input,
                        result,
                        machine: Box::new(shop.executable.machine()),
                    }
                }
                _ => return None,
            };
            vacancy.insert(Share {
                state,
                firsts: Packer::default(),
                place: 0,
                given: 0,
            });
        }
        self.holdings.groups.get_mut(&leaf)
    }

    /// The next groups of a leaf, as far as the epoch that `request` names. Each is the place of its first row, and its bytes.
    pub fn give_groups(&mut self, leaf: usize, request: &[u8]) -> Option<Vec<u8>> {
        let (limit, share) = (Unpacker::new(request).number()?, self.share(leaf)?);
        if !matches!(share.state, State::Giving(_)) {
            let state = std::mem::replace(
                &mut share.state,
                State::Giving(Box::new(std::iter::empty())),
            );
            (share.state, share.place) = (State::Giving(state.into_groups()), 0);
        }
        let State::Giving(groups) = &mut share.state else {
            return None;
        };
        let (mut answer, mut firsts) = (
            Packer::default(),
            Unpacker::new(&share.firsts.bytes[share.given..]),
        );
        while let Some(place) = firsts
            .number()
            .map(|distance| share.place + distance)
            .filter(|place| place >> 32 < limit)
        {
            (share.place, share.given) = (place, share.firsts.bytes.len() - firsts.bytes.len());
            answer.number(place);
            answer.value(&groups.next()?);
        }
        Some(answer.bytes)
    }
}

/// The columns of rows that are pairs.
fn pair(rows: &Rows) -> Option<[&Column; 2]> {
    match &rows.column {
        Column::Tuple(parts) if let [keys, elements] = &parts[..] => Some([keys, elements]),
        _ => None,
    }
}

impl State {
    /// Takes in some rows, and says which of them have begun a group.
    fn add(
        &mut self,
        ending: Option<&Ending>,
        rows: Rows,
        backing: &mut Backing,
    ) -> Option<Vec<u32>> {
        match self {
            State::Columns(groups) => {
                let prepared = Prepared::of_ending(ending?, rows, backing);
                let count = prepared.rows.count;
                groups.add(
                    &Batch {
                        prepared: &prepared,
                        groups: &vec![0; count],
                        range: 0..count,
                        backing,
                    },
                    &mut Failures::default(),
                );
                groups.end_batch(&prepared, backing);
                Some(std::mem::take(&mut groups.newcomers))
            }
            State::Machine {
                keys: table,
                input,
                result,
                machine,
            } => {
                let ([keys, elements], mut values) = (pair(&rows)?, Vec::new());
                elements.add_values(rows.count, backing, &mut values);
                locked(&input.0).as_mut()?.absorb(Items::Values(values));
                evaluate(machine, || {
                    result.front(Demand::all(Depth::Spine)).map(drop)
                });
                let keys = Encoded::whole(keys, rows.count, backing);
                let is_new = |((bytes, length), _): &((&[u8], usize), u32)| {
                    table.len() == table.number(bytes, *length)
                };
                Some(
                    keys.from(0)
                        .zip(0..)
                        .filter(is_new)
                        .map(|(_, row)| row)
                        .collect(),
                )
            }
            State::Giving(_) => Some(Vec::new()),
        }
    }

    fn into_groups(self) -> Box<dyn Iterator<Item = Value>> {
        match self {
            State::Columns(groups) => Box::new(groups.into_elements()),
            State::Machine {
                input,
                mut result,
                mut machine,
                ..
            } => {
                *locked(&input.0) = None;
                Box::new(std::iter::from_fn(move || {
                    let next = evaluate(&mut machine, || {
                        Ok(result
                            .front(Demand::ONE)?
                            .map(|front| (front.first(), front.skip(1))))
                    });
                    let group;
                    (group, result) = next?.ok()??;
                    force(&group, &mut machine, |_| true);
                    Some(group)
                }))
            }
            State::Giving(groups) => groups,
        }
    }
}
