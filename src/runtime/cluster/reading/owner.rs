//! A lane as the owner of some groups. It gets the epochs in order, so each key's state sees its rows as one thread would.

use std::collections::hash_map::Entry;
use std::sync::{Arc, Mutex};
use std::task::Poll;

use super::desk::Desk;
use super::letters::Report;
use super::plan::{End, folds_of};
use super::portion;
use super::results::Results;
use crate::formats::sheet::{Backing, Column};
use crate::machine::interpreter::Machine;
use crate::model::locked;
use crate::model::primitives::keyed::KeyTable;
use crate::model::value::{Delivery, Demand, Depth, Items, Request, Source, Value};
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::cluster::evaluation::{evaluate, force};
use crate::runtime::cluster::transport::{CALLER, Letter, Task};
use crate::runtime::query::groups::Groups;
use crate::runtime::query::keys::Encoded;
use crate::runtime::query::plan::Ending;
use crate::runtime::query::rows::Rows;

/// One lane's groups of one leaf.
pub struct Share {
    state: State,
    /// For each group in order, how far its first row lies from that of the one before. A place is a block and a row.
    firsts: Packer,
    /// The latest place that has been written there.
    place: u64,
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

impl Desk<'_> {
    /// Takes rows that have come to the end of this route.
    pub(super) fn keep(&mut self, route: usize, task: &Task) -> Option<Vec<Letter>> {
        let mut reports = Vec::new();
        for letter in &task.letters {
            let mut letter = Unpacker::new(&letter.bytes);
            let (leaf, (rows, backing)) = (letter.count()?, letter.rows()?);
            if let End::Partners(_) = self.route(route)?.end {
                let (partners, [keys, elements]) = (
                    self.knowledge.partners.entry(route).or_default(),
                    pair(&rows)?,
                );
                for row in 0..rows.count {
                    partners.add(&keys.value(row, &backing), elements.value(row, &backing));
                }
                continue;
            }
            // A leaf whose stream has broken gives its groups while later blocks still come.
            if self.results.contains_key(&leaf) {
                continue;
            }
            let (mut places, mut place) = (Vec::new(), letter.number()? << 32);
            for _ in 0..rows.count {
                place = place.checked_add(letter.number()?)?;
                places.push(place);
            }
            let ending = self
                .route(route)?
                .leaves()
                .get(leaf)
                .map(|leaf| &leaf.ending);
            let share = self.share(leaf)?;
            let newcomers = share.state.add(ending, (rows, &backing), &mut letter)?;
            for place in newcomers.iter().map(|row| places[*row as usize]) {
                share.firsts.number(place.checked_sub(share.place)?);
                share.place = place;
            }
            if !newcomers.is_empty() {
                let count = newcomers.len();
                reports.push(self.letter(CALLER, Packer::of(&Report::Newcomers { leaf, count })));
            }
        }
        Some(reports)
    }

    /// The groups of a leaf that are still to be given.
    pub(super) fn results(&mut self, leaf: usize) -> Option<&mut Results> {
        if !self.results.contains_key(&leaf) {
            self.share(leaf)?;
            let Share { state, firsts, .. } = self.shares.remove(&leaf)?;
            self.results
                .insert(leaf, Results::new(state.into_groups(), firsts.bytes));
        }
        self.results.get_mut(&leaf)
    }

    fn share(&mut self, leaf: usize) -> Option<&mut Share> {
        let (shop, route) = (self.shop, self.shop.placement.plan.as_ref()?.main());
        if let Entry::Vacant(vacancy) = self.shares.entry(leaf) {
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
            });
        }
        self.shares.get_mut(&leaf)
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
    /// Takes in some rows and the `rest` of their letter, and says which of them have begun a group.
    fn add(
        &mut self,
        ending: Option<&Ending>,
        (rows, backing): (Rows, &Backing),
        rest: &mut Unpacker,
    ) -> Option<Vec<u32>> {
        match self {
            State::Columns(groups) => {
                let ending @ Ending::Groups(key, _) = ending? else {
                    return None;
                };
                let known = groups.len() as u32;
                let numbers = groups.numbers_of(key, rows, backing);
                for (ending, state) in folds_of(ending).into_iter().zip(groups.folds()) {
                    portion::add(rest, ending, &numbers, state)?;
                }
                Some(
                    (0..)
                        .zip(numbers)
                        .filter(|(_, number)| *number >= known)
                        .map(|(row, _)| row)
                        .collect(),
                )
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
                let (_, newcomers) = Encoded::whole(keys, rows.count, backing).numbered(table);
                Some(newcomers)
            }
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
                let groups = std::iter::from_fn(move || {
                    let next = evaluate(&mut machine, || {
                        Ok(result
                            .front(Demand::ONE)?
                            .map(|front| (front.first(), front.skip(1))))
                    });
                    let group;
                    (group, result) = next?.ok()??;
                    force(&group, &mut machine, |_| true);
                    Some(group)
                });
                Box::new(groups)
            }
        }
    }
}
