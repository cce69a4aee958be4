//! The primitives that are one instruction of the machine.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use arcstr::ArcStr;

use super::{arithmetic, bits, defined, elementwise, ends, order, positions};
use crate::model::value::joined::reversed;
use crate::model::value::{Demand, Record, Stop, Value, similar_names};

/// An instruction with one operand, which it evaluates.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Successor,
    Predecessor,
    Negate,
    Absolute,
    Float,
    SquareRoot,
    /// Any other function from floats to floats, which is undefined where it gives no finite one.
    Real(Real),
    Round(Rounding),
    Not,
    IsAtom,
    IsEmpty,
    IsSequence,
    IsFunction,
    /// Whether a value is a sequence that is already known to have two elements.
    IsKnownPair,
    /// Whether a value is anything but `F`.
    Holds,
    Tail,
    WithoutLast,
    Reverse,
    RotateLeft,
    RotateRight,
    /// The element at a small index, counted from zero.
    Select(u8),
    /// The element at `index` of a sequence that must have exactly `length` elements.
    Part {
        index: u8,
        length: u8,
    },
    /// A tuple of this length in a form that gives up each part as it is selected, which must be only once.
    /// Any other value is left as it is.
    Divide(u8),
    /// A record's field.
    Field(ArcStr),
    /// Whether a value that must be a sequence is empty.
    IsAtEnd,
    /// The same, once the beginning of the sequence has been found, as the routines of the library insist.
    IsDrained,
    /// Whether a value is a sequence that is known from its last element, and perhaps from no other side.
    IsReversed,
    /// Whether a value is such a sequence, or no sequence at all.
    IsOpaque,
    /// The reverse of such a sequence, in a form that is read from the front.
    Backward,
    /// A value that must be a sequence, as it is.
    Sequence,
    /// An integer that must not be negative, cut down to a machine word.
    Count,
    /// Any value, once it is evaluated.
    Evaluate,
    /// `T`, once its operand is evaluated.
    Ready,
    /// Any value. Where that is not needed yet, it is still tried on a little fuel.
    Eager,
}

/// A function of real numbers.
#[derive(Clone, Copy, Debug)]
pub struct Real(pub fn(f64) -> f64);

/// By address: two that are equal give the same results, which is all that the compiler asks.
impl PartialEq for Real {
    fn eq(&self, other: &Real) -> bool {
        std::ptr::fn_addr_eq(self.0, other.0)
    }
}

impl Eq for Real {}

impl Hash for Real {
    fn hash<State: Hasher>(&self, state: &mut State) {
        self.0.hash(state);
    }
}

/// Which integer is taken for a float.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    Down,
    Up,
    /// A half goes away from zero.
    Nearest,
    TowardZero,
}

impl Rounding {
    /// The whole float that is taken for `float`.
    #[inline]
    pub fn of_float(self, float: f64) -> f64 {
        match self {
            Rounding::Down => float.floor(),
            Rounding::Up => float.ceil(),
            Rounding::Nearest => float.round(),
            Rounding::TowardZero => float.trunc(),
        }
    }
}

/// An instruction with two operands, both of which it evaluates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    /// A step of `sum`: an addition that passes over a second operand that is missing.
    AddPresent,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Minimum,
    Maximum,
    /// These five take integers, in two's complement.
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    /// The angle of the point whose y and x are the operands.
    Angle,
    Equal,
    Unequal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    And,
    Or,
    /// The operators. Beside a missing value these five give that.
    Plus,
    Minus,
    Times,
    /// A quotient that is always a float.
    Over,
    Modulo,
    /// Beside a missing value these four give `F`.
    Below,
    AtMost,
    Above,
    AtLeast,
    /// These two take a number for the text that it is written as.
    Same,
    Different,
}

impl Unary {
    /// What stands between it and the end of this evaluated sequence that it works on, if anything does. It can
    /// do without that, but much more slowly.
    #[inline(always)]
    pub fn obstacle(&self, sequence: &Value) -> Option<Stop> {
        match self {
            Unary::Tail | Unary::RotateLeft if matches!(sequence, Value::Joined(..)) => {
                sequence.front(Demand::ONE).err()
            }
            Unary::WithoutLast | Unary::RotateRight
                if sequence.is_sequence() && sequence.closed_length().is_none() =>
            {
                reversed(sequence.clone()).front(Demand::ONE).err()
            }
            _ => None,
        }
    }

