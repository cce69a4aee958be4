//! The kinds of value that have no parts, as bits of a set.
//!
//! An *extreme* number is so far from 1 that arithmetic on it may leave the range of the floats.

/// A set of kinds.
pub type Kinds = u16;

pub const ZERO_INTEGER: Kinds = 1;
pub const POSITIVE_INTEGER: Kinds = 1 << 1;
pub const NEGATIVE_INTEGER: Kinds = 1 << 2;
const EXTREME_POSITIVE_INTEGER: Kinds = 1 << 3;
const EXTREME_NEGATIVE_INTEGER: Kinds = 1 << 4;
/// How far the bits of the floats lie above those of the integers.
const TO_FLOAT: u32 = 5;
pub const CHARACTER: Kinds = 1 << 10;
pub const TRUE: Kinds = 1 << 11;
pub const FALSE: Kinds = 1 << 12;
/// Every function.
pub const FUNCTION: Kinds = 1 << 13;
/// Every value of every declared type.
pub const TAGGED: Kinds = 1 << 14;

pub const INTEGER: Kinds = (1 << TO_FLOAT) - 1;
pub const FLOAT: Kinds = INTEGER << TO_FLOAT;
pub const NUMBER: Kinds = INTEGER | FLOAT;
pub const ZERO: Kinds = with_floats(ZERO_INTEGER);
pub const POSITIVE: Kinds = with_floats(POSITIVE_INTEGER | EXTREME_POSITIVE_INTEGER);
pub const NEGATIVE: Kinds = with_floats(NEGATIVE_INTEGER | EXTREME_NEGATIVE_INTEGER);
pub const EXTREME: Kinds = with_floats(EXTREME_POSITIVE_INTEGER | EXTREME_NEGATIVE_INTEGER);
pub const TRUTH: Kinds = TRUE | FALSE;
pub const ATOM: Kinds = NUMBER | CHARACTER | TRUTH;
pub const EVERY: Kinds = ATOM | FUNCTION | TAGGED;

const fn with_floats(integers: Kinds) -> Kinds {
    integers | integers << TO_FLOAT
}

/// The kind of a float.
pub fn of_float(float: f64) -> Kinds {
    let sign = if float > 0.0 { POSITIVE } else { NEGATIVE };
    let size = if (1e-19..1e19).contains(&float.abs()) {
        !EXTREME
    } else {
        EXTREME
    };
    FLOAT & if float == 0.0 { ZERO } else { sign & size }
}

/// The kinds of the negatives of some numbers.
pub fn negated(kinds: Kinds) -> Kinds {
    kinds & ZERO | (kinds & POSITIVE) << 1 | (kinds & NEGATIVE) >> 1
}

/// `kinds` if `condition` holds, and else none.
pub fn when(condition: bool, kinds: Kinds) -> Kinds {
    if condition { kinds } else { 0 }
}
