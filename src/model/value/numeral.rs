//! Numbers as data files write them.
//!
//! A number keeps its spelling exactly when [`write_atom`] would give another, so that one which
//! passes through untouched is written as it was read.

use dashu_int::IBig;

use super::{Value, write_atom};

/// Any integer of this many digits fits a machine word.
const WORD_DIGITS: usize = 18;

/// A decimal of this many digits is the shortest form of the float nearest to it.
const FLOAT_DIGITS: usize = 15;

/// The number that `text` spells, if it is one and is finite.
#[inline(always)]
pub fn parse(text: &str) -> Option<Value> {
    if matches!(text.as_bytes().first()?, b'0'..=b'9' | b'-' | b'+' | b'.') {
        Numeral::of(text)?.value()
    } else {
        None
    }
}

/// The common case: a short integer in the spelling that it prints in.
#[inline(always)]
pub fn small_integer(text: &str) -> Option<i64> {
    let (sign, digits) = match text.as_bytes() {
        [b'0'] => return Some(0),
        [b'-', digits @ ..] => (-1, digits),
        digits => (1, digits),
    };
    if digits.len() > WORD_DIGITS || *digits.first()? == b'0' {
        return None;
    }
    let shift = |sum: i64, digit: &u8| {
        digit
            .is_ascii_digit()
            .then(|| sum * 10 + i64::from(digit - b'0'))
    };
    Some(sign * digits.iter().try_fold(0, shift)?)
}

/// The other common case: a short decimal in a spelling that JSON allows, and whether it prints in that.
#[inline(always)]
pub fn short_decimal(text: &str) -> Option<(f64, bool)> {
    const POWERS: [f64; FLOAT_DIGITS] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14,
    ];
    let (sign, bytes) = match text.as_bytes() {
        [b'-', bytes @ ..] => (-1.0, bytes),
        bytes => (1.0, bytes),
    };
    if bytes.len() > FLOAT_DIGITS + 1 || matches!(bytes, [b'0', b'0'..=b'9', ..]) {
        return None;
    }
    let (mut digits, mut point) = (0, 0);
    for (index, &byte) in bytes.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = digits * 10 + i64::from(byte - b'0'),
            b'.' if point == 0 && index > 0 => point = index,
            _ => return None,
        }
    }
    let decimals = bytes
        .len()
        .checked_sub(point + 1)
        .filter(|count| point > 0 && *count > 0)?;
    // Both operands are exact, so the quotient is the nearest float.
    let size = digits as f64 / POWERS[decimals];
    let is_usual = (decimals == 1 || !text.ends_with('0')) && (digits == 0 || size >= 1e-4);
    Some((sign * size, is_usual))
}

/// A decimal number, taken apart.
pub struct Numeral<'a> {
    text: &'a str,
    sign: Option<u8>,
    whole: &'a [u8],
    fraction: Option<&'a [u8]>,
    has_exponent: bool,
}

impl<'a> Numeral<'a> {
    /// The parts of `text`, if all of it is a number.
    pub fn of(text: &'a str) -> Option<Numeral<'a>> {
        let mut rest = text.as_bytes();
        let sign = take_one(&mut rest, b"+-");
        let whole = take_digits(&mut rest);
        let fraction = take_one(&mut rest, b".").map(|_| take_digits(&mut rest));
        let has_exponent = take_one(&mut rest, b"eE").is_some();
        if has_exponent {
            take_one(&mut rest, b"+-");
            take_digits(&mut rest).first()?;
        }
        let has_digits = !whole.is_empty() || fraction.is_some_and(|digits| !digits.is_empty());
        (has_digits && rest.is_empty()).then_some(Numeral {
            text,
            sign,
            whole,
            fraction,
            has_exponent,
        })
    }

    /// Whether JSON allows this spelling.
    pub fn is_json(&self) -> bool {
        self.sign != Some(b'+')
            && !matches!(self.whole, [] | [b'0', _, ..])
            && !matches!(self.fraction, Some([]))
    }

    /// The number, unless it is too large for a float.
    pub fn value(&self) -> Option<Value> {
        let (value, is_usual) = if self.fraction.is_none() && !self.has_exponent {
            let value = match self.text.parse() {
                Ok(integer) => Value::Integer(integer),
                Err(_) => self.text.parse::<IBig>().ok()?.into(),
            };
            (value, self.is_json() && self.text != "-0")
        } else {
            let float = self
                .text
                .parse()
                .ok()
                .filter(|float: &f64| float.is_finite())?;
            (
                Value::Float(float),
                self.is_json() && self.is_printed_form_of(float),
            )
        };
        Some(if is_usual {
            value
        } else {
            Value::spelled(value, self.text)
        })
    }

    fn is_printed_form_of(&self, float: f64) -> bool {
        let prints_without_exponent = float == 0.0 || (1e-4..1e16).contains(&float.abs());
        match self.fraction.unwrap_or_default() {
            _ if self.has_exponent == prints_without_exponent => false,
            [_, .., b'0'] => false,
            fraction if !self.has_exponent && self.whole.len() + fraction.len() <= FLOAT_DIGITS => {
                true
            }
            _ => {
                let mut printed = Vec::new();
                write_atom(&Value::Float(float), &mut printed);
                printed == self.text.as_bytes()
            }
        }
    }
}

fn take_one(rest: &mut &[u8], choices: &[u8]) -> Option<u8> {
    let (first, others) = rest
        .split_first()
        .filter(|(first, _)| choices.contains(first))?;
    *rest = others;
    Some(*first)
}

fn take_digits<'a>(rest: &mut &'a [u8]) -> &'a [u8] {
    let digits;
    (digits, *rest) = rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
    digits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_text_is_no_number() {
        for text in [
            "", "-", "+", ".", "-.", "1e", "1e+", ".e1", "1 ", " 1", "1_000", "0x1F", "inf", "NaN",
            "1e999",
        ] {
            assert!(parse(text).is_none(), "{text}");
        }
    }

    #[test]
    fn a_spelling_is_kept_exactly_when_it_differs_from_the_printed_one() {
        let mut random = fastrand::Rng::with_seed(1);
        let digits = |random: &mut fastrand::Rng| -> String {
            let count = if random.bool() {
                random.usize(1..4)
            } else {
                random.usize(1..24)
            };
            (0..count)
                .map(|_| if random.bool() { '0' } else { random.digit(10) })
                .collect()
        };
        for _ in 0..50_000 {
            let mut text = format!(
                "{}{}",
                ["", "", "-", "+"][random.usize(..4)],
                digits(&mut random)
            );
            if random.bool() {
                text += &format!(".{}", digits(&mut random));
            }
            if random.u8(..4) == 0 {
                text += &format!(
                    "{}{}",
                    ["e", "E", "e-", "e+"][random.usize(..4)],
                    random.u8(..30)
                );
            }
            let number = parse(&text).unwrap();
            let printed = number.to_string();
            if let Some((float, is_usual)) = short_decimal(&text) {
                assert_eq!(
                    (format!("{float:?}"), is_usual),
                    (printed.clone(), printed == text)
                );
            }
            assert_eq!(printed.parse::<f64>(), text.parse::<f64>());
            assert_eq!(
                matches!(number, Value::Spelled(_)),
                printed != text,
                "{text}"
            );
            assert!(
                !matches!(parse(&printed).unwrap(), Value::Spelled(_)),
                "{printed}"
            );
        }
    }
}
