//! Arithmetic on magnitudes: slices of words, the least first, of which the last is not zero.
//!
//! A result is written to a slice of zeros that the caller has made long enough, and may end in zeros.

use std::cmp::Ordering;

use dashu_int::{DoubleWord, Word};

/// `words` without the zeros at its high end.
#[inline(always)]
pub fn trimmed(mut words: &[Word]) -> &[Word] {
    while let [lower @ .., 0] = words {
        words = lower;
    }
    words
}

/// The order of two magnitudes.
#[inline(always)]
pub fn compare(left: &[Word], right: &[Word]) -> Ordering {
    if left.len() != right.len() {
        return left.len().cmp(&right.len());
    }
    left.iter().rev().cmp(right.iter().rev())
}

/// Writes `long + short`, which takes one word more than `long`.
#[inline]
pub fn add(result: &mut [Word], long: &[Word], short: &[Word]) {
    result[long.len()] = ripple(result, long, short, Word::carrying_add).into();
}

/// Writes `greater - lesser`, which takes as many words as `greater`.
#[inline]
pub fn subtract(result: &mut [Word], greater: &[Word], lesser: &[Word]) {
    ripple(result, greater, lesser, Word::borrowing_sub);
}

/// Takes `step` from the lowest words to the highest, and gives the last carry.
#[inline(always)]
fn ripple(
    result: &mut [Word],
    long: &[Word],
    short: &[Word],
    step: impl Fn(Word, Word, bool) -> (Word, bool),
) -> bool {
    let (low, high) = long.split_at(short.len());
    let (low_result, high_result) = result.split_at_mut(short.len());
    let mut carry = false;
    // Within a group the carry stays in the processor's flag.
    let (groups, rest) = low_result.as_chunks_mut::<4>();
    let (left_groups, left_rest) = low.as_chunks::<4>();
    let (right_groups, right_rest) = short.as_chunks::<4>();
    for ((group, left), right) in groups.iter_mut().zip(left_groups).zip(right_groups) {
        for index in 0..4 {
            (group[index], carry) = step(left[index], right[index], carry);
        }
    }
    for ((word, left), right) in rest.iter_mut().zip(left_rest).zip(right_rest) {
        (*word, carry) = step(*left, *right, carry);
    }
    for (index, left) in high.iter().enumerate() {
        if !carry {
            high_result[index..high.len()].copy_from_slice(&high[index..]);
            break;
        }
        (high_result[index], carry) = step(*left, 0, carry);
    }
    carry
}

/// Writes `long * short`, which takes as many words as both. The time is the product of the lengths.
#[inline(always)]
pub fn multiply(result: &mut [Word], long: &[Word], short: &[Word]) {
    let Some((first, others)) = short.split_first() else {
        return;
    };
    let mut carry = 0;
    for (word, own) in result.iter_mut().zip(long) {
        (*word, carry) = own.carrying_mul(*first, carry);
    }
    result[long.len()] = carry;
    for (index, factor) in others.iter().enumerate() {
        let (row, mut carry) = (&mut result[index + 1..], 0);
        for (word, own) in row.iter_mut().zip(long) {
            (*word, carry) = own.carrying_mul_add(*factor, *word, carry);
        }
        row[long.len()] = carry;
    }
}

/// Writes `dividend / divisor`, which takes as many words as `dividend`. The divisor must not be zero.
pub fn divide(result: &mut [Word], dividend: &[Word], divisor: Word) {
    if divisor.is_power_of_two() {
        let (shift, mut above) = (divisor.trailing_zeros(), 0);
        for (word, own) in result.iter_mut().zip(dividend).rev() {
            *word = (join(above, *own) >> (shift % Word::BITS)) as Word;
            above = *own;
        }
        return;
    }
    let mut division = Division::by(divisor);
    for (word, own) in result.iter_mut().zip(dividend).rev() {
        *word = division.bring_down(*own);
    }
}

/// `dividend % divisor`. The divisor must not be zero.
pub fn remainder(dividend: &[Word], divisor: Word) -> Word {
    if divisor.is_power_of_two() {
        return dividend.first().map_or(0, |lowest| lowest & (divisor - 1));
    }
    let mut division = Division::by(divisor);
    for word in dividend.iter().rev() {
        division.bring_down(*word);
    }
    division.remainder >> division.shift
}

/// A long division by one word. It multiplies by a reciprocal, as the processor divides slowly.
struct Division {
    /// How far the divisor and the remainder are shifted, so that the divisor's highest bit is set.
    shift: u32,
    divisor: Word,
    /// The largest double word over the divisor, without that quotient's leading one.
    reciprocal: Word,
    remainder: Word,
}

impl Division {
    #[inline(always)]
    fn by(divisor: Word) -> Division {
        let shift = divisor.leading_zeros();
        let divisor = divisor << shift;
        Division {
            shift,
            divisor,
            reciprocal: (join(!divisor, Word::MAX) / DoubleWord::from(divisor)) as Word,
            remainder: 0,
        }
    }

    /// Takes the dividend's next lower word, and gives the quotient's.
    #[inline(always)]
    fn bring_down(&mut self, word: Word) -> Word {
        let (low, spilled) = split(DoubleWord::from(word) << (self.shift % Word::BITS));
        let high = self.remainder | spilled;
        let product = DoubleWord::from(high) * DoubleWord::from(self.reciprocal);
        let (fraction, estimate) = split(product + join(high, low));
        // This is right, or one too large, or on rare occasions one too small.
        let mut quotient = estimate.wrapping_add(1);
        let rest = low.wrapping_sub(quotient.wrapping_mul(self.divisor));
        let is_too_large = rest > fraction;
        quotient = quotient.wrapping_sub(is_too_large.into());
        self.remainder =
            std::hint::select_unpredictable(is_too_large, rest.wrapping_add(self.divisor), rest);
        if self.remainder >= self.divisor {
            std::hint::cold_path();
            quotient += 1;
            self.remainder -= self.divisor;
        }
        quotient
    }
}

/// The double word with these halves.
#[inline(always)]
pub fn join(high: Word, low: Word) -> DoubleWord {
    DoubleWord::from(high) << Word::BITS | DoubleWord::from(low)
}

/// The low word and the high one.
#[inline(always)]
fn split(double: DoubleWord) -> (Word, Word) {
    (double as Word, (double >> Word::BITS) as Word)
}