    /// What it does with this evaluated operand, if that is defined and may be done in place.
    #[inline(always)]
    pub fn rearrangement(&self, operand: &Value) -> Option<fn(Value) -> Value> {
        match self {
            _ if !operand.is_sequence() => None,
            Unary::WithoutLast if operand.has_parts() => Some(ends::without_last),
            Unary::Reverse => Some(ends::reverse),
            Unary::RotateLeft => Some(ends::rotate_left),
            Unary::RotateRight => Some(ends::rotate_right),
            _ => None,
        }
    }

    /// The result on `operand`, of which the caller goes on to need `demand`. It may be unevaluated.
    pub fn apply(&self, operand: &Value, demand: Demand) -> Result<Value, Stop> {
        let value = operand.evaluated_for(demand)?;
        Ok(match (self, value.plain()) {
            (Unary::Successor, number) => {
                arithmetic::combine(Binary::Add, number, &Value::Integer(1), true)?
            }
            (Unary::Predecessor, number) => {
                arithmetic::combine(Binary::Subtract, number, &Value::Integer(1), true)?
            }
            (Unary::Negate, number) => arithmetic::negate(number)?,
            (Unary::Absolute, number) => arithmetic::absolute(number)?,
            (Unary::Float, number) => arithmetic::finite(arithmetic::to_float(number)?)?,
            (Unary::SquareRoot, number) => arithmetic::real(number, f64::sqrt)?,
            (Unary::Real(function), number) => arithmetic::real(number, function.0)?,
            (Unary::Round(rounding), number) => arithmetic::round(number, *rounding)?,
            (Unary::Not, Value::Truth(truth)) => Value::Truth(!truth),
            (Unary::IsAtom, value) => Value::Truth(!value.has_parts() && !value.is_sequence()),
            (Unary::IsEmpty, value) => Value::Truth(matches!(value, Value::Empty)),
            (Unary::IsSequence, value) => Value::Truth(value.is_sequence()),
            (Unary::IsKnownPair, value) => Value::Truth(
                value
                    .immediate_front()
                    .is_some_and(|front| front.is_whole() && front.len() == 2),
            ),
            (Unary::IsFunction, value) => Value::Truth(matches!(value, Value::Function(_))),
            (Unary::Holds, value) => Value::Truth(!matches!(value, Value::Truth(false))),
            (Unary::IsAtEnd, value) if value.is_sequence() => {
                Value::Truth(matches!(value, Value::Empty))
            }
            (Unary::IsDrained, value) => Value::Truth(value.front(demand)?.is_none()),
            (Unary::IsReversed, value) => Value::Truth(value.is_known_from_back()),
            (Unary::IsOpaque, value) => {
                Value::Truth(!value.is_sequence() || value.is_known_from_back())
            }
            (Unary::Backward, sequence) => ends::backward(sequence),
            (Unary::Sequence, value) if value.is_sequence() => value.clone(),
            (Unary::Ready, _) => Value::Truth(true),
            (Unary::Evaluate | Unary::Eager, _) => value.clone(),
            (Unary::Count, count) => Value::Integer(arithmetic::to_count(count)? as i64),
            (Unary::Tail, sequence @ (Value::Sequence(..) | Value::Joined(..))) => {
                ends::tail(sequence)
            }
            (_, sequence) if let Some(rearrange) = self.rearrangement(sequence) => {
                rearrange(sequence.clone())
            }
            (Unary::Divide(length), tuple) => {
                positions::divided(tuple, usize::from(*length)).unwrap_or_else(|| value.clone())
            }
            (Unary::Select(index) | Unary::Part { index, .. }, divided @ Value::State(_)) => {
                positions::take_part(divided, usize::from(*index))?
            }
            (Unary::Select(index), sequence) => {
                positions::near(sequence, usize::from(*index))?.ok_or(Stop::Mismatch)?
            }
            (Unary::Part { index, length }, tuple) => {
                positions::part(tuple, usize::from(*index), usize::from(*length))?
            }
            (Unary::Field(key), Value::Record(record)) => record
                .get(key)
                .map_or_else(|| similar(record, key), Ok)?
                .clone(),
            _ => return Err(Stop::Mismatch),
        })
    }
}

