//! Statistics. Each is a [`Fold`] that passes over missing values, and so works under forks, keys, windows and workers.

use crate::model::columns::Cell;
use crate::model::primitives::arithmetic::{combine, finite, to_float};
use crate::model::primitives::folds::{
    Fold, FoldWithSetting, Reduction, add_in_place, lazily, lazily_with_setting,
};
use crate::model::primitives::order::compare;
use crate::model::primitives::{
    Binary, Cost, Latency, Meaning, OnTuple, Primitive, Properties, Structural, moving,
};
use crate::model::value::packing::stored;
use crate::model::value::{Items, Refusal, Stop, Value};

const NUMBERS: &str = "a sequence of numbers";
const SOME_NUMBERS: &str = "a sequence of numbers that is not empty";

pub static PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "sum",
        takes: NUMBERS,
        gives: "the sum of those that are not missing, or 0 for none",
        example: ("sum : <1,2,3>", "6"),
        cost: Cost::Linear,
        properties: Properties::accumulated(|| {
            Reduction::boxed(Binary::AddPresent, Some(Value::Integer(0)))
        })
        .skipping_missing()
        .latency(Latency::Pass)
        .on_windows(&moving::SUM),
        meaning: Meaning::Structural(Structural::Sum),
    },
    Primitive {
        name: "mean",
        takes: SOME_NUMBERS,
        gives: "the mean of those that are not missing, as a float",
        example: ("mean : <1,2,6>", "3.0"),
        cost: Cost::Linear,
        properties: Properties::fold::<Mean>()
            .skipping_missing()
            .on_windows(&moving::MEAN)
            .on_tuple(OnTuple::Mean),
        meaning: Meaning::Lazy(1, lazily::<Mean>),
    },
    Primitive {
        name: "median",
        takes: SOME_NUMBERS,
        gives: "of those that are not missing, the middle one in order, or the mean of the middle two",
        example: ("median : <9,1,2,4>", "3.0"),
        cost: Cost::Sorting,
        properties: Properties::fold::<Median>()
            .skipping_missing()
            .holding()
            .on_tuple(OnTuple::Median),
        meaning: Meaning::Lazy(1, lazily::<Median>),
    },
    Primitive {
        name: "quantile",
        takes: "a fraction and a sequence of numbers",
        gives: "of those that are not missing, the float at that fraction of the way from the least to the greatest in order, by linear interpolation; null for none. A negative fraction starts from the greatest.",
        example: ("quantile : <0.25,<4,1,2,3>>", "1.75"),
        cost: Cost::Sorting,
        properties: Properties::fold_with_setting::<Quantile>()
            .skipping_missing()
            .holding(),
        meaning: Meaning::Lazy(2, lazily_with_setting::<Quantile>),
    },
    Primitive {
        name: "variance",
        takes: NUMBERS,
        gives: "the variance of those that are not missing, as a sample; null for fewer than two",
        example: ("variance : <1,2,6>", "7.0"),
        cost: Cost::Linear,
        properties: Properties::fold::<Spread<false>>().skipping_missing(),
        meaning: Meaning::Lazy(1, lazily::<Spread<false>>),
    },
    Primitive {
        name: "stddev",
        takes: NUMBERS,
        gives: "their standard deviation, which is the square root of `variance`",
        example: ("stddev : <1,3,5>", "2.0"),
        cost: Cost::Linear,
        properties: Properties::fold::<Spread<true>>().skipping_missing(),
        meaning: Meaning::Lazy(1, lazily::<Spread<true>>),
    },
];

/// Whether `element` is a number and not a gap. It must be one or the other.
#[inline(always)]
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

/// The statistic of no numbers: missing if there were missing values, and otherwise undefined.
fn of_nothing(has_gaps: bool) -> Result<Value, Stop> {
    if has_gaps {
        Ok(Value::Null)
    } else {
        Err(Stop::Mismatch)
    }
}

#[derive(Clone)]
struct Mean {
    total: Value,
    count: u64,
    has_gaps: bool,
}

stored!(Mean {
    total,
    count,
    has_gaps
});

impl Default for Mean {
    fn default() -> Mean {
        Mean {
            total: Value::Integer(0),
            count: 0,
            has_gaps: false,
        }
    }
}

impl Fold for Mean {
    #[inline(always)]
    fn add(&mut self, element: &Value) -> Result<(), Stop> {
        if !is_present(element)? {
            self.has_gaps = true;
            return Ok(());
        }
        if !Cell::of_number(element).is_some_and(|cell| add_in_place(&mut self.total, cell)) {
            self.total = combine(Binary::Add, &self.total, element.plain(), true)?;
        }
        self.count += 1;
        Ok(())
    }

