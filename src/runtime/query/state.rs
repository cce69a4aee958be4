//! A reader's work on one block, and the state that it keeps from block to block for each of its groups.

use foldhash::HashMap;

use super::folds::{self, Batch, Folding};
use super::groups::Groups;
use super::keys::{self, Encoded};
use super::plan::{Ending, Reader};
use super::rows::Rows;
use crate::formats::sheet::{Backing, Column};
use crate::model::primitives::{Invocation, Primitive, pair};
use crate::model::value::{Demand, Items, Stop, Value};

/// Takes a fold's number and the stream of the answers, and gives that fold's.
pub static ANSWER: Primitive = Primitive::unlisted("answer", "the answers of a query", 2, answer);

fn answer(call: &mut Invocation) -> Result<Value, Stop> {
    let [number, answers, ..] = call.slots;
    loop {
        let front = answers.front(Demand::ONE)?.ok_or(Stop::Mismatch)?;
        match (pair(&front.first())?, &number) {
            ((Value::Integer(own), result), Value::Integer(number)) if own == *number => {
                return Ok(result);
            }
            _ => *answers = front.skip(1),
        }
    }
}

/// All that a reader can do with some rows before it has its state.
pub struct Prepared {
    /// What its steps have made of them.
    pub rows: Rows,
    /// Their keys, if it goes by one.
    pub keys: Column,
    pub encoded: Encoded,
    /// The same for the readers that follow it.
    pub inner: Vec<Prepared>,
}

impl Prepared {
    pub fn new(reader: &Reader, rows: Rows, backing: &mut Backing) -> Prepared {
        Prepared::of_ending(&reader.ending, rows.after(&reader.steps, backing), backing)
    }

    /// The same for rows that are past the reader's steps.
    pub fn of_ending(ending: &Ending, mut rows: Rows, backing: &mut Backing) -> Prepared {
        let (mut keys, mut encoded, mut inner) = (
            Column::Constant(Value::Null),
            Encoded::default(),
            Vec::new(),
        );
        match ending {
            Ending::Fork(readers) => {
                inner.extend(
                    readers
                        .iter()
                        .map(|reader| Prepared::new(reader, rows.clone(), backing)),
                );
            }
            Ending::Groups(key, reader) => {
                keys = keys::of(key, &mut rows, backing);
                encoded = Encoded::new(key, &keys, rows.count, backing);
                let members = Rows::new(rows.count, rows.column.clone());
                inner.extend(
                    reader
                        .as_ref()
                        .map(|reader| Prepared::new(reader, members, backing)),
                );
            }
            Ending::Fold(_, _, Some(key)) => keys = keys::of(key, &mut rows, backing),
            Ending::Fold(fold, ..) if fold.reads_cells() => {
                rows.column = Column::Cells(rows.column.cells(rows.count, backing));
            }
            Ending::Fold(..) => {}
        }
        Prepared {
            rows,
            keys,
            encoded,
            inner,
        }
    }
}

/// For each group whose stream or fold is undefined, the first reason.
#[derive(Default)]
pub struct Failures(HashMap<u32, Value>);

impl Failures {
    /// Notes that `group` has failed, unless it has before.
    #[cold]
    pub fn note(&mut self, group: u32, fault: impl FnOnce() -> Value) {
        self.0.entry(group).or_insert_with(fault);
    }

    #[inline]
    pub fn has(&self, group: u32) -> bool {
        !self.0.is_empty() && self.0.contains_key(&group)
    }
}

/// What a reader keeps. Outside any `groupby` there is one group, of the number 0.
pub enum State {
    Fork(Vec<State>),
    Fold(Box<dyn Folding>, Failures),
    /// It has given its answer.
    Finished,
}

impl State {
    pub fn new(reader: &Reader, is_in_group: bool) -> State {
        let folding: Box<dyn Folding> = match &reader.ending {
            Ending::Fork(readers) => {
                return State::Fork(
                    readers
                        .iter()
                        .map(|reader| State::new(reader, is_in_group))
                        .collect(),
                );
            }
            Ending::Groups(_, reader) => Box::new(Groups::new(reader.as_deref(), is_in_group)),
            Ending::Fold(fold, stage, _) => folds::new(*fold, stage),
        };
        State::Fold(folding, Failures::default())
    }

    /// Takes in the next rows. `groups` has the group for each of their origins.
    pub fn add(&mut self, prepared: &Prepared, groups: &[u32], backing: &Backing) {
        let (folding, failures) = match self {
            State::Fork(states) => {
                let inner = states.iter_mut().zip(&prepared.inner);
                return inner.for_each(|(state, prepared)| state.add(prepared, groups, backing));
            }
            State::Fold(folding, failures) => (folding, failures),
            State::Finished => return,
        };
        let rows = &prepared.rows;
        let own = rows.groups(groups);
        let mut batch = Batch {
            prepared,
            groups: &own,
            range: 0..0,
            backing,
        };
        for next in &rows.breaks {
            batch.range = batch.range.end..next.position;
            folding.add(&batch, failures);
            failures.note(groups[next.origin as usize], || next.fault.clone());
        }
        batch.range = batch.range.end..rows.count;
        folding.add(&batch, failures);
        folding.end_batch(prepared, backing);
    }

    /// As [`Folding::count_more`].
    pub fn count_more(&mut self, group: u32, elements: usize) {
        if let State::Fold(folding, _) = self {
            folding.count_more(group, elements);
        }
    }

    /// Those within it that are no forks, in the order of their results.
    pub fn leaves(&mut self) -> Vec<&mut State> {
        match self {
            State::Fork(states) => states.iter_mut().flat_map(State::leaves).collect(),
            _ => vec![self],
        }
    }

    /// The result for a group, which is asked for only once.
    pub fn finish(&mut self, group: u32) -> Value {
        match self {
            State::Fork(states) => states.iter_mut().map(|state| state.finish(group)).collect(),
            State::Fold(folding, failures) => folding.finish(group, failures.0.remove(&group)),
            State::Finished => Value::Empty,
        }
    }

    /// The pairs of a number and a result for the folds that have come to theirs. At the end of the input, all have.
    pub fn answers(&mut self, has_ended: bool) -> Items {
        let mut answers = Items::None;
        self.add_answers(has_ended, &mut 0, &mut answers);
        answers
    }

    fn add_answers(&mut self, has_ended: bool, number: &mut i64, answers: &mut Items) {
        if let State::Fork(states) = self {
            return states
                .iter_mut()
                .for_each(|state| state.add_answers(has_ended, number, answers));
        }
        *number += 1;
        if let Some(answer) = self.take_answer(has_ended) {
            answers.push(Value::pair(Value::Integer(*number), answer));
        }
    }

    /// The result of a fold outside any group, the first time that it is known.
    pub fn take_answer(&mut self, has_ended: bool) -> Option<Value> {
        if matches!(self, State::Fold(folding, failures) if has_ended || failures.has(0) || folding.is_full())
            && let State::Fold(folding, mut failures) = std::mem::replace(self, State::Finished)
        {
            return Some(folding.into_result(failures.0.remove(&0)));
        }
        None
    }
}
