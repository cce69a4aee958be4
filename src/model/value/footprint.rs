//! About how much memory a value keeps alive, told from a sample and without evaluating anything.
//!
//! A part with several holders counts for each by its share. So a table that all the tokens of a stream refer to adds
//! little to any one of them.

use triomphe::Arc;

use super::{Run, Segment, Suspension, Value};

/// The most values that one estimate looks at.
const MOST_VISITS: usize = 256;

/// How deep in sequences, records and suspensions it looks.
const DEEPEST: usize = 8;

/// How many values of a row stand for all of them.
const SAMPLES: usize = 3;

impl Run<'_> {
    /// About how many bytes one of these elements keeps alive, besides its own place in the run.
    pub fn mean_footprint(self) -> usize {
        match self {
            Run::Values(values) => Estimate(MOST_VISITS).mean(values, DEEPEST),
            Run::Integers(_) | Run::Floats(_) => 0,
        }
    }
}

/// An estimate under way, with the visits that it has left.
struct Estimate(usize);

impl Estimate {
    fn mean(&mut self, values: &[Value], depth: usize) -> usize {
        let (mut total, mut count) = (0_usize, 0);
        for value in values.iter().step_by(values.len().div_ceil(SAMPLES).max(1)) {
            if self.0 == 0 {
                break;
            }
            total = total.saturating_add(self.value(value, depth));
            count += 1;
        }
        total / count.max(1)
    }

    /// The bytes of a row of like values, with what they keep alive.
    fn row(&mut self, values: &[Value], depth: usize) -> usize {
        let each = self.mean(values, depth).saturating_add(size_of::<Value>());
        each.saturating_mul(values.len())
    }

    /// What a few values keep alive that are too unlike for a sample.
    fn each(&mut self, values: &[Value], depth: usize) -> usize {
        let footprints = values.iter().map(|value| self.value(value, depth));
        footprints.fold(0, usize::saturating_add)
    }

    fn value(&mut self, value: &Value, depth: usize) -> usize {
        let (Some(depth), Some(visits)) = (depth.checked_sub(1), self.0.checked_sub(1)) else {
            return 0;
        };
        self.0 = visits;
        match value {
            Value::Text(text) => {
                arcstr::ArcStr::strong_count(text).map_or(0, |holders| text.len() / holders)
            }
            Value::Big(integer) => integer.digits().bits() / 8,
            Value::Record(record) => self.each(record.values(), depth) / Arc::count(record),
            Value::Sequence(_, segment) => self.chain(segment, depth),
            Value::Joined(_, joined) => self.each(joined.parts(), depth) / Arc::count(joined),
            Value::Suspension(suspension) => {
                let held = match suspension.value() {
                    // It is no level of the value, only the way by which that came.
                    Some(value) => self.value(value, depth + 1),
                    None => suspension
                        .with_captured(|values| self.each(values, depth))
                        .unwrap_or(0),
                };
                held.saturating_add(size_of::<Suspension>()) / Arc::count(suspension)
            }
            _ => 0,
        }
    }

    /// The segments of a sequence, as far as it is evaluated, and what its rest waits with.
    fn chain(&mut self, mut segment: &Arc<Segment>, depth: usize) -> usize {
        let (mut total, mut holders) = (0_usize, 1_usize);
        loop {
            holders = holders.saturating_mul(Arc::count(segment));
            let elements = match segment.items.run() {
                Run::Values(values) => self.row(values, depth),
                Run::Integers(integers) => size_of_val(integers),
                Run::Floats(floats) => size_of_val(floats),
            };
            total = total.saturating_add(elements.saturating_add(size_of::<Segment>()) / holders);
            match segment.rest.settled() {
                Value::Sequence(_, next) if self.0 > 0 => (segment, self.0) = (next, self.0 - 1),
                rest => return total.saturating_add(self.value(rest, depth) / holders),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::value::RoutineId;

    fn numbers(count: i64) -> Value {
        (0..count).map(Value::Integer).collect()
    }

    #[test]
    fn a_token_counts_what_it_holds_even_before_it_is_evaluated() {
        let tokens = [numbers(1000), Value::later(RoutineId(0), [numbers(1000)])];
        for token in tokens.chunks(1) {
            assert!((8000..9000).contains(&Run::Values(token).mean_footprint()));
        }
        assert_eq!(Run::Values(&[Value::Float(1.0)]).mean_footprint(), 0);
    }

    #[test]
    fn what_all_tokens_share_counts_once() {
        let table = numbers(1000);
        let pair = |index| Value::pair(table.clone(), Value::Integer(index));
        let tokens = Vec::from_iter((0..100).map(pair));
        assert!(Run::Values(&tokens).mean_footprint() < 400);
    }
}
