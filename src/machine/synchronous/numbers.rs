//! FP's arithmetic as gates.
//!
//! An infinity or a NaN is undefined in FP. It lasts through a sum or a product, so a float is checked only where it is
//! stored, or where a gate could hide it, as a comparison would.

use foldhash::HashSet;

use super::shape::{EXACT, Kind};
use crate::machine::circuit::{Arithmetic, Builder, Net, Operation, RealOfTwo, Relation, Word};
use crate::model::primitives::{Binary, Rounding, Unary};

/// An atom that is computed at each step.
#[derive(Clone, Copy)]
pub struct Scalar {
    pub kind: Kind,
    pub net: Net,
    /// Whether it is an integer. That is a constant unless its kind is [`Kind::Number`].
    pub is_integer: Net,
    /// Whether it may be a number from the input, whose spelling has been lost.
    pub is_spelled: bool,
}

/// A circuit in the making, with what is known of its floats.
pub struct Numbers {
    pub builder: Builder,
    /// Whether the arms that are being evaluated have been chosen.
    pub is_chosen: Net,
    /// How many guards have been asked for.
    pub guards: usize,
    /// The floats that are finite, or else the run fails anyway.
    finite: HashSet<Net>,
    /// Those that come from a quotient or a root. A condition may be there to keep them from being read.
    doubtful: HashSet<Net>,
}

impl Numbers {
    pub fn new() -> Numbers {
        let mut builder = Builder::default();
        Numbers {
            is_chosen: builder.truth(true),
            builder,
            guards: 0,
            finite: HashSet::default(),
            doubtful: HashSet::default(),
        }
    }

    /// The atom on `net`, of any kind that takes one word.
    pub fn scalar(&mut self, kind: Kind, net: Net) -> Scalar {
        Scalar {
            kind,
            net,
            is_integer: self.builder.truth(kind == Kind::Integer),
            is_spelled: false,
        }
    }

    /// A number with this value as a float. One that is sure to be no integer is a plain float.
    pub fn number(&mut self, net: Net, is_integer: Net) -> Scalar {
        let is_float = self.builder.constant_on(is_integer) == Some(0);
        Scalar {
            kind: if is_float { Kind::Float } else { Kind::Number },
            net,
            is_integer,
            is_spelled: false,
        }
    }

    /// Fails where `condition` holds, in the arms that are being evaluated.
    pub fn fail_if(&mut self, condition: Net) {
        let fails = self
            .builder
            .apply(Operation::And, &[self.is_chosen, condition]);
        self.guards += usize::from(self.builder.constant_on(fails).is_none());
        self.builder.apply(Operation::FailIf, &[fails]);
    }

    /// Makes sure that what is on `net` is no infinity and no NaN.
    pub fn check(&mut self, net: Net) {
        let gate = self.builder.gate(net);
        let is_finite = matches!(
            gate.operation,
            Operation::Load(_) | Operation::LoadIndexed(..) | Operation::ToFloat
        );
        if gate.word != Word::Float || is_finite || self.finite.contains(&net) {
            return;
        }
        if self.doubtful.contains(&net) && self.builder.constant_on(self.is_chosen) != Some(1) {
            return self.keep_below(net, f64::INFINITY, self.is_chosen);
        }
        self.builder.apply(Operation::Check, &[net]);
        self.finite.insert(net);
    }

    /// Fails where `condition` holds and the size of `float` is not below `limit`.
    fn keep_below(&mut self, float: Net, limit: f64, condition: Net) {
        let (size, limit) = (
            self.builder.apply(Operation::Absolute, &[float]),
            self.builder.float(limit),
        );
        let is_below = self.builder.compare(Relation::Less, size, limit);
        let is_beyond = self.builder.not(is_below);
        let fails = self.builder.apply(Operation::And, &[condition, is_beyond]);
        self.fail_if(fails);
    }

