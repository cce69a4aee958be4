//! Instructions on numbers and truth values. Overflow and division by zero are the interpreter's.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{self, InstBuilder, types};

use super::flow::{Place, Task, Translator};
use super::registers::Slot;
use crate::machine::bytecode::{Kind, Operand, Register, Scalar};
use crate::machine::native::support::Reason;
use crate::model::primitives::{Binary, Unary};

type Bare = (Scalar, ir::Value);

impl Translator<'_> {
    pub fn unary(
        &mut self,
        mut place: Place,
        target: Register,
        operation: &Unary,
        operand: &Operand,
    ) -> Option<Place> {
        use Unary::*;
        if !matches!(
            operation,
            Successor
                | Predecessor
                | Negate
                | Absolute
                | Float
                | Not
                | Count
                | Evaluate
                | Holds
                | IsFunction
        ) {
            return self.on_sequence(place, target, operation, operand);
        }
        let Some(operand @ (kind, value)) = self.observed(&mut place, operand, 0)? else {
            return self.interpret(place);
        };
        let [zero, one] = [0, 1].map(|integer| (Scalar::Integer, self.word(integer)));
        let result = match (operation, kind) {
            (Evaluate, _) | (Float, Scalar::Float) | (Holds, Scalar::Truth) => Some(operand),
            (Holds | IsFunction, _) => Some((Scalar::Truth, self.truth(*operation == Holds))),
            (Successor, _) => self.combine(&place, Binary::Add, operand, one),
            (Predecessor, _) => self.combine(&place, Binary::Subtract, operand, one),
            (Negate, Scalar::Integer) => self.combine(&place, Binary::Subtract, zero, operand),
            (Negate, Scalar::Float) => Some((kind, self.builder.ins().fneg(value))),
            (Absolute, Scalar::Integer) => {
                let negative = self.combine(&place, Binary::Subtract, zero, operand);
                negative
                    .and_then(|negative| self.combine(&place, Binary::Maximum, operand, negative))
            }
            (Absolute, Scalar::Float) => Some((kind, self.builder.ins().fabs(value))),
            (Float, Scalar::Integer) => Some((Scalar::Float, self.float(operand))),
            (Not, Scalar::Truth) => Some((kind, self.equals(value, 0))),
            (Count, Scalar::Integer) => {
                let is_negative = self
                    .builder
                    .ins()
                    .icmp(IntCC::SignedLessThan, value, zero.1);
                self.defer_if(is_negative, &place);
                Some(operand)
            }
            _ => None,
        };
        self.conclude(place, target, result)
    }

    pub fn binary(
        &mut self,
        mut place: Place,
        target: Register,
        operation: Binary,
        [left, right]: [&Operand; 2],
    ) -> Option<Place> {
        let Some(left) = self.observed(&mut place, left, 0)? else {
            return self.interpret(place);
        };
        let Some(right) = self.observed(&mut place, right, 1)? else {
            return self.interpret(place);
        };
        let result = self.combine(&place, operation, left, right);
        self.conclude(place, target, result)
    }

    fn conclude(&mut self, place: Place, target: Register, result: Option<Bare>) -> Option<Place> {
        match result {
            Some((kind, value)) => Some(place.after(target, Slot::Bare(kind, value))),
            None => self.interpret(place),
        }
    }

    /// The first or second operand as a [scalar](Self::scalar) of a kind that it has been seen to have.
    fn observed(
        &mut self,
        place: &mut Place,
        operand: &Operand,
        index: usize,
    ) -> Option<Option<Bare>> {
        let profile = &self.note(place).profile;
        let mut kinds = vec![Scalar::Integer, Scalar::Float, Scalar::Truth];
        kinds.retain(|kind| profile.times(index, Kind::Scalar(*kind)) > 0);
        self.scalar(
            place,
            operand,
            &kinds,
            if [Kind::Big, Kind::Sequence, Kind::Other]
                .into_iter()
                .any(|kind| profile.times(index, kind) > 0)
            {
                Task::Interpret
            } else {
                Task::Halt(Reason::Unforeseen)
            },
        )
    }

    /// The result of `operation`, if there are instructions for it on operands of these kinds.
    fn combine(
        &mut self,
        place: &Place,
        operation: Binary,
        left: Bare,
        right: Bare,
    ) -> Option<Bare> {
        use Scalar::*;
        match (left.0, right.0, condition_codes(operation)) {
            (Integer, Integer, Some((code, _)))
            | (Truth, Truth, Some((code @ (IntCC::Equal | IntCC::NotEqual), _))) => {
                Some((Truth, self.builder.ins().icmp(code, left.1, right.1)))
            }
            (Integer, Integer, None) => Some((
                Integer,
                self.on_integers(place, operation, left.1, right.1)?,
            )),
            (Truth, Truth, _) if operation == Binary::And => {
                Some((Truth, self.builder.ins().band(left.1, right.1)))
            }
            (Truth, Truth, _) if operation == Binary::Or => {
                Some((Truth, self.builder.ins().bor(left.1, right.1)))
            }
            (Truth, ..) | (_, Truth, _) => None,
            (.., Some((_, code))) => {
                let [left, right] = [left, right].map(|number| self.exact_float(place, number));
                Some((Truth, self.builder.ins().fcmp(code, left, right)))
            }
            // The lesser of an integer and a float may be of either kind.
            _ if left.0 != right.0 && matches!(operation, Binary::Minimum | Binary::Maximum) => {
                None
            }
            _ => {
                let [left, right] = [left, right].map(|number| self.float(number));
                Some((Float, self.on_floats(place, operation, left, right)?))
            }
        }
    }

    fn on_integers(
        &mut self,
        place: &Place,
        operation: Binary,
        left: ir::Value,
        right: ir::Value,
    ) -> Option<ir::Value> {
        let (result, overflows) = match operation {
            Binary::Add | Binary::AddPresent => self.builder.ins().sadd_overflow(left, right),
            Binary::Subtract => self.builder.ins().ssub_overflow(left, right),
            Binary::Multiply => self.builder.ins().smul_overflow(left, right),
            Binary::Divide | Binary::Remainder => {
                if self
                    .known(right)
                    .is_none_or(|divisor| matches!(divisor, -1 | 0))
                {
                    let shifted = self.builder.ins().iadd_imm_s(right, 1);
                    let may_trap =
                        self.builder
                            .ins()
                            .icmp_imm_s(IntCC::UnsignedLessThanOrEqual, shifted, 1);
                    self.defer_if(may_trap, place);
                }
                let instructions = self.builder.ins();
                return Some(if operation == Binary::Divide {
                    instructions.sdiv(left, right)
                } else {
                    instructions.srem(left, right)
                });
            }
            Binary::Minimum => return Some(self.builder.ins().smin(left, right)),
            Binary::Maximum => return Some(self.builder.ins().smax(left, right)),
            _ => return None,
        };
        self.defer_if(overflows, place);
        Some(result)
    }

    fn on_floats(
        &mut self,
        place: &Place,
        operation: Binary,
        left: ir::Value,
        right: ir::Value,
    ) -> Option<ir::Value> {
        let result = match operation {
            Binary::Add | Binary::AddPresent => self.builder.ins().fadd(left, right),
            Binary::Subtract => self.builder.ins().fsub(left, right),
            Binary::Multiply => self.builder.ins().fmul(left, right),
            Binary::Divide => self.builder.ins().fdiv(left, right),
            Binary::Minimum | Binary::Maximum => {
                let code = if operation == Binary::Minimum {
                    FloatCC::LessThanOrEqual
                } else {
                    FloatCC::GreaterThanOrEqual
                };
                let is_left = self.builder.ins().fcmp(code, left, right);
                return Some(self.builder.ins().select(is_left, left, right));
            }
            _ => return None,
        };
        let (size, largest) = (
            self.builder.ins().fabs(result),
            self.builder.ins().f64const(f64::MAX),
        );
        let is_lost = self
            .builder
            .ins()
            .fcmp(FloatCC::UnorderedOrGreaterThan, size, largest);
        self.defer_if(is_lost, place);
        Some(result)
    }

    fn float(&mut self, (kind, number): Bare) -> ir::Value {
        if kind == Scalar::Float {
            number
        } else {
            self.builder.ins().fcvt_from_sint(types::F64, number)
        }
    }

    /// A number as a float of the very same value, which a comparison needs.
    fn exact_float(&mut self, place: &Place, number: Bare) -> ir::Value {
        const EXACT: i64 = 1 << f64::MANTISSA_DIGITS;
        if number.0 == Scalar::Integer {
            let shifted = self.builder.ins().iadd_imm_s(number.1, EXACT);
            let is_inexact =
                self.builder
                    .ins()
                    .icmp_imm_s(IntCC::UnsignedGreaterThan, shifted, 2 * EXACT);
            self.defer_if(is_inexact, place);
        }
        self.float(number)
    }
}

/// How to compare integers and floats, if `operation` is a comparison.
fn condition_codes(operation: Binary) -> Option<(IntCC, FloatCC)> {
    Some(match operation {
        Binary::Equal => (IntCC::Equal, FloatCC::Equal),
        Binary::Unequal => (IntCC::NotEqual, FloatCC::NotEqual),
        Binary::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
        Binary::LessOrEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Binary::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        Binary::GreaterOrEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
        _ => return None,
    })
}