/// The one field of `record` whose name is `key` but for letter case and spaces.
#[cold]
fn similar<'a>(record: &'a Record, key: &str) -> Result<&'a Value, Stop> {
    let mut fields = record
        .keys()
        .iter()
        .zip(record.values())
        .filter(|(own, _)| similar_names(own, key));
    match (fields.next(), fields.next()) {
        (Some((_, value)), None) => Ok(value),
        (Some((first, _)), Some((second, _))) => Err(Stop::refused(format!(
            "`{key}` may be its field `{first}` or `{second}`"
        ))),
        (None, _) => Err(missing(record, key)),
    }
}

/// Says that `record` has no field `key`, and which of its fields was probably meant.
#[cold]
fn missing(record: &Record, key: &str) -> Stop {
    let likeness = |own: &ArcStr| strsim::jaro_winkler(&own.to_lowercase(), &key.to_lowercase());
    match record
        .keys()
        .iter()
        .max_by(|first, second| likeness(first).total_cmp(&likeness(second)))
    {
        Some(nearest) => Stop::refused(format!(
            "it has no field `{key}`; the nearest is `{nearest}`"
        )),
        None => Stop::refused("it has no fields"),
    }
}

/// Whether `min` and `max` take this evaluated value.
fn is_ordered(value: &Value) -> bool {
    value.is_number() || matches!(value.plain(), Value::Text(_) | Value::Null)
}

impl Binary {
    /// What it is on two numbers, or on two texts that are not empty.
    #[inline(always)]
    pub fn plain(self) -> Binary {
        match self {
            Binary::Plus => Binary::Add,
            Binary::Minus => Binary::Subtract,
            Binary::Times => Binary::Multiply,
            Binary::Modulo => Binary::Remainder,
            Binary::Below => Binary::Less,
            Binary::AtMost => Binary::LessOrEqual,
            Binary::Above => Binary::Greater,
            Binary::AtLeast => Binary::GreaterOrEqual,
            Binary::Same => Binary::Equal,
            Binary::Different => Binary::Unequal,
            other => other,
        }
    }

    /// Whether it is an arithmetic operator, which works element by element beside a sequence.
    #[inline(always)]
    pub fn is_elementwise(self) -> bool {
        use Binary::*;
        matches!(self, Plus | Minus | Times | Over | Modulo)
    }

    /// Whether it tells if its operands are equal, or unequal. They may then have parts.
    #[inline(always)]
    pub fn is_equality(self) -> bool {
        matches!(self.plain(), Binary::Equal | Binary::Unequal)
    }

    /// Whether it works on the bits of two integers.
    #[inline(always)]
    pub fn is_on_bits(self) -> bool {
        use Binary::*;
        matches!(self, BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight)
    }

    /// The result on two machine integers, if that is a machine integer or a truth value.
    #[inline(always)]
    pub fn on_integers(self, left: i64, right: i64) -> Option<Value> {
        Some(match self {
            Binary::Add | Binary::AddPresent | Binary::Plus => {
                Value::Integer(left.checked_add(right)?)
            }
            Binary::Subtract | Binary::Minus => Value::Integer(left.checked_sub(right)?),
            Binary::Multiply | Binary::Times => Value::Integer(left.checked_mul(right)?),
            Binary::Divide => Value::Integer(left.checked_div(right)?),
            Binary::Remainder | Binary::Modulo => Value::Integer(left.checked_rem(right)?),
            Binary::Minimum => Value::Integer(left.min(right)),
            Binary::Maximum => Value::Integer(left.max(right)),
            Binary::BitAnd => Value::Integer(left & right),
            Binary::BitOr => Value::Integer(left | right),
            Binary::BitXor => Value::Integer(left ^ right),
            Binary::ShiftLeft => Value::Integer(bits::shifted_left(left, right)?),
            Binary::ShiftRight => Value::Integer(bits::shifted_right(left, right)?),
            Binary::Equal | Binary::Same => Value::Truth(left == right),
            Binary::Unequal | Binary::Different => Value::Truth(left != right),
            Binary::Less | Binary::Below => Value::Truth(left < right),
            Binary::LessOrEqual | Binary::AtMost => Value::Truth(left <= right),
            Binary::Greater | Binary::Above => Value::Truth(left > right),
            Binary::GreaterOrEqual | Binary::AtLeast => Value::Truth(left >= right),
            Binary::Over | Binary::Angle | Binary::And | Binary::Or => return None,
        })
    }