    /// A gate, with what follows for its result if that is a float.
    pub fn apply(&mut self, operation: Operation, operands: &[Net]) -> Net {
        use Operation::*;
        let net = self.builder.apply(operation, operands);
        let is_partial = matches!(
            self.builder.gate(net).operation,
            Divide | SquareRoot | Call(_) | CallOnTwo(_)
        );
        let is_undefined = self
            .builder
            .constant_on(net)
            .is_some_and(|bits| !f64::from_bits(bits).is_finite());
        if is_partial
            || is_undefined
            || operands
                .iter()
                .any(|operand| self.doubtful.contains(operand))
        {
            self.doubtful.insert(net);
        }
        if matches!(operation, Least | Greatest | Negate | Absolute)
            && operands.iter().all(|it| self.finite.contains(it))
        {
            self.finite.insert(net);
        }
        net
    }

    /// The float nearest to a `number`.
    pub fn float_of(&mut self, number: Scalar) -> Net {
        match number.kind {
            Kind::Integer => self
                .builder
                .add(Operation::ToFloat, Word::Float, &[number.net]),
            _ => number.net,
        }
    }

    /// The same, which must be equal to it.
    pub fn exact_float_of(&mut self, number: Scalar) -> Net {
        let float = self.float_of(number);
        if number.kind == Kind::Integer {
            self.keep_below(float, EXACT as f64, number.is_integer);
        }
        float
    }

    fn checked_float_of(&mut self, number: Scalar) -> Net {
        let float = self.float_of(number);
        self.check(float);
        float
    }

    /// A `number` that must be an integer.
    pub fn integer_of(&mut self, number: Scalar) -> Option<Net> {
        match number.kind {
            Kind::Integer => Some(number.net),
            Kind::Number => {
                let is_float = self.builder.not(number.is_integer);
                self.fail_if(is_float);
                Some(self.truncated(number))
            }
            _ => None,
        }
    }

    /// A `number` as an integer, which is right if it is one.
    fn truncated(&mut self, number: Scalar) -> Net {
        match number.kind {
            Kind::Integer => number.net,
            _ => self.builder.add(
                Operation::Round(Rounding::TowardZero),
                Word::Integer,
                &[number.net],
            ),
        }
    }

    /// `then` where `test` holds and otherwise `otherwise`, which must be of one kind or both numbers.
    pub fn select(&mut self, test: Net, then: Scalar, otherwise: Scalar) -> Scalar {
        let selected = if then.kind == otherwise.kind && then.kind != Kind::Number {
            let net = self.apply(Operation::Select, &[test, then.net, otherwise.net]);
            self.scalar(then.kind, net)
        } else {
            let floats = [then, otherwise].map(|number| self.exact_float_of(number));
            let net = self.apply(Operation::Select, &[test, floats[0], floats[1]]);
            let is_integer = self.apply(
                Operation::Select,
                &[test, then.is_integer, otherwise.is_integer],
            );
            self.number(net, is_integer)
        };
        Scalar {
            is_spelled: then.is_spelled || otherwise.is_spelled,
            ..selected
        }
    }

