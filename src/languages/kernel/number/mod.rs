//! Kernel's numbers: exact rationals and infinities, and inexact reals.
//!
//! Inexact reals keep no bounds, which the report allows: each is taken to lie anywhere between
//! the infinities, and none is robust.

mod arithmetic;
mod cycles;
mod division;
pub mod entries;
mod real;
mod syntax;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;

use crate::model::value::Value;

/// A result, or the reason why arithmetic has none.
pub type Checked<T = Number> = Result<T, &'static str>;

const NO_PRIMARY_VALUE: &str = "the number has no primary value";

/// A Kernel number.
#[derive(Clone, Debug)]
pub enum Number {
    /// An exact integer or ratio.
    Exact(RBig),
    /// An exact infinity.
    Infinite {
        /// Whether it lies below every other number.
        negative: bool,
    },
    /// An inexact real. NaN stands for `#real`, which has no primary value.
    Inexact(f64),
    /// `#undefined`, which is not even real.
    Undefined,
}

impl Number {
    /// `#real`: a real with no primary value.
    pub const INDETERMINATE: Number = Number::Inexact(f64::NAN);

    /// Exact positive infinity.
    pub fn infinity() -> Number {
        Number::Infinite { negative: false }
    }

    /// The number as a machine word, if it is an exact integer that fits.
    pub fn as_small(&self) -> Option<i64> {
        i64::try_from(self.as_integer()?).ok()
    }

    /// The number as FP has it, if it is an exact integer or a finite inexact real.
    pub fn to_fp(&self) -> Option<Value> {
        match self {
            Number::Inexact(float) if float.is_finite() => Some(Value::Float(*float)),
            _ => self.as_integer().cloned().map(Value::from),
        }
    }

    /// Whether the two are `eq?`: alike in exactness and in value.
    pub fn is_same(&self, other: &Number) -> bool {
        match (self, other) {
            (Number::Undefined, Number::Undefined) => true,
            (Number::Inexact(left), Number::Inexact(right)) => {
                left == right || left.is_nan() && right.is_nan()
            }
            _ => self.is_exact() && other.is_exact() && self.compare(other) == Ok(Ordering::Equal),
        }
    }

    /// Roughly how much of the heap the digits take.
    pub fn bytes(&self) -> usize {
        self.bits() / 8
    }

    /// Whether the number is exact.
    pub fn is_exact(&self) -> bool {
        matches!(self, Number::Exact(_) | Number::Infinite { .. })
    }

    /// Whether the number is anything but `#undefined`.
    pub fn is_real(&self) -> bool {
        !matches!(self, Number::Undefined)
    }

    /// Whether the number has a primary value that is finite.
    pub fn is_rational(&self) -> bool {
        match self {
            Number::Inexact(float) => float.is_finite(),
            _ => matches!(self, Number::Exact(_)),
        }
    }

    /// Whether the number has a primary value that is an integer.
    pub fn is_integer(&self) -> bool {
        match self {
            Number::Inexact(float) => float.fract() == 0.0,
            _ => self.as_integer().is_some(),
        }
    }

    /// Whether the primary value is an infinity.
    pub fn is_infinite(&self) -> bool {
        self.primary().is_ok() && !self.is_rational()
    }

    /// Whether the primary value is zero.
    pub fn is_zero(&self) -> bool {
        self.sign() == Ok(Ordering::Equal)
    }

    /// The number itself, provided that it has a primary value.
    pub fn primary(&self) -> Checked<&Number> {
        match self {
            Number::Undefined => Err(NO_PRIMARY_VALUE),
            Number::Inexact(float) if float.is_nan() => Err(NO_PRIMARY_VALUE),
            _ => Ok(self),
        }
    }

    /// How the primary value compares with zero.
    pub fn sign(&self) -> Checked<Ordering> {
        match self {
            Number::Exact(ratio) => Ok(ratio.numerator().cmp(&IBig::ZERO)),
            _ => self.to_float().partial_cmp(&0.0).ok_or(NO_PRIMARY_VALUE),
        }
    }

    /// Orders two primary values without rounding either, so that the order is transitive.
    pub fn compare(&self, other: &Number) -> Checked<Ordering> {
        // Beside an infinity, all finite numbers are alike.
        let coarse = |number: &Number| match number {
            Number::Exact(_) => 0.0,
            _ => number.to_float(),
        };
        match (self, other) {
            (Number::Exact(left), Number::Exact(right)) => Ok(left.cmp(right)),
            _ if self.is_exact() != other.is_exact()
                && self.is_rational()
                && other.is_rational() =>
            {
                Ok(self.ratio()?.cmp(&other.ratio()?))
            }
            _ => coarse(self)
                .partial_cmp(&coarse(other))
                .ok_or(NO_PRIMARY_VALUE),
        }
    }

    /// The primary value as an exact number.
    pub fn to_exact(&self) -> Checked {
        if self.is_rational() {
            return self.ratio().map(Number::Exact);
        }
        Ok(Number::Infinite {
            negative: self.sign()?.is_lt(),
        })
    }

    /// The nearest inexact number.
    pub fn to_inexact(&self) -> Number {
        self.map_float(|float| float)
    }

    /// The nearest float, or NaN when there is no primary value.
    fn to_float(&self) -> f64 {
        match self {
            Number::Exact(ratio) => ratio.to_f64().value(),
            Number::Infinite { negative: true } => f64::NEG_INFINITY,
            Number::Infinite { negative: false } => f64::INFINITY,
            Number::Inexact(float) => *float,
            Number::Undefined => f64::NAN,
        }
    }

    /// Applies a function of floats.
    pub fn map_float(&self, function: impl FnOnce(f64) -> f64) -> Number {
        match self {
            Number::Undefined => Number::Undefined,
            _ => Number::Inexact(function(self.to_float())),
        }
    }

    /// Applies a function of two floats.
    pub fn zip_floats(&self, other: &Number, function: fn(f64, f64) -> f64) -> Number {
        match (self.primary(), other.primary()) {
            (Ok(_), Ok(_)) => Number::Inexact(function(self.to_float(), other.to_float())),
            _ if self.is_real() && other.is_real() => Number::INDETERMINATE,
            _ => Number::Undefined,
        }
    }

    /// The number, made inexact unless `exact`.
    fn exact_if(self, exact: bool) -> Number {
        if exact { self } else { self.to_inexact() }
    }

    fn as_integer(&self) -> Option<&IBig> {
        match self {
            Number::Exact(ratio) if ratio.denominator().is_one() => Some(ratio.numerator()),
            _ => None,
        }
    }

    /// The primary value, which must be finite.
    fn ratio(&self) -> Checked<RBig> {
        match self.primary()? {
            Number::Exact(ratio) => Ok(ratio.clone()),
            other => RBig::try_from(other.to_float()).map_err(|_| "the number must be finite"),
        }
    }

    fn bits(&self) -> usize {
        match self {
            Number::Exact(ratio) => ratio.numerator().bit_len() + ratio.denominator().bit_len(),
            _ => 0,
        }
    }
}

impl From<i64> for Number {
    fn from(integer: i64) -> Number {
        Number::Exact(integer.into())
    }
}

impl From<IBig> for Number {
    fn from(integer: IBig) -> Number {
        Number::Exact(integer.into())
    }
}

impl From<f64> for Number {
    fn from(float: f64) -> Number {
        Number::Inexact(float)
    }
}