    /// The result on two evaluated operands. Equality is for values with no parts only.
    /// Arithmetic on very large integers is [`Stop::Heavy`] unless its result is `needed`.
    pub fn apply(self, left: &Value, right: &Value, needed: bool) -> Result<Value, Stop> {
        let order = || order::order_of_atoms(left, right);
        let holds = |relation: fn(Ordering) -> bool| Ok(Value::Truth(relation(order()?)));
        match (self, left.plain(), right.plain()) {
            (Binary::Same, ..) => Ok(Value::Truth(order::same_atoms(left, right)?)),
            (Binary::Different, ..) => Ok(Value::Truth(!order::same_atoms(left, right)?)),
            (Binary::Below | Binary::AtMost | Binary::Above | Binary::AtLeast, ..)
                if left.is_missing() || right.is_missing() =>
            {
                Ok(Value::Truth(false))
            }
            _ if self.is_elementwise() && (left.is_sequence() || right.is_sequence()) => {
                Ok(elementwise::begin(self, left, right))
            }
            _ if self.is_elementwise()
                && let Some(gap) = [left, right]
                    .into_iter()
                    .find(|operand| operand.is_missing()) =>
            {
                Ok(gap.plain().clone())
            }
            (Binary::Over, left, right) => arithmetic::ratio(left, right),
            _ if self.plain() != self => self.plain().apply(left, right, needed),
            (Binary::Equal, ..) => Ok(Value::Truth(order::equal_atoms(left, right)?)),
            (Binary::Unequal, ..) => Ok(Value::Truth(!order::equal_atoms(left, right)?)),
            (Binary::Less, ..) => holds(Ordering::is_lt),
            (Binary::LessOrEqual, ..) => holds(Ordering::is_le),
            (Binary::Greater, ..) => holds(Ordering::is_gt),
            (Binary::GreaterOrEqual, ..) => holds(Ordering::is_ge),
            (Binary::Minimum | Binary::Maximum, ..) if right.is_missing() && is_ordered(left) => {
                Ok(left.clone())
            }
            (Binary::Minimum | Binary::Maximum, ..) if left.is_missing() && is_ordered(right) => {
                Ok(right.clone())
            }
            (Binary::Minimum, ..) => Ok(if order()?.is_le() { left } else { right }.clone()),
            (Binary::Maximum, ..) => Ok(if order()?.is_ge() { left } else { right }.clone()),
            (Binary::And, Value::Truth(left), Value::Truth(right)) => {
                Ok(Value::Truth(*left && *right))
            }
            (Binary::Or, Value::Truth(left), Value::Truth(right)) => {
                Ok(Value::Truth(*left || *right))
            }
            (Binary::And | Binary::Or, ..) => Err(Stop::Mismatch),
            (Binary::Angle, y, x) => arithmetic::real_of_two(y, x, f64::atan2),
            (Binary::AddPresent, total, gap) if gap.is_missing() => Ok(total.clone()),
            (Binary::AddPresent, total, next) => {
                arithmetic::combine(Binary::Add, total, next, needed)
            }
            (_, left, right) => arithmetic::combine(self, left, right, needed),
        }
    }

    /// The result on two operands that are wholly evaluated, or undefined.
    pub fn on_values(self, left: &Value, right: &Value) -> Result<Value, Stop> {
        let (left, right) = (left.evaluated()?, right.evaluated()?);
        if self.is_equality() && (left.has_parts() || right.has_parts()) {
            let is_equal = order::are_equal(defined(left)?, defined(right)?);
            return Ok(Value::Truth(is_equal == (self.plain() == Binary::Equal)));
        }
        if self.is_elementwise() && (left.is_sequence() || right.is_sequence()) {
            return Ok(elementwise::at_once(self, left, right, 0));
        }
        self.apply(left, right, true)
    }

    /// Whether it tells how its operands are ordered.
    #[inline]
    pub fn is_comparison(self) -> bool {
        use Binary::*;
        matches!(
            self.plain(),
            Equal | Unequal | Less | LessOrEqual | Greater | GreaterOrEqual
        )
    }

    /// Whether `/f` accumulates from the left. That is the definition for `add` and `mul`, and makes
    /// no difference to the others.
    pub fn accumulates(self) -> bool {
        matches!(
            self,
            Binary::Add
                | Binary::Multiply
                | Binary::Minimum
                | Binary::Maximum
                | Binary::BitAnd
                | Binary::BitOr
                | Binary::BitXor
                | Binary::And
                | Binary::Or
        )
    }
}