    fn add_integers(&mut self, count: usize, sum: i64) -> bool {
        let is_exact = matches!(self.total, Value::Integer(_))
            && add_in_place(&mut self.total, Cell::Integer(sum));
        if is_exact {
            self.count += count as u64;
        }
        is_exact
    }

    fn finish(&mut self) -> Result<Value, Stop> {
        match self.count {
            0 => of_nothing(self.has_gaps),
            count => finite(to_float(&self.total)? / count as f64),
        }
    }
}

#[derive(Clone, Default)]
struct Median {
    numbers: Items,
    has_gaps: bool,
}

stored!(Median { numbers, has_gaps });

impl Fold for Median {
    const GIVES_ELEMENT: bool = true;

    #[inline(always)]
    fn add(&mut self, element: &Value) -> Result<(), Stop> {
        if is_present(element)? {
            self.numbers.push(element.clone());
        } else {
            self.has_gaps = true;
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<Value, Stop> {
        let mut numbers = Vec::from_iter(self.numbers.run().iter());
        if numbers.is_empty() {
            return of_nothing(self.has_gaps);
        }
        let order = |left: &Value, right: &Value| match (left, right) {
            (Value::Float(left), Value::Float(right)) if left != right => left.total_cmp(right),
            _ => compare(left, right).order,
        };
        let length = numbers.len();
        let (lower, middle, _) = numbers.select_nth_unstable_by(length / 2, order);
        match lower.iter().max_by(|left, right| order(left, right)) {
            Some(below) if length.is_multiple_of(2) => {
                finite(to_float(below.plain())?.midpoint(to_float(middle.plain())?))
            }
            _ => Ok(middle.clone()),
        }
    }
}

/// SQL's continuous quantile.
#[derive(Clone, Default)]
struct Quantile {
    numbers: Vec<f64>,
    fraction: f64,
}

stored!(Quantile { numbers });

impl FoldWithSetting for Quantile {
    fn set(&mut self, fraction: &Value) -> Result<(), Stop> {
        self.fraction = to_float(fraction.plain())?;
        if self.fraction.abs() > 1.0 {
            return Err(Stop::refused(
                "the fraction lies outside -1 to 1; the 95th percentile is `quantile(0.95)`",
            ));
        }
        Ok(())
    }
}

impl Fold for Quantile {
    #[inline(always)]
    fn add(&mut self, element: &Value) -> Result<(), Stop> {
        if is_present(element)? {
            self.numbers.push(to_float(element.plain())?);
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<Value, Stop> {
        let Some(last) = self.numbers.len().checked_sub(1) else {
            return Ok(Value::Null);
        };
        let is_descending = self.fraction < 0.0;
        let order = |left: &f64, right: &f64| {
            if is_descending {
                right.total_cmp(left)
            } else {
                left.total_cmp(right)
            }
        };
        let place = last as f64 * self.fraction.abs();
        let (_, &mut before, later) = self
            .numbers
            .select_nth_unstable_by(last.min(place as usize), order);
        let weight = place.fract();
        finite(match later.iter().copied().min_by(order) {
            // Weighing the two cannot overflow, as their difference could. Equal ones would not always give themselves.
            Some(after) if weight > 0.0 && after != before => {
                before.mul_add(1.0 - weight, after * weight)
            }
            _ => before,
        })
    }
}

/// The variance, or its root, by Welford's method: a sum of squares would lose the digits of close numbers.
#[derive(Clone, Default)]
struct Spread<const IS_ROOT: bool> {
    count: f64,
    mean: f64,
    /// The sum of the squared distances from the mean.
    squares: f64,
}

stored!([const IS_ROOT: bool] Spread<IS_ROOT> { count, mean, squares });

impl<const IS_ROOT: bool> Fold for Spread<IS_ROOT> {
    #[inline(always)]
    fn add(&mut self, element: &Value) -> Result<(), Stop> {
        if is_present(element)? {
            let number = to_float(element.plain())?;
            let distance = number - self.mean;
            self.count += 1.0;
            self.mean += distance / self.count;
            self.squares += distance * (number - self.mean);
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<Value, Stop> {
        if self.count < 2.0 {
            return Ok(Value::Null);
        }
        let variance = self.squares / (self.count - 1.0);
        finite(if IS_ROOT { variance.sqrt() } else { variance })
    }
}