    /// An instruction on one operand, if it has gates for that kind.
    pub fn unary(&mut self, operation: &Unary, operand: Scalar) -> Option<Scalar> {
        let [zero, one] = [0, 1].map(|integer| {
            let net = self.builder.integer(integer);
            self.scalar(Kind::Integer, net)
        });
        let (kind, net) = match (operation, operand.kind) {
            (Unary::Not, Kind::Truth) => (Kind::Truth, self.builder.not(operand.net)),
            (Unary::IsAtom | Unary::IsEmpty, _) => {
                self.check(operand.net);
                (Kind::Truth, self.builder.truth(*operation == Unary::IsAtom))
            }
            (_, Kind::Truth | Kind::Text) => return None,
            (Unary::Successor, _) => return Some(self.arithmetic(Arithmetic::Add, operand, one)),
            (Unary::Predecessor, _) => {
                return Some(self.arithmetic(Arithmetic::Subtract, operand, one));
            }
            (Unary::Negate, Kind::Integer) => {
                return Some(self.arithmetic(Arithmetic::Subtract, zero, operand));
            }
            (Unary::Negate, _) => {
                let negated = self.apply(Operation::Negate, &[operand.net]);
                return Some(self.with_one_zero(negated, operand.is_integer));
            }
            (Unary::Absolute, Kind::Integer) => {
                // This has no jump in it, which a processor would mispredict on every other sample of noise.
                let bits = self.builder.integer(63);
                let sign = self.apply(Operation::ShiftRight, &[operand.net, bits]);
                let flipped = self.apply(Operation::Xor, &[operand.net, sign]);
                (
                    Kind::Integer,
                    self.on_integers(Arithmetic::Subtract, flipped, sign),
                )
            }
            (Unary::Absolute, _) => {
                let size = self.apply(Operation::Absolute, &[operand.net]);
                return Some(self.number(size, operand.is_integer));
            }
            (Unary::Float, _) => (Kind::Float, self.float_of(operand)),
            (Unary::SquareRoot, _) => {
                let float = self.float_of(operand);
                (Kind::Float, self.apply(Operation::SquareRoot, &[float]))
            }
            (Unary::Real(function), _) => {
                let float = self.checked_float_of(operand);
                (
                    Kind::Float,
                    self.apply(Operation::Call(*function), &[float]),
                )
            }
            (Unary::Round(_), Kind::Integer) => (Kind::Integer, operand.net),
            (Unary::Round(rounding), _) => {
                self.keep_below(operand.net, i64::MAX as f64, self.is_chosen);
                (
                    Kind::Integer,
                    self.builder
                        .add(Operation::Round(*rounding), Word::Integer, &[operand.net]),
                )
            }
            _ => return None,
        };
        Some(self.scalar(kind, net))
    }

    /// An instruction on two operands, if it has gates for those kinds.
    pub fn binary(&mut self, operation: Binary, left: Scalar, right: Scalar) -> Option<Scalar> {
        let are_numbers = left.kind.is_number() && right.kind.is_number();
        let are_truths = left.kind == Kind::Truth && right.kind == Kind::Truth;
        let (kind, net) = match operation.plain() {
            Binary::Equal | Binary::Unequal if are_numbers || left.kind == right.kind => {
                let is_equal = self.compare(Relation::Equal, left, right);
                (
                    Kind::Truth,
                    if operation.plain() == Binary::Equal {
                        is_equal
                    } else {
                        self.builder.not(is_equal)
                    },
                )
            }
            Binary::And if are_truths => (
                Kind::Truth,
                self.apply(Operation::And, &[left.net, right.net]),
            ),
            Binary::Or if are_truths => (
                Kind::Truth,
                self.apply(Operation::Or, &[left.net, right.net]),
            ),
            _ if !are_numbers => return None,
            Binary::Add | Binary::AddPresent => {
                return Some(self.arithmetic(Arithmetic::Add, left, right));
            }
            Binary::Subtract => return Some(self.arithmetic(Arithmetic::Subtract, left, right)),
            Binary::Multiply => return Some(self.arithmetic(Arithmetic::Multiply, left, right)),
            Binary::Divide => return Some(self.division(Operation::Divide, left, right)),
            Binary::Remainder => return Some(self.division(Operation::Remainder, left, right)),
            Binary::Over => (
                Kind::Float,
                self.float_division(Operation::Divide, left, right),
            ),
            Binary::Minimum => return Some(self.extreme(Operation::Least, left, right)),
            Binary::Maximum => return Some(self.extreme(Operation::Greatest, left, right)),
            Binary::Angle => (Kind::Float, self.call(f64::atan2, left, right)),
            Binary::Less => (Kind::Truth, self.compare(Relation::Less, left, right)),
            Binary::LessOrEqual => (Kind::Truth, self.compare(Relation::AtMost, left, right)),
            Binary::Greater => (Kind::Truth, self.compare(Relation::Less, right, left)),
            Binary::GreaterOrEqual => (Kind::Truth, self.compare(Relation::AtMost, right, left)),
            on_bits => {
                let operands = [self.integer_of(left)?, self.integer_of(right)?];
                (Kind::Integer, self.on_bits(on_bits, operands)?)
            }
        };
        Some(self.scalar(kind, net))
    }

