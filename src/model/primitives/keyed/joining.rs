//! Hash joins. The right side is read into a table once the left has an element, and the left then streams.

use smallvec::SmallVec;

use super::{KeyTable, keyed, pop_keyed, read_run};
use crate::model::primitives::Invocation;
use crate::model::value::{Demand, Stop, Value};

/// The elements of a join's right side, by their keys.
#[derive(Default)]
pub struct Partners {
    /// The keys.
    pub table: KeyTable,
    groups: Vec<SmallVec<[Value; 1]>>,
}

impl Partners {
    /// Adds an element, whose key is wholly evaluated.
    pub fn add(&mut self, key: &Value, element: Value) {
        let number = self.table.number_of(key);
        if number == self.groups.len() {
            self.groups.push(SmallVec::new());
        }
        self.groups[number].push(element);
    }

    /// Those of the key that has this number. With none, that is one null if `keeps_all`.
    #[inline]
    pub fn of(&self, number: Option<usize>, keeps_all: bool) -> &[Value] {
        static NULL: [Value; 1] = [Value::Null];
        match number {
            Some(number) => &self.groups[number],
            None => &NULL[..usize::from(keeps_all)],
        }
    }
}

#[derive(Default)]
struct Join {
    partners: Partners,
    has_read_right: bool,
    /// An element of the left, the number of its key, and how many of its pairs have been given.
    current: Option<(Value, Option<usize>, usize)>,
}

/// The slots are the keyed elements of the left and of the right.
pub fn join<const KEEPS_ALL: bool>(call: &mut Invocation) -> Result<Value, Stop> {
    call.produce(|[left, right, state, held, _], owed, fuel| {
        state.with_own_state(|join: &mut Join| {
            // One element of the left may give all the pairs that are owed.
            let owed = if owed.is_for_all() { owed } else { Demand::ONE };
            if !join.has_read_right && left.front(owed)?.is_some() {
                while read_run(right, fuel, |entry| {
                    let (key, element) = keyed(&entry, held)?;
                    join.partners.add(&key, element);
                    Ok(())
                })? {}
                join.has_read_right = true;
            }
            loop {
                if let Some((element, number, given)) = &mut join.current
                    && let Some(partner) = join.partners.of(*number, KEEPS_ALL).get(*given)
                {
                    *given += 1;
                    return Ok(Some(Value::pair(element.clone(), partner.clone())));
                }
                fuel.spend(4)?;
                let Some((key, element)) = pop_keyed(left, held, owed)? else {
                    return Ok(None);
                };
                join.current = Some((element, join.partners.table.find_value(&key), 0));
            }
        })
    })
}
