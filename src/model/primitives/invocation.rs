//! How a lazy primitive runs without a stack of its own.
//!
//! It keeps all its state in a few slots. When it meets an unevaluated value or runs out of fuel it
//! returns a [`Stop`], and is later called again with the slots as it left them.

use triomphe::Arc;

use crate::model::value::{Demand, Items, Meter, RoutineId, Stop, Value, steps};

/// How many slots a lazy primitive has.
pub const SLOTS: usize = 5;

/// The slot for the verdict on an [offer](Stop::Offer).
pub const VERDICT: usize = 3;

/// The most elements that are gathered into one segment ahead of their reader.
pub const BATCH: usize = 1024;

/// How many elements a stream makes at once if it can, whatever is demanded, once it has `delivered` so many.
/// A short list is so made in one piece, and a reader that can promise to need only one element at a time
/// gets batches too. Of a long stream at most half is wasted.
#[inline]
pub fn lead(delivered: usize) -> usize {
    delivered.clamp(24, BATCH)
}

/// A lazy primitive.
pub type Step = fn(&mut Invocation) -> Result<Value, Stop>;

/// One call of a lazy primitive.
pub struct Invocation<'a> {
    /// The parts of the argument, and then slots that start out as `<>`.
    pub slots: &'a mut [Value; SLOTS],
    /// What the caller needs of the result.
    pub demand: Demand,
    /// How many elements it has given before this call.
    pub delivered: u32,
    /// The routine that runs this primitive at this place in the program.
    pub routine: RoutineId,
    /// What remains of the time slice.
    pub fuel: Fuel<'a>,
    /// Where a probe keeps its counts.
    pub meter: Option<&'a Meter>,
    /// Tokens that the machine is to evaluate ahead of need, once the primitive has given its result.
    pub early: Items,
}

/// What remains of a time slice, in units of about one instruction.
pub struct Fuel<'a>(&'a mut isize);

impl Fuel<'_> {
    /// Pays for a step before it is taken. Call it where the slots are in order.
    #[inline]
    pub fn spend(&mut self, amount: usize) -> Result<(), Stop> {
        if *self.0 <= 0 {
            return Err(Stop::OutOfFuel);
        }
        *self.0 -= amount as isize;
        steps::note(amount);
        Ok(())
    }
}

impl<'a> From<&'a mut isize> for Fuel<'a> {
    fn from(remaining: &'a mut isize) -> Fuel<'a> {
        Fuel(remaining)
    }
}

impl Invocation<'_> {
    /// True on the first call only. It uses the last slot.
    pub fn begins(&mut self) -> bool {
        matches!(
            std::mem::replace(&mut self.slots[SLOTS - 1], Value::Null),
            Value::Empty
        )
    }

    /// `items`, followed by what this primitive makes of its slots when it is next needed.
    pub fn continued(&mut self, items: Items) -> Value {
        let used = self
            .slots
            .iter()
            .rposition(|slot| !matches!(slot, Value::Empty))
            .map_or(0, |last| last + 1);
        let mut rest = Value::later(
            self.routine,
            self.slots[..used].iter_mut().map(std::mem::take),
        );
        if let Value::Suspension(rest) = &mut rest
            && let Some(rest) = Arc::get_mut(rest)
        {
            rest.set_delivered(self.delivered.saturating_add(items.len() as u32));
        }
        Value::sequence(items, rest)
    }

    /// The stream of what `next` gives, up to its first `None`. `next` is told what is still owed.
    pub fn produce(
        &mut self,
        mut next: impl FnMut(&mut [Value; SLOTS], Demand, &mut Fuel) -> Result<Option<Value>, Stop>,
    ) -> Result<Value, Stop> {
        let mut items = Items::None;
        // `next` evaluates nothing, so what it gives beyond the demand is made of what is at hand.
        let wanted = lead(self.delivered as usize).max(self.demand.count as usize);
        while items.len() < BATCH.min(wanted) {
            let owed = self.demand.after(items.len());
            match self
                .fuel
                .spend(4)
                .and_then(|()| next(self.slots, owed, &mut self.fuel))
            {
                Ok(Some(element)) => items.push(element),
                Ok(None) => return Ok(Value::sequence(items, Value::Empty)),
                Err(stop) if items.is_empty() => return Err(stop),
                // Whatever stopped it will do so again, if the rest is ever needed.
                Err(_) => break,
            }
        }
        Ok(self.continued(items))
    }
}

/// Takes the first element off the sequence in a slot.
#[inline]
pub fn pop(sequence: &mut Value, demand: Demand) -> Result<Option<Value>, Stop> {
    let Some(front) = sequence.front(demand)? else {
        return Ok(None);
    };
    let first = front.first();
    *sequence = front.skip(1);
    Ok(Some(first))
}

/// The number in a slot that counts. Such a slot starts out at zero.
#[inline]
pub fn counted(slot: &Value) -> usize {
    if let Value::Integer(count) = slot {
        *count as usize
    } else {
        0
    }
}

/// A number for a slot that counts.
#[inline]
pub fn count(count: usize) -> Value {
    Value::Integer(count as i64)
}
