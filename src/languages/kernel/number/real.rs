//! Powers, roots and logarithms, which must cope with exact numbers beyond the range of floats.

use std::f64::consts::LN_2;

use dashu_int::ops::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::arithmetic::check_size;
use super::{Checked, Number};

impl Number {
    /// The number raised to `exponent`: exact for an exact base and an exact integer.
    pub fn power(&self, exponent: &Number) -> Checked {
        let Some(count) = exponent.as_integer().filter(|_| self.is_exact()) else {
            return Ok(self.zip_floats(exponent, f64::powf));
        };
        let times = count.unsigned_abs();
        let power = match self {
            _ if times.is_zero() => Number::from(1),
            Number::Exact(base)
                if !base.denominator().is_one() || base.numerator().unsigned_abs() > UBig::ONE =>
            {
                let times = usize::try_from(times).unwrap_or(usize::MAX);
                check_size(times.saturating_mul(self.bits() - 1))?;
                Number::Exact(RBig::from_parts(
                    base.numerator().pow(times),
                    base.denominator().pow(times),
                ))
            }
            // Zero, the units and the infinities change only their sign.
            _ if times.bit(0) => self.clone(),
            _ => self.abs(),
        };
        if exponent.sign()?.is_lt() {
            Number::from(1).over(&power)
        } else {
            Ok(power)
        }
    }

    /// The square root: exact for an exact square.
    pub fn sqrt(&self) -> Number {
        match self {
            Number::Exact(ratio) if *ratio >= RBig::ZERO => {
                // The root of n/d is that of nd, over d.
                let square = ratio.numerator().unsigned_abs() * ratio.denominator();
                let root = square.sqrt();
                let exact = root.sqr() == square;
                if !exact && self.to_float().is_normal() {
                    return self.map_float(f64::sqrt);
                }
                Number::Exact(RBig::from_parts(
                    IBig::from(root),
                    ratio.denominator().clone(),
                ))
                .exact_if(exact)
            }
            _ => self.map_float(f64::sqrt),
        }
    }

    /// The natural logarithm.
    pub fn log(&self) -> Number {
        let log = |integer: &UBig| {
            let excess = integer.bit_len().saturating_sub(64);
            (integer >> excess).to_f64().value().ln() + excess as f64 * LN_2
        };
        match self {
            Number::Exact(ratio) if *ratio > RBig::ZERO && !self.to_float().is_normal() => {
                Number::Inexact(log(&ratio.numerator().unsigned_abs()) - log(ratio.denominator()))
            }
            _ => self.map_float(f64::ln),
        }
    }
}
