//! Integers that do not fit a machine word, each in one allocation.
//!
//! What takes time in proportion to the length is done on the [words](super::words) where they lie.
//! The rest is dashu's, on a copy, which costs little beside that work.

use std::cmp::Ordering;
use std::ffi::c_void;
use std::fmt;
use std::iter::repeat_n;

use dashu_int::{IBig, Sign, Word};
use triomphe::{Arc, ThinArc};

use super::{Value, words};

/// How many words a machine integer has.
const SMALL: usize = (i64::BITS / Word::BITS) as usize;

/// The most words of the shorter factor in a product that is not left to dashu.
const SHORT_FACTOR: usize = 12;

/// An integer outside the range of `i64`.
#[derive(Clone)]
#[repr(transparent)]
pub struct Big(ThinArc<Header, Word>);

struct Header {
    is_negative: bool,
    /// How many of the words count. A result is given its room before its length is known.
    length: u32,
}

/// An integer of any size, borrowed as its sign and magnitude. Zero has no words and is not negative.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Digits<'a> {
    is_negative: bool,
    words: &'a [Word],
}

/// Room for the magnitude of a machine integer.
pub type Scratch = [Word; SMALL];

impl Big {
    /// Its sign and magnitude.
    #[inline(always)]
    pub fn digits(&self) -> Digits<'_> {
        let header = &self.0.header.header;
        Digits {
            is_negative: header.is_negative,
            words: &self.0.slice[..header.length as usize],
        }
    }

    /// Whether it is below zero.
    #[inline]
    pub fn is_negative(&self) -> bool {
        self.0.header.header.is_negative
    }

    /// Where it lies in memory.
    #[inline(always)]
    pub fn address(&self) -> *const c_void {
        self.0.heap_ptr()
    }
}

impl fmt::Display for Big {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        IBig::from(self.digits()).fmt(formatter)
    }
}

impl Value {
    /// The sign and magnitude of an integer.
    #[inline(always)]
    pub fn digits<'a>(&'a self, scratch: &'a mut Scratch) -> Option<Digits<'a>> {
        match self {
            Value::Big(big) => Some(big.digits()),
            Value::Integer(integer) => {
                *scratch = std::array::from_fn(|index| {
                    (integer.unsigned_abs() >> (index as u32 * Word::BITS)) as Word
                });
                Some(Digits::new(*integer < 0, scratch))
            }
            _ => None,
        }
    }
}

impl<'a> Digits<'a> {
    #[inline(always)]
    fn new(is_negative: bool, words: &'a [Word]) -> Digits<'a> {
        let words = words::trimmed(words);
        Digits {
            is_negative: is_negative && !words.is_empty(),
            words,
        }
    }

    /// How many bits the magnitude has.
    #[inline(always)]
    pub fn bits(self) -> usize {
        self.words.last().map_or(0, |highest| {
            self.words.len() * Word::BITS as usize - highest.leading_zeros() as usize
        })
    }

    /// The integer of the opposite sign.
    #[inline(always)]
    pub fn negated(self) -> Digits<'a> {
        Digits::new(!self.is_negative, self.words)
    }

