//! Whole numbers out of reals: rounding, remainders, common divisors and simplest ratios.

use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::arithmetic::check_size;
use super::{Checked, Number};

fn half() -> RBig {
    RBig::from_parts(IBig::ONE, UBig::from(2u8))
}

impl Number {
    /// An integer made from the primary value, as exact as the number.
    pub fn integer_by(&self, function: impl FnOnce(&RBig) -> IBig) -> Checked {
        if self.primary().is_err() {
            return Ok(self.clone());
        }
        Ok(Number::from(function(&self.ratio()?)).exact_if(self.is_exact()))
    }

    /// The nearest integer, or the even one of two.
    pub fn round(&self) -> Checked {
        self.integer_by(|ratio| {
            let raised = ratio + half();
            let nearest = raised.floor();
            if raised.denominator().is_one() && nearest.bit(0) {
                nearest - IBig::ONE
            } else {
                nearest
            }
        })
    }

    /// Whether the number, which must be an integer, is odd.
    pub fn is_odd(&self) -> Checked<bool> {
        Ok(self.whole_magnitude()?.bit(0))
    }

    /// The quotient and a remainder that is never negative or, if `centred`, is nearest to zero.
    pub fn divide(&self, divisor: &Number, centred: bool) -> Checked<[Number; 2]> {
        if divisor.is_zero() {
            return Err("division by zero");
        }
        if self.is_infinite() {
            return Err("the dividend must be finite");
        }
        if !self.is_rational() || !divisor.is_rational() {
            return Ok([(); 2].map(|()| self.indeterminate_with(divisor)));
        }
        let (dividend, step) = (self.ratio()?, divisor.abs().ratio()?);
        let steps = &dividend / &step;
        let steps = if centred { steps + half() } else { steps }.floor();
        let remainder = dividend - step * &steps;
        let quotient = if divisor.sign()?.is_lt() {
            -steps
        } else {
            steps
        };
        let exact = self.is_exact() && divisor.is_exact();
        Ok([Number::from(quotient), Number::Exact(remainder)].map(|part| part.exact_if(exact)))
    }

    /// The greatest common divisor of integers and infinities.
    pub fn gcd(numbers: &[Number]) -> Checked {
        common(numbers, |finite| {
            let divisors = finite.iter().filter(|integer| !integer.is_zero());
            Ok(
                match divisors.cloned().reduce(|left, right| left.gcd(right)) {
                    Some(divisor) => Number::from(IBig::from(divisor)),
                    None if finite.is_empty() => Number::infinity(),
                    None => Number::INDETERMINATE,
                },
            )
        })
    }

    /// The least common multiple of integers and infinities.
    pub fn lcm(numbers: &[Number]) -> Checked {
        common(numbers, |finite| {
            if finite.iter().any(UBig::is_zero) {
                return Ok(Number::INDETERMINATE);
            }
            if finite.len() < numbers.len() {
                return Ok(Number::infinity());
            }
            let mut multiple = UBig::ONE;
            for integer in finite {
                check_size(multiple.bit_len() + integer.bit_len())?;
                multiple *= integer / (&multiple).gcd(integer);
            }
            Ok(Number::from(IBig::from(multiple)))
        })
    }

    /// The simplest ratio from the number up to `high`, both included.
    pub fn simplest_up_to(&self, high: &Number) -> Checked {
        let order = self.compare(high)?;
        if order.is_gt() || order.is_eq() && self.is_infinite() {
            return Err("the interval holds no rational");
        }
        let simplest = if self.sign()?.is_gt() {
            simplest_positive(self.ratio()?, high.ratio().ok())
        } else if high.sign()?.is_lt() {
            -simplest_positive(-high.ratio()?, self.abs().ratio().ok())
        } else {
            RBig::ZERO
        };
        Ok(Number::Exact(simplest).exact_if(self.is_exact() && high.is_exact()))
    }

    /// The simplest ratio within `tolerance` of the number.
    pub fn rationalize(&self, tolerance: &Number) -> Checked {
        let (centre, radius) = (self.to_exact()?, tolerance.to_exact()?.abs());
        let simplest = centre
            .minus(&radius)?
            .simplest_up_to(&centre.plus(&radius)?)?;
        Ok(simplest.exact_if(self.is_exact() && tolerance.is_exact()))
    }

    fn whole_magnitude(&self) -> Checked<UBig> {
        if !self.primary()?.is_integer() {
            return Err("the number must be an integer");
        }
        Ok(self.ratio()?.numerator().unsigned_abs())
    }
}

/// Combines the magnitudes of the finite `numbers`; the result is exact if they all are.
fn common(numbers: &[Number], combine: impl FnOnce(&[UBig]) -> Checked) -> Checked {
    if numbers.iter().any(|number| number.primary().is_err()) {
        return Ok(numbers.iter().fold(Number::INDETERMINATE, |all, next| {
            all.indeterminate_with(next)
        }));
    }
    let finite = numbers.iter().filter(|number| number.is_rational());
    let magnitudes = finite
        .map(Number::whole_magnitude)
        .collect::<Checked<Vec<_>>>()?;
    Ok(combine(&magnitudes)?.exact_if(numbers.iter().all(Number::is_exact)))
}

/// Follows the continued fractions of two positive bounds until they part. `None` is infinity.
fn simplest_positive(mut low: RBig, mut high: Option<RBig>) -> RBig {
    let mut terms = Vec::new();
    while let Some(bound) = high.take_if(|bound| *bound < RBig::from(low.ceil())) {
        let whole = RBig::from(low.floor());
        high = Some(RBig::ONE / (low - &whole));
        low = RBig::ONE / (bound - &whole);
        terms.push(whole);
    }
    terms
        .into_iter()
        .rfold(RBig::from(low.ceil()), |tail, term| term + RBig::ONE / tail)
}
