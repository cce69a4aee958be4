//! Everyday arithmetic, and statistics.

use super::elements;
use crate::model::primitives::arithmetic::{combine, finite, to_float};
use crate::model::primitives::invocation::{count, counted};
use crate::model::primitives::order::compare;
use crate::model::primitives::thesis::{NUMBERS, ORDERED};
use crate::model::primitives::{Binary, Cost, Invocation, Meaning, Primitive, Structural, Unary};
use crate::model::value::{Demand, Depth, Refusal, Stop, Value};

pub static PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "succ",
        takes: "a number",
        gives: "one more",
        example: ("succ : 1", "2"),
        cost: Cost::Constant,
        streams: false,
        meaning: Meaning::Unary(Unary::Successor),
    },
    Primitive {
        name: "pred",
        takes: "a number",
        gives: "one less",
        example: ("pred : 1", "0"),
        cost: Cost::Constant,
        streams: false,
        meaning: Meaning::Unary(Unary::Predecessor),
    },
    Primitive {
        name: "neg",
        takes: "a number",
        gives: "its negative",
        example: ("neg : 2.5", "-2.5"),
        cost: Cost::Constant,
        streams: false,
        meaning: Meaning::Unary(Unary::Negate),
    },
    Primitive {
        name: "abs",
        takes: "a number",
        gives: "its size without the sign",
        example: ("abs : -3", "3"),
        cost: Cost::Constant,
        streams: false,
        meaning: Meaning::Unary(Unary::Absolute),
    },
    Primitive {
        name: "float",
        takes: "a number",
        gives: "the nearest float",
        example: ("float : 3", "3.0"),
        cost: Cost::Constant,
        streams: false,
        meaning: Meaning::Unary(Unary::Float),
    },
    Primitive {
        name: "mod",
        takes: NUMBERS,
        gives: "the remainder of `div`, with the sign of the first",
        example: ("mod : <-7,2>", "-1"),
        cost: Cost::Constant,
        streams: false,
        meaning: Meaning::Binary(Binary::Remainder),
    },
    Primitive {
        name: "min",
        takes: ORDERED,
        gives: "the lesser, or the first of two equal ones",
        example: ("min : <2,1>", "1"),
        cost: Cost::Constant,
        streams: false,
        meaning: Meaning::Binary(Binary::Minimum),
    },
    Primitive {
        name: "max",
        takes: ORDERED,
        gives: "the greater, or the first of two equal ones",
        example: ("max : <2,1>", "2"),
        cost: Cost::Constant,
        streams: false,
        meaning: Meaning::Binary(Binary::Maximum),
    },
    Primitive {
        name: "sum",
        takes: "a sequence of numbers",
        gives: "the sum of those that are not missing, or 0 for none",
        example: ("sum : <1,2,3>", "6"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Structural(Structural::Sum),
    },
    Primitive {
        name: "mean",
        takes: "a sequence of numbers that is not empty",
        gives: "the mean of those that are not missing, as a float",
        example: ("mean : <1,2,6>", "3.0"),
        cost: Cost::Linear,
        streams: false,
        meaning: Meaning::Lazy(1, mean),
    },
    Primitive {
        name: "median",
        takes: "a sequence of numbers that is not empty",
        gives: "of those that are not missing, the middle one in order, or the mean of the middle two",
        example: ("median : <9,1,2,4>", "3.0"),
        cost: Cost::Sorting,
        streams: false,
        meaning: Meaning::Whole(median),
    },
];

/// What is kept of some elements to give their mean.
pub struct Mean {
    /// The sum of the numbers among them, and how many those are.
    pub total: Value,
    pub count: usize,
    has_gaps: bool,
}

impl Default for Mean {
    fn default() -> Mean {
        Mean {
            total: Value::Integer(0),
            count: 0,
            has_gaps: false,
        }
    }
}

impl Mean {
    /// Takes in the next element.
    #[inline]
    pub fn add(&mut self, element: &Value) -> Result<(), Stop> {
        let element = element.evaluated()?;
        if is_present(element)? {
            self.total = combine(Binary::Add, &self.total, element.plain(), true)?;
            self.count += 1;
        } else {
            self.has_gaps = true;
        }
        Ok(())
    }

    /// The mean.
    pub fn finish(&self) -> Result<Value, Stop> {
        match self.count {
            0 => Err(nothing_present(self.has_gaps)),
            count => finite(to_float(&self.total)? / count as f64),
        }
    }
}

/// Its state lies in slots, since a short sequence would spend most of its time on allocating one.
fn mean(call: &mut Invocation) -> Result<Value, Stop> {
    if call.begins() {
        call.slots[1] = Value::Integer(0);
    }
    let [numbers, total, passed, has_gaps, _] = call.slots;
    let mut mean = Mean {
        total: std::mem::take(total),
        count: counted(passed),
        has_gaps: matches!(has_gaps, Value::Truth(true)),
    };
    let mut read = || {
        while let Some(front) = numbers.front(Demand::all(Depth::Element))? {
            call.fuel.spend(2)?;
            mean.add(&front.first())?;
            *numbers = front.skip(1);
        }
        mean.finish()
    };
    let outcome = read();
    (*total, *passed, *has_gaps) = (mean.total, count(mean.count), Value::Truth(mean.has_gaps));
    outcome
}

/// Whether `element` is a number and not a gap. It must be one or the other.
#[inline]
fn is_present(element: &Value) -> Result<bool, Stop> {
    if element.is_number() {
        Ok(true)
    } else if element.is_missing() {
        Ok(false)
    } else {
        Err(Stop::Refused(Box::new(Refusal {
            reason: None,
            culprit: Some(element.clone()),
        })))
    }
}

fn nothing_present(has_gaps: bool) -> Stop {
    if has_gaps {
        Stop::refused("every value is missing")
    } else {
        Stop::Mismatch
    }
}

fn median(sequence: &Value) -> Result<Value, Stop> {
    let mut numbers = Vec::new();
    for element in elements(sequence)? {
        if is_present(element.settled())? {
            numbers.push(element.settled().clone());
        }
    }
    if numbers.is_empty() {
        return Err(nothing_present(sequence.known_front().is_some()));
    }
    let (length, order) = (numbers.len(), |left: &Value, right: &Value| {
        match (left, right) {
            (Value::Float(left), Value::Float(right)) if left != right => left.total_cmp(right),
            _ => compare(left, right).order,
        }
    });
    let (lower, middle, _) = numbers.select_nth_unstable_by(length / 2, order);
    match lower.iter().max_by(|left, right| order(left, right)) {
        Some(below) if length.is_multiple_of(2) => {
            finite(to_float(below.plain())?.midpoint(to_float(middle.plain())?))
        }
        _ => Ok(middle.clone()),
    }
}
