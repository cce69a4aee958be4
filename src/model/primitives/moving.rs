//! The sum or the mean of each window of a stream. For integers that takes the same time at any width.

use std::collections::VecDeque;

use super::arithmetic::{finite, to_count, to_float};
use super::library::pair;
use super::{Binary, Invocation, Primitive};
use crate::model::value::{Demand, Depth, Stop, Value};

const TAKES: &str = "a size above 0 and a sequence";

/// `@sum . window`. The setting is the size and the function, which is applied to a window of anything but numbers.
pub static SUM: Primitive =
    Primitive::unlisted("window", TAKES, 2, |call| moving(call, false)).streaming();

/// The same for `mean`.
pub static MEAN: Primitive =
    Primitive::unlisted("window", TAKES, 2, |call| moving(call, true)).streaming();

#[derive(Default)]
struct Window {
    elements: VecDeque<Value>,
    /// The sum of the machine integers among them, and how many others there are.
    total: i128,
    others: usize,
}

impl Window {
    /// Counts `element` in, or with a `sign` of -1 out again.
    fn count(&mut self, element: &Value, sign: isize) {
        match element.plain() {
            Value::Integer(integer) => self.total += i128::from(*integer) * sign as i128,
            _ => self.others = self.others.wrapping_add_signed(sign),
        }
    }

    /// The sum, if the elements are all numbers that are at hand.
    fn sum(&self) -> Option<Value> {
        if self.others == 0 {
            return i64::try_from(self.total).ok().map(Value::Integer);
        }
        // Floats are rounded at each step, so they are added again from the left.
        let mut numbers = self
            .elements
            .iter()
            .map(|element| element.settled().plain());
        let first = numbers.next().filter(|first| first.is_number())?.clone();
        let sum = numbers.try_fold(first, |total, number| match (&total, number) {
            (Value::Float(total), Value::Float(float)) => finite(total + float).ok(),
            _ => Binary::Add.apply(&total, number, false).ok(),
        });
        // `sum` and `/add` differ in the sign of a zero.
        sum.filter(|sum| !matches!(sum, Value::Float(0.0)))
    }
}

fn moving(call: &mut Invocation, is_mean: bool) -> Result<Value, Stop> {
    let (size, function) = pair(&call.slots[0])?;
    let size = to_count(&size)? as usize;
    // Only so many results are sure to be looked at, and with them the elements of their windows.
    let mut needed = if call.demand.depth > Depth::Spine {
        call.demand.count
    } else {
        0
    };
    call.produce(|[_, stream, state, ..], owed, fuel| {
        state.with_own_state(|window: &mut Window| {
            while window.elements.len() < size {
                fuel.spend(1)?;
                let missing = (size - window.elements.len()) as u64 + u64::from(owed.count - 1);
                let Some(front) = stream.front(Demand::of(missing, Depth::Spine))? else {
                    return Ok(None);
                };
                let element = front.first();
                if let (Err(need @ Stop::Need(..)), 1..) = (element.evaluated(), needed) {
                    return Err(need);
                }
                window.count(&element, 1);
                window.elements.push_back(element);
                *stream = front.skip(1);
            }
            if window.others > 0 {
                fuel.spend(size)?;
            }
            let result = match window.sum() {
                Some(sum) if is_mean => to_float(&sum)
                    .and_then(|sum| finite(sum / size as f64))
                    .ok(),
                sum => sum,
            };
            let result = result.unwrap_or_else(|| {
                function.applied_later(window.elements.iter().cloned().collect())
            });
            if let Some(oldest) = window.elements.pop_front() {
                window.count(&oldest, -1);
            }
            needed = needed.saturating_sub(1);
            Ok(Some(result))
        })
    })
}