    /// `pow`, unless both are or may be integers and the exponent is no small constant.
    pub fn power(&mut self, base: Scalar, exponent: Scalar) -> Option<Scalar> {
        if !base.kind.is_number() || !exponent.kind.is_number() {
            return None;
        }
        let constant = self
            .builder
            .constant_on(exponent.net)
            .filter(|_| exponent.kind == Kind::Integer);
        let on_floats = self.call(f64::powf, base, exponent);
        let on_floats = self.scalar(Kind::Float, on_floats);
        match constant.map(|bits| bits as i64) {
            _ if base.kind == Kind::Float || exponent.kind == Kind::Float => Some(on_floats),
            Some(..0) => Some(on_floats),
            Some(count @ 0..64) => {
                let one = self.builder.integer(1);
                let one = self.scalar(Kind::Integer, one);
                let product = (0..count).fold(one, |product, _| {
                    self.arithmetic(Arithmetic::Multiply, product, base)
                });
                Some(if base.kind == Kind::Integer {
                    product
                } else {
                    self.select(base.is_integer, product, on_floats)
                })
            }
            _ => None,
        }
    }

    /// Whether `relation` holds between two numbers, or two atoms of one kind.
    pub fn compare(&mut self, relation: Relation, left: Scalar, right: Scalar) -> Net {
        let [left, right] = [left, right].map(|operand| {
            self.check(operand.net);
            if left.kind == right.kind {
                operand.net
            } else {
                self.exact_float_of(operand)
            }
        });
        self.builder.compare(relation, left, right)
    }

    /// [`Operation::Least`] or [`Operation::Greatest`] of two numbers, and the left one if they are equal.
    pub fn extreme(&mut self, operation: Operation, left: Scalar, right: Scalar) -> Scalar {
        let [lesser, greater] = if operation == Operation::Least {
            [right, left]
        } else {
            [left, right]
        };
        let takes_right = self.compare(Relation::Less, lesser, greater);
        let mut extreme = self.select(takes_right, right, left);
        if extreme.kind != Kind::Integer {
            let floats = [right, left].map(|number| self.float_of(number));
            extreme.net = self.apply(operation, &floats);
        }
        extreme
    }

    fn on_integers(&mut self, arithmetic: Arithmetic, left: Net, right: Net) -> Net {
        let overflows = self.builder.add(
            Operation::Overflows(arithmetic),
            Word::Truth,
            &[left, right],
        );
        self.fail_if(overflows);
        self.builder
            .apply(Operation::Arithmetic(arithmetic), &[left, right])
    }

    fn arithmetic(&mut self, arithmetic: Arithmetic, left: Scalar, right: Scalar) -> Scalar {
        if left.kind == Kind::Integer && right.kind == Kind::Integer {
            let net = self.on_integers(arithmetic, left.net, right.net);
            return self.scalar(Kind::Integer, net);
        }
        let is_integer = self.apply(Operation::And, &[left.is_integer, right.is_integer]);
        let may_be_integer = self.builder.constant_on(is_integer) != Some(0);
        let floats = [left, right].map(|number| match may_be_integer {
            true => self.exact_float_of(number),
            false => self.float_of(number),
        });
        let net = self.apply(Operation::Arithmetic(arithmetic), &floats);
        self.keep_below(net, EXACT as f64, is_integer);
        match arithmetic {
            Arithmetic::Multiply => self.with_one_zero(net, is_integer),
            _ => self.number(net, is_integer),
        }
    }

