//! What gates do.

use std::hash::{Hash, Hasher};

use super::{Address, Word};
use crate::model::primitives::{Real, Rounding};

/// The work of a gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Constant(u64),
    Load(Address),
    /// The word that lies as many after the address as the operand says, but at most so many.
    LoadIndexed(Address, u32),
    /// The same in the circuit's table, from this index on.
    Lookup(u32, u32),
    /// On floats, or on integers with wrapping.
    Arithmetic(Arithmetic),
    /// Whether that wraps.
    Overflows(Arithmetic),
    /// On floats, or on integers of which the quotient is a machine integer.
    Divide,
    /// On such integers.
    Remainder,
    /// These seven take floats.
    Negate,
    Absolute,
    SquareRoot,
    /// The first operand if it is less than the second, and otherwise the second.
    Least,
    /// The same if it is greater.
    Greatest,
    Call(Real),
    CallOnTwo(RealOfTwo),
    /// The integer for a float that is in range.
    Round(Rounding),
    ToFloat,
    /// These three take integers or truth values.
    And,
    Or,
    Xor,
    /// These two take only the six lowest bits of the count.
    ShiftLeft,
    ShiftRight,
    /// On two words of this kind.
    Compare(Relation, Word),
    /// The second operand if the first holds, and otherwise the third.
    Select,
    /// These four give nothing.
    Store(Address),
    /// Fails unless the operand is a finite float. It may also fail on very large ones, since they are checked by their sum.
    Check,
    /// Fails if the operand holds.
    FailIf,
    FailUnless,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
}

/// A function of two real numbers. Like a [`Real`], it is told apart by its address.
#[derive(Clone, Copy, Debug)]
pub struct RealOfTwo(pub fn(f64, f64) -> f64);

impl PartialEq for RealOfTwo {
    fn eq(&self, other: &RealOfTwo) -> bool {
        std::ptr::fn_addr_eq(self.0, other.0)
    }
}

impl Eq for RealOfTwo {}

impl Hash for RealOfTwo {
    fn hash<State: Hasher>(&self, state: &mut State) {
        self.0.hash(state);
    }
}

impl Arithmetic {
    /// The result on two integers, and whether it has wrapped.
    fn on_integers(self, left: i64, right: i64) -> (i64, bool) {
        match self {
            Arithmetic::Add => left.overflowing_add(right),
            Arithmetic::Subtract => left.overflowing_sub(right),
            Arithmetic::Multiply => left.overflowing_mul(right),
        }
    }
}

impl Relation {
    fn holds<Number: PartialOrd>(self, left: Number, right: Number) -> bool {
        match self {
            Relation::Less => left < right,
            Relation::AtMost => left <= right,
            Relation::Equal => left == right,
        }
    }
}

impl Operation {
    /// Whether it is run for what it does, and gives nothing.
    pub fn is_effect(self) -> bool {
        matches!(
            self,
            Operation::Store(_) | Operation::Check | Operation::FailIf | Operation::FailUnless
        )
    }

    /// The `word` that it gives on these operands, if that depends on nothing else.
    #[inline(always)]
    pub fn apply(self, word: Word, [first, second, third]: [u64; 3]) -> Option<u64> {
        let (x, y) = (f64::from_bits(first), f64::from_bits(second));
        let (left, right) = (first as i64, second as i64);
        Some(match (self, word) {
            (Operation::Constant(bits), _) => bits,
            (Operation::Arithmetic(Arithmetic::Add), Word::Float) => (x + y).to_bits(),
            (Operation::Arithmetic(Arithmetic::Subtract), Word::Float) => (x - y).to_bits(),
            (Operation::Arithmetic(Arithmetic::Multiply), Word::Float) => (x * y).to_bits(),
            (Operation::Arithmetic(arithmetic), _) => arithmetic.on_integers(left, right).0 as u64,
            (Operation::Overflows(arithmetic), _) => arithmetic.on_integers(left, right).1.into(),
            (Operation::Divide, Word::Float) => (x / y).to_bits(),
            (Operation::Divide, _) => left.checked_div(right).unwrap_or(0) as u64,
            (Operation::Remainder, _) => left.checked_rem(right).unwrap_or(0) as u64,
            (Operation::Negate, _) => (-x).to_bits(),
            (Operation::Absolute, _) => x.abs().to_bits(),
            (Operation::SquareRoot, _) => x.sqrt().to_bits(),
            (Operation::Least, _) if x < y => first,
            (Operation::Greatest, _) if x > y => first,
            (Operation::Least | Operation::Greatest, _) => second,
            (Operation::Call(function), _) => function.0(x).to_bits(),
            (Operation::CallOnTwo(function), _) => function.0(x, y).to_bits(),
            (Operation::Round(rounding), _) => rounding.of_float(x) as i64 as u64,
            (Operation::ToFloat, _) => (left as f64).to_bits(),
            (Operation::And, _) => first & second,
            (Operation::Or, _) => first | second,
            (Operation::Xor, _) => first ^ second,
            (Operation::ShiftLeft, _) => first.wrapping_shl(second as u32),
            (Operation::ShiftRight, _) => left.wrapping_shr(second as u32) as u64,
            (Operation::Compare(relation, Word::Float), _) => relation.holds(x, y).into(),
            (Operation::Compare(relation, _), _) => relation.holds(left, right).into(),
            (Operation::Select, _) if first != 0 => second,
            (Operation::Select, _) => third,
            (
                Operation::Load(_)
                | Operation::LoadIndexed(..)
                | Operation::Lookup(..)
                | Operation::Store(_)
                | Operation::Check
                | Operation::FailIf
                | Operation::FailUnless,
                _,
            ) => return None,
        })
    }
}
