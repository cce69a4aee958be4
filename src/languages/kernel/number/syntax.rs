//! How numbers are read and written.

use std::fmt;

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::{Checked, Number};

const EXPONENT_LETTERS: [char; 5] = ['e', 's', 'f', 'd', 'l'];

/// The largest power of ten in an exact literal, which keeps reading quick.
const LARGEST_SCALE: u64 = 1_000_000;

impl Number {
    /// The number that `text` spells, if any.
    pub fn parse(text: &str) -> Option<Number> {
        Number::parse_in(text, 10)
    }

    /// The same, in `radix` unless a prefix names another.
    pub fn parse_in(text: &str, radix: u32) -> Option<Number> {
        let text = text.to_ascii_lowercase();
        let (mut rest, mut exact, mut named_radix) = (text.as_str(), None, None);
        match rest {
            "#undefined" => return Some(Number::Undefined),
            "#real" => return Some(Number::INDETERMINATE),
            _ => {}
        }
        while let Some(prefixed) = rest.strip_prefix('#') {
            let (letter, after) = prefixed.split_at_checked(1)?;
            match letter {
                "e" | "i" if exact.is_none() => exact = Some(letter == "e"),
                _ if named_radix.is_some() => return None,
                "b" => named_radix = Some(2),
                "o" => named_radix = Some(8),
                "d" => named_radix = Some(10),
                "x" => named_radix = Some(16),
                _ => return None,
            }
            rest = after;
        }
        let radix = named_radix.unwrap_or(radix);
        let magnitude = match unsigned(rest) {
            "infinity" if rest != "infinity" && exact.is_some() && named_radix.is_none() => {
                Number::infinity()
            }
            digits
                if radix == 10 && (digits.contains('.') || digits.contains(EXPONENT_LETTERS)) =>
            {
                decimal(digits, exact == Some(true))?
            }
            digits => {
                let (above, below) = digits.split_once('/').unwrap_or((digits, "1"));
                let below = natural(below, radix).filter(|below| !below.is_zero())?;
                Number::Exact(RBig::from_parts(natural(above, radix)?.into(), below))
            }
        };
        let number = if rest.starts_with('-') {
            magnitude.negated()
        } else {
            magnitude
        };
        Some(number.exact_if(exact != Some(false)))
    }

    /// The spelling in `radix`, from 2 to 36. Outside decimal, a float is written as a ratio.
    pub fn spell_in(&self, radix: u32) -> Checked<String> {
        if radix == 10 || !self.is_rational() {
            return Ok(self.to_string());
        }
        let ratio = self.ratio()?;
        let prefix = if self.is_exact() { "" } else { "#i" };
        let above = ratio.numerator().in_radix(radix as _);
        Ok(match ratio.denominator() {
            below if below.is_one() => format!("{prefix}{above}"),
            below => format!("{prefix}{above}/{}", below.in_radix(radix as _)),
        })
    }
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

fn are_digits(text: &str, radix: u32) -> bool {
    !text.is_empty() && text.chars().all(|digit| digit.is_digit(radix))
}

fn natural(digits: &str, radix: u32) -> Option<UBig> {
    are_digits(digits, radix).then(|| UBig::from_str_radix(digits, radix).ok())?
}

/// Reads an unsigned floating-point magnitude.
fn decimal(text: &str, exact: bool) -> Option<Number> {
    let (mantissa, exponent) = text.split_once(EXPONENT_LETTERS).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
    if ![whole, fraction, unsigned(exponent)]
        .iter()
        .all(|part| are_digits(part, 10))
    {
        return None;
    }
    if !exact {
        return format!("{mantissa}e{exponent}")
            .parse()
            .ok()
            .map(Number::Inexact);
    }
    let scale = exponent
        .parse::<i64>()
        .ok()?
        .checked_sub(i64::try_from(fraction.len()).ok()?)?;
    if scale.unsigned_abs() > LARGEST_SCALE {
        return None;
    }
    let digits = IBig::from(natural(&format!("{whole}{fraction}"), 10)?);
    Number::from(10)
        .power(&Number::from(scale))
        .ok()?
        .times(&Number::from(digits))
        .ok()
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Number::Exact(ratio) => write!(out, "{ratio}"),
            Number::Undefined => out.write_str("#undefined"),
            Number::Inexact(float) if float.is_nan() => out.write_str("#real"),
            Number::Inexact(float) if float.is_finite() => {
                // The report wants a point even before an exponent.
                let text = format!("{float:?}");
                out.write_str(&if text.contains('.') {
                    text
                } else {
                    text.replace('e', ".0e")
                })
            }
            _ => {
                let exactness = if self.is_exact() { 'e' } else { 'i' };
                let sign = if self.to_float() < 0.0 { '-' } else { '+' };
                write!(out, "#{exactness}{sign}infinity")
            }
        }
    }
}