    /// A number whose value may be a negative zero, which no integer is.
    fn with_one_zero(&mut self, float: Net, is_integer: Net) -> Scalar {
        let zero = self.builder.float(0.0);
        let unsigned = self.apply(Operation::Arithmetic(Arithmetic::Add), &[float, zero]);
        let net = self.apply(Operation::Select, &[is_integer, unsigned, float]);
        self.number(net, is_integer)
    }

    /// A quotient or a remainder, which is that of integers if both are.
    fn division(&mut self, operation: Operation, left: Scalar, right: Scalar) -> Scalar {
        let are_integers = self.apply(Operation::And, &[left.is_integer, right.is_integer]);
        let of_floats = self.float_division(operation, left, right);
        let of_floats = self.scalar(Kind::Float, of_floats);
        if self.builder.constant_on(are_integers) == Some(0) {
            return of_floats;
        }
        let [dividend, mut divisor] = [left, right].map(|number| self.truncated(number));
        if self
            .builder
            .constant_on(divisor)
            .is_none_or(|bits| matches!(bits as i64, -1 | 0))
        {
            let [by_zero, by_minus_one, is_least] =
                [(divisor, 0), (divisor, -1), (dividend, i64::MIN)].map(|(net, constant)| {
                    let constant = self.builder.integer(constant);
                    self.builder.compare(Relation::Equal, net, constant)
                });
            let overflows = self.apply(Operation::And, &[by_minus_one, is_least]);
            let would_trap = self.apply(Operation::Or, &[by_zero, overflows]);
            let fails = self.apply(Operation::And, &[are_integers, would_trap]);
            self.fail_if(fails);
            let one = self.builder.integer(1);
            divisor = self.apply(Operation::Select, &[would_trap, one, divisor]);
        }
        let of_integers = self.builder.apply(operation, &[dividend, divisor]);
        let of_integers = self.scalar(Kind::Integer, of_integers);
        match self.builder.constant_on(are_integers) {
            Some(_) => of_integers,
            None => self.select(are_integers, of_integers, of_floats),
        }
    }

    fn float_division(&mut self, operation: Operation, left: Scalar, right: Scalar) -> Net {
        if operation == Operation::Remainder {
            return self.call(|left, right| left % right, left, right);
        }
        let floats = [self.float_of(left), self.checked_float_of(right)];
        self.apply(operation, &floats)
    }

    fn call(&mut self, function: fn(f64, f64) -> f64, left: Scalar, right: Scalar) -> Net {
        let floats = [left, right].map(|number| self.checked_float_of(number));
        self.apply(Operation::CallOnTwo(RealOfTwo(function)), &floats)
    }

    fn on_bits(
        &mut self,
        operation: Binary,
        operands @ [integer, places]: [Net; 2],
    ) -> Option<Net> {
        let operation = match operation {
            Binary::BitAnd => Operation::And,
            Binary::BitOr => Operation::Or,
            Binary::BitXor => Operation::Xor,
            Binary::ShiftLeft => Operation::ShiftLeft,
            Binary::ShiftRight => Operation::ShiftRight,
            _ => return None,
        };
        let result = self.builder.apply(operation, &operands);
        if let Operation::ShiftLeft | Operation::ShiftRight = operation {
            self.keep_within(places, 0, 63);
        }
        if operation == Operation::ShiftLeft {
            let back = self.builder.apply(Operation::ShiftRight, &[result, places]);
            let is_whole = self.builder.compare(Relation::Equal, back, integer);
            let has_lost_bits = self.builder.not(is_whole);
            self.fail_if(has_lost_bits);
        }
        Some(result)
    }

    /// Fails unless `integer` is at least `least` and at most `most`.
    pub fn keep_within(&mut self, integer: Net, least: i64, most: i64) {
        let [least, most] = [least, most].map(|bound| self.builder.integer(bound));
        for [lesser, greater] in [[integer, least], [most, integer]] {
            let is_beyond = self.builder.compare(Relation::Less, lesser, greater);
            self.fail_if(is_beyond);
        }
    }
}
