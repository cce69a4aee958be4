//! Operations on the bits of unbounded integers, in two's complement: a negative one has ones without end on its left.

use dashu_int::IBig;

use super::Binary;
use super::arithmetic::{HEAVY_BITS, MOST_BITS, past_limit};
use crate::model::value::{Digits, Stop, Value};

/// The most places of one shift. It is far below [`MOST_BITS`], because a process shifts all the rows of a batch
/// before it knows which are needed.
pub const LONGEST_SHIFT: usize = 1 << 20;

/// `integer` shifted left, if that is a machine integer.
#[inline(always)]
pub fn shifted_left(integer: i64, places: i64) -> Option<i64> {
    let shifted = integer.checked_shl(places.try_into().ok()?)?;
    (shifted >> places == integer).then_some(shifted)
}

/// `integer` shifted right, if that is defined.
#[inline(always)]
pub fn shifted_right(integer: i64, places: i64) -> Option<i64> {
    (places as u64 <= LONGEST_SHIFT as u64).then(|| integer >> places.min(63))
}

/// The result of an `operation` [on bits](Binary::is_on_bits). A very large one is [`Stop::Heavy`] unless it is `needed`.
pub fn combine(
    operation: Binary,
    left: Digits,
    right: Digits,
    needed: bool,
) -> Result<Value, Stop> {
    let (bits, left, right) = (left.bits(), IBig::from(left), IBig::from(right));
    Ok(Value::from(match operation {
        Binary::BitAnd => left & right,
        Binary::BitOr => left | right,
        Binary::BitXor => left ^ right,
        Binary::ShiftRight => left >> places(&right)?,
        _ => match places(&right)? {
            places if bits + places > HEAVY_BITS && !needed => return Err(Stop::Heavy),
            places if bits + places > MOST_BITS => return Err(past_limit("a shifted integer")),
            places => left << places,
        },
    }))
}

fn places(count: &IBig) -> Result<usize, Stop> {
    match usize::try_from(count) {
        Ok(places @ ..=LONGEST_SHIFT) => Ok(places),
        _ if *count < IBig::ZERO => Err(Stop::refused("it shifts by a negative count")),
        _ => Err(Stop::refused(format!(
            "the count is past the limit on shifts, {LONGEST_SHIFT} places"
        ))),
    }
}
