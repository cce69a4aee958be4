//! The four operations, and the choice of the larger or smaller number.

use std::cmp::Ordering;

use super::{Checked, Number};
use crate::model::primitives::arithmetic::MOST_BITS;

/// Refuses an exact result of so many bits that it would exhaust the machine.
pub(super) fn check_size(bits: usize) -> Checked<()> {
    if bits > MOST_BITS {
        Err("the result is too large")
    } else {
        Ok(())
    }
}

impl Number {
    /// The sum.
    pub fn plus(&self, other: &Number) -> Checked {
        if let (Some(left), Some(right)) = (self.as_integer(), other.as_integer()) {
            return Ok(Number::from(left + right));
        }
        if let (Number::Exact(left), Number::Exact(right)) = (self, other) {
            check_size(self.bits() + other.bits())?;
            return Ok(Number::Exact(left + right));
        }
        Ok(self.approximate(other, |left, right| left + right))
    }

    /// The difference.
    pub fn minus(&self, other: &Number) -> Checked {
        self.plus(&other.negated())
    }

    /// The product.
    pub fn times(&self, other: &Number) -> Checked {
        if let (Number::Exact(left), Number::Exact(right)) = (self, other) {
            check_size(self.bits() + other.bits())?;
            return Ok(Number::Exact(left * right));
        }
        Ok(self.approximate(other, |left, right| left * right))
    }

    /// The quotient.
    pub fn over(&self, other: &Number) -> Checked {
        if other.is_zero() {
            return Err("division by zero");
        }
        if self.is_infinite() && other.is_infinite() {
            return Err("division of one infinity by another");
        }
        if let (Number::Exact(left), Number::Exact(right)) = (self, other) {
            check_size(self.bits() + other.bits())?;
            return Ok(Number::Exact(left / right));
        }
        Ok(self.approximate(other, |left, right| left / right))
    }

    /// The number with the other sign.
    pub fn negated(&self) -> Number {
        match self {
            Number::Exact(ratio) => Number::Exact(-ratio),
            Number::Infinite { negative } => Number::Infinite {
                negative: !negative,
            },
            _ => self.map_float(|float| -float),
        }
    }

    /// The magnitude.
    pub fn abs(&self) -> Number {
        if self.sign() == Ok(Ordering::Less) {
            self.negated()
        } else {
            self.clone()
        }
    }

    /// Whichever of the two lies further to `side`, inexact if either is.
    pub fn extreme(&self, other: &Number, side: Ordering) -> Number {
        match other.compare(self) {
            Ok(order) => {
                let chosen = if order == side { other } else { self };
                chosen.clone().exact_if(self.is_exact() && other.is_exact())
            }
            Err(_) => self.indeterminate_with(other),
        }
    }

    /// The result of an operation on the two that has no primary value.
    pub(super) fn indeterminate_with(&self, other: &Number) -> Number {
        self.zip_floats(other, |_, _| f64::NAN)
    }

    /// Works in floats, because an operand is inexact or infinite.
    fn approximate(&self, other: &Number, operation: fn(f64, f64) -> f64) -> Number {
        if !self.is_infinite() && !other.is_infinite() {
            return self.zip_floats(other, operation);
        }
        // Beside an infinity only the sign counts, and rounding might make a ratio zero or infinite.
        let coarse = |number: &Number| match number {
            Number::Exact(ratio) => Number::from(ratio.numerator().signum()),
            _ => number.clone(),
        };
        let limit = coarse(self).zip_floats(&coarse(other), operation);
        match limit.to_exact() {
            Ok(exact) if self.is_exact() && other.is_exact() => exact,
            _ => limit,
        }
    }
}
