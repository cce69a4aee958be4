//! A sequence without its last few elements, where the end may be endlessly far away.
//!
//! It is read from the front beside a second sequence that runs that many elements ahead. So `tlr` of a
//! stream is a stream, and a further `tlr` only raises the count.

use super::{Form, reversed};
use crate::model::value::{Builtin, Demand, Stop, Value};

/// The most elements that are copied into one segment of its chain.
const BATCH: usize = 1024;

#[derive(Clone)]
pub(super) struct Trimmed {
    /// An evaluated sequence, whose first element is at hand and whose last is not.
    pub whole: Value,
    pub count: u64,
    /// `whole` without its first `count` elements, and so as long as this. It is evaluated, and not empty.
    pub measure: Value,
}

fn later(whole: Value, count: u64, measure: Value) -> Value {
    let slots = [whole, Value::Integer(count as i64), measure];
    Value::later(Builtin::Trim.routine(), slots)
}

/// `whole` without its last `count` elements, which is as long as `measure`. It may stop and go on.
pub fn trim(
    whole: &mut Value,
    count: &mut i64,
    measure: &Value,
    demand: Demand,
) -> Result<Value, Stop> {
    // One more than is demanded is needed for each that is left out.
    let ahead = Demand::of(u64::from(demand.count) + *count as u64, Default::default());
    loop {
        let sequence = whole.evaluated_for(if *count == 0 { demand } else { ahead })?;
        if *count == 0 || matches!(sequence, Value::Empty) {
            return Ok(sequence.clone());
        }
        let (passed, rest) = reversed(sequence.clone()).skip_known(*count as u64);
        if passed == 0 {
            break;
        }
        (*whole, *count) = (reversed(rest), *count - passed as i64);
    }
    let measure = measure.evaluated_for(demand)?;
    if matches!(measure, Value::Empty) {
        return Ok(Value::Empty);
    }
    let trimmed = Trimmed {
        whole: whole.settled().clone(),
        count: *count as u64,
        measure: measure.clone(),
    };
    Ok(Form::Trimmed(trimmed).into_value(false))
}

impl Trimmed {
    /// Its reverse.
    pub fn backward(&self) -> Value {
        let slots = [
            Value::Integer(self.count as i64),
            reversed(self.whole.clone()),
        ];
        Value::later(Builtin::Drop.routine(), slots)
    }

    /// It as a chain, given that of its reverse if that is known.
    pub fn chain(&self, backward: Option<&Value>) -> Value {
        if let Some(chain) = backward {
            let forward = reversed(chain.clone());
            if let (Some(_), Some(front)) = (forward.closed_length(), forward.known_front()) {
                return front.skip(0);
            }
        }
        self.chain_once_known(Demand::ONE)
            .unwrap_or_else(|_| Builtin::Chain.later(Form::Trimmed(self.clone()).into_value(false)))
    }

    /// It as a chain, unless something has to be evaluated first.
    pub fn chain_once_known(&self, demand: Demand) -> Result<Value, Stop> {
        let front = self.whole.front(demand)?.ok_or(Stop::Mismatch)?;
        let (length, measure) = match self.measure.known_front() {
            Some(ahead) => {
                let length = front.len().min(ahead.len()).min(BATCH);
                (length, ahead.skip(length))
            }
            None => (1, Builtin::Tail.later(self.measure.clone())),
        };
        let rest = later(front.skip(length), self.count, measure);
        Ok(Value::sequence(front.run().take(length).into(), rest))
    }
}

impl Value {
    /// `tlr` of this evaluated sequence, which is not empty and whose last element is not at hand.
    pub fn trimmed(self) -> Value {
        if let Value::Joined(false, joined) = &self
            && let Form::Trimmed(Trimmed {
                whole,
                count,
                measure,
            }) = &joined.form
        {
            return later(
                whole.clone(),
                count + 1,
                Builtin::Tail.later(measure.clone()),
            );
        }
        later(self.clone(), 1, Builtin::Tail.later(self))
    }
}