    /// The integer without its sign.
    pub fn absolute(self) -> Digits<'a> {
        Digits::new(false, self.words)
    }

    /// The nearest float, which may be infinite.
    pub fn to_float(self) -> f64 {
        // Any more words would change nothing, and need not be copied.
        const PAST_FLOATS: usize = f64::MAX_EXP as usize / Word::BITS as usize + 1;
        let words = &self.words[self.words.len().saturating_sub(PAST_FLOATS)..];
        IBig::from(Digits { words, ..self }).to_f64().value()
    }

    /// The sum.
    #[inline(always)]
    pub fn plus(self, other: Digits) -> Value {
        if self.is_negative == other.is_negative {
            let (long, short) = by_length(self.words, other.words);
            return build(self.is_negative, long.len() + 1, |sum| {
                words::add(sum, long, short)
            });
        }
        let (greater, lesser) = if words::compare(self.words, other.words).is_ge() {
            (self, other)
        } else {
            (other, self)
        };
        build(greater.is_negative, greater.words.len(), |difference| {
            words::subtract(difference, greater.words, lesser.words)
        })
    }

    /// The product.
    #[inline(always)]
    pub fn times(self, other: Digits) -> Value {
        let (long, short) = by_length(self.words, other.words);
        if short.len() > SHORT_FACTOR {
            return self.times_long(other);
        }
        let is_negative = self.is_negative != other.is_negative;
        build(is_negative, long.len() + short.len(), |product| {
            words::multiply(product, long, short)
        })
    }

    #[inline(never)]
    fn times_long(self, other: Digits) -> Value {
        if self == other {
            IBig::from(IBig::from(self).sqr()).into()
        } else {
            (IBig::from(self) * IBig::from(other)).into()
        }
    }

    /// The quotient, rounded toward zero, unless `divisor` is zero.
    pub fn over(self, divisor: Digits) -> Option<Value> {
        let is_negative = self.is_negative != divisor.is_negative;
        Some(match divisor.words {
            [] => return None,
            [word] => build(is_negative, self.words.len(), |quotient| {
                words::divide(quotient, self.words, *word)
            }),
            longer if longer.len() > self.words.len() => Value::Integer(0),
            _ => (IBig::from(self) / IBig::from(divisor)).into(),
        })
    }

    /// What [`Digits::over`] leaves, which has the sign of `self`.
    #[inline]
    pub fn remainder(self, divisor: Digits) -> Option<Value> {
        Some(match divisor.words {
            [] => return None,
            [word] => Digits::new(self.is_negative, &[words::remainder(self.words, *word)]).into(),
            longer if longer.len() > self.words.len() => self.into(),
            _ => (IBig::from(self) % IBig::from(divisor)).into(),
        })
    }

    /// The machine integer that this is, if it is one.
    #[inline(always)]
    fn small(self) -> Option<i64> {
        if self.words.len() > SMALL {
            return None;
        }
        let mut magnitude = 0;
        for word in self.words.iter().rev() {
            magnitude = magnitude << Word::BITS | i128::from(*word);
        }
        i64::try_from(if self.is_negative {
            -magnitude
        } else {
            magnitude
        })
        .ok()
    }
}

impl Ord for Digits<'_> {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.is_negative, other.is_negative) {
            (false, false) => words::compare(self.words, other.words),
            (true, true) => words::compare(other.words, self.words),
            (false, true) => Ordering::Greater,
            (true, false) => Ordering::Less,
        }
    }
}

impl PartialOrd for Digits<'_> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The longer, then the shorter.
#[inline(always)]
fn by_length<'a>(left: &'a [Word], right: &'a [Word]) -> (&'a [Word], &'a [Word]) {
    if left.len() >= right.len() {
        (left, right)
    } else {
        (right, left)
    }
}

/// The integer whose magnitude `write` puts in `room` words.
#[inline(always)]
fn build(is_negative: bool, room: usize, write: impl FnOnce(&mut [Word])) -> Value {
    let header = Header {
        is_negative,
        length: 0,
    };
    let mut block = ThinArc::from_header_and_iter(header, repeat_n(0, room));
    block.with_arc_mut(|block| {
        // Nobody else can hold it yet.
        if let Some(block) = Arc::get_mut(block) {
            write(block.slice_mut());
            block.header_mut().length = words::trimmed(block.slice()).len() as u32;
        }
    });
    let big = Big(block);
    let digits = big.digits();
    // A result may be a machine integer, or so much shorter that it should not keep its room.
    if digits.small().is_some() || digits.words.len() < room / 2 {
        return digits.into();
    }
    Value::Big(big)
}

impl From<Digits<'_>> for Value {
    #[inline]
    fn from(digits: Digits) -> Value {
        if let Some(integer) = digits.small() {
            return Value::Integer(integer);
        }
        let header = Header {
            is_negative: digits.is_negative,
            length: digits.words.len() as u32,
        };
        Value::Big(Big(ThinArc::from_header_and_slice(header, digits.words)))
    }
}

impl From<IBig> for Value {
    fn from(integer: IBig) -> Value {
        let (sign, words) = integer.as_sign_words();
        Digits::new(sign == Sign::Negative, words).into()
    }
}

impl From<Digits<'_>> for IBig {
    #[inline]
    fn from(digits: Digits) -> IBig {
        let sign = Sign::from(digits.is_negative);
        // dashu keeps up to two words inline, but would allocate on the way there.
        match *digits.words {
            [] => IBig::ZERO,
            [word] => IBig::from_parts_const(sign, word.into()),
            [low, high] => IBig::from_parts_const(sign, words::join(high, low)),
            _ => IBig::from_sign_words(sign, digits.words),
        }
    }
}

#[cfg(test)]
mod tests {
    use dashu_int::ops::{Abs, BitTest, UnsignedAbs};

    use super::*;

    /// An integer of which many words are at or next to a boundary.
    fn operand(random: &mut fastrand::Rng) -> IBig {
        const HIGHEST_BIT: Word = 1 << (Word::BITS - 1);
        let length = [0..2, 1..3, 0..7, 0..40][random.usize(..4)].clone();
        let words: Vec<Word> = (0..random.usize(length))
            .map(|_| match random.u8(..8) {
                0 => 0,
                1 => Word::MAX,
                2 => HIGHEST_BIT - 1 + Word::from(random.u8(..3)),
                3 => 1 << random.u32(..Word::BITS),
                4 => random.u8(..11).into(),
                _ => random.u64(..) as Word,
            })
            .collect();
        IBig::from_sign_words(Sign::from(random.bool()), &words)
    }

    #[track_caller]
    fn assert_is(found: Value, expected: IBig) {
        assert_eq!(
            matches!(found, Value::Integer(_)),
            i64::try_from(&expected).is_ok()
        );
        let (sign, words) = expected.as_sign_words();
        let is_same = found.digits(&mut Scratch::default())
            == Some(Digits::new(sign == Sign::Negative, words));
        assert!(is_same, "{found} is not {expected}");
    }

    #[test]
    fn arithmetic_agrees_with_dashu() {
        let mut random = fastrand::Rng::with_seed(13);
        for _ in 0..20_000 {
            let left = operand(&mut random);
            let right = match random.u8(..8) {
                0 => &left + random.i8(-1..=1),
                1 => random.i8(-1..=1) - &left,
                _ => operand(&mut random),
            };
            let values = [left.clone(), right.clone()].map(Value::from);
            let mut scratch = <(Scratch, Scratch)>::default();
            let first = values[0].digits(&mut scratch.0).unwrap();
            let second = values[1].digits(&mut scratch.1).unwrap();
            assert_eq!(IBig::from(first), left);
            assert_eq!(values[0].to_string(), left.to_string());
            assert_eq!(first.cmp(&second), left.cmp(&right));
            assert_eq!(first.bits(), (&left).unsigned_abs().bit_len());
            assert_eq!(first.to_float(), left.to_f64().value());
            assert_is(first.negated().into(), -&left);
            assert_is(first.absolute().into(), (&left).abs());
            assert_is(first.plus(second), &left + &right);
            assert_is(first.plus(second.negated()), &left - &right);
            assert_is(first.times(second), &left * &right);
            if right.is_zero() {
                assert!(first.over(second).is_none() && first.remainder(second).is_none());
            } else {
                assert_is(first.over(second).unwrap(), &left / &right);
                assert_is(first.remainder(second).unwrap(), &left % &right);
            }
        }
    }
}
