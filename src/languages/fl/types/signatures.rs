//! What the primitives that apply no function accept and give.

use super::kinds::*;
use super::sets::{Row, Type, Wrapper};
use super::verdicts::verdicts;
use crate::languages::fl::primitive::{Named, Named::*, Primitive};

/// The furthest position that a type spells out.
pub const FURTHEST: usize = 64;

/// A type outside which the primitive raises its exception.
pub fn domain(primitive: &Primitive) -> Type {
    let (any, number, list) = (Type::any(), || Type::of(NUMBER), || Type::at_least(0));
    let (function, string) = (
        || Type::of(FUNCTION),
        || Type::sequence(Type::of(CHARACTER)),
    );
    let named = match primitive {
        Primitive::Named(named) | Primitive::Raised(named) => named,
        Primitive::Select(position) | Primitive::SelectRight(position) => {
            return Type::at_least((*position).min(FURTHEST as u64) as usize);
        }
        Primitive::Untag(tag) => return Type::wrap(Wrapper::Tag(tag.clone()), any),
        Primitive::Tag(_) | Primitive::HasTag(_) => return any,
    };
    match named {
        Add | Multiply => Type::sequence(number()),
        Subtract => Type::tuple([number(), number()]),
        Divide => Type::tuple([number(), Type::of(NUMBER & !ZERO)]),
        Negate | Floor | Ceiling | Absolute => number(),
        And | Or | Equal | Unequal | Length | Reverse => list(),
        Less | Greater | LessOrEqual | GreaterOrEqual => {
            Type::tuple(vec![Type::of(NUMBER | CHARACTER); 2])
        }
        Compose | Construct | Predicates => Type::sequence(function()),
        Condition => Type::tuple(vec![function(); 3]),
        Catch => Type::tuple(vec![function(); 2]),
        Apply | Tree => Type::tuple([function(), any]),
        Lift | Curry | Raise | Delay | Gamma | SequenceOf | InsertLeft | InsertRight | Map => {
            function()
        }
        LengthIs | IntegerToString => Type::of(INTEGER),
        Merge => Type::tuple(vec![Type::sequence(number()); 2]),
        AppendLeft | DistributeLeft => Type::tuple([any, list()]),
        AppendRight | DistributeRight => Type::tuple([list(), any]),
        Concatenate | Transpose => Type::sequence(list()),
        IntegersTo => Type::of(INTEGER & !NEGATIVE),
        Pick => Type::tuple([Type::of(INTEGER & !ZERO), Type::at_least(1)]),
        Tail | TailRight => Type::at_least(1),
        In | Get => string(),
        Out | Put => Type::tuple([string(), any]),
        _ => any,
    }
}

/// What it gives on an argument within its [`domain`], and whether it may raise all the same.
pub fn result(primitive: &Primitive, argument: &Type) -> (Type, bool) {
    let named = match primitive {
        Primitive::Select(position) => return select(argument, i128::from(*position)),
        Primitive::SelectRight(position) => return select(argument, -i128::from(*position)),
        Primitive::Tag(tag) => {
            return (
                Type::wrap(Wrapper::Tag(tag.clone()), argument.clone()),
                false,
            );
        }
        Primitive::Untag(tag) => {
            return (
                argument
                    .union()
                    .content(&Wrapper::Tag(tag.clone()))
                    .cloned()
                    .unwrap_or_else(Type::any),
                false,
            );
        }
        Primitive::HasTag(_) => return (truth(primitive, argument), false),
        Primitive::Named(named) | Primitive::Raised(named) => *named,
    };
    let (first, second, kinds) = (argument.element(0), argument.element(1), argument.kinds());
    let value = match named {
        Add | Multiply | Subtract | Divide => return arithmetic(named, argument),
        Transpose => return transpose(argument),
        Pick => {
            return first
                .as_integer()
                .map_or((second.elements(), true), |position| {
                    select(&second, position.into())
                });
        }
        Less | Greater | LessOrEqual | GreaterOrEqual => {
            let both = first.kinds() | second.kinds();
            let value = if [NUMBER, CHARACTER]
                .iter()
                .any(|sort| first.kinds() & sort != 0 && second.kinds() & sort != 0)
            {
                truth(primitive, argument)
            } else {
                Type::nothing()
            };
            return (value, both & NUMBER != 0 && both & CHARACTER != 0);
        }
        In | Get => return (Type::any(), true),
        Out | Put => {
            return (
                argument.clone(),
                named == Put || first != Type::string("screen"),
            );
        }
        IntegersTo => {
            let element = Type::of(when(kinds & POSITIVE != 0, POSITIVE_INTEGER));
            return (
                Row::open(
                    vec![element.clone(); usize::from(kinds & ZERO == 0)],
                    element,
                )
                .into(),
                kinds & EXTREME != 0,
            );
        }
        Identity => argument.clone(),
        Negate => argument.as_integer().and_then(i64::checked_neg).map_or(
            Type::of(
                negated(kinds)
                    | when(kinds & NEGATIVE_INTEGER != 0, INTEGER & POSITIVE)
                    | when(kinds & INTEGER & POSITIVE != 0, INTEGER & NEGATIVE),
            ),
            Type::integer,
        ),
        Absolute => Type::of(
            kinds & !NEGATIVE
                | negated(kinds & NEGATIVE)
                | when(kinds & NEGATIVE_INTEGER != 0, INTEGER & POSITIVE),
        ),
        Floor | Ceiling if kinds & FLOAT == 0 => argument.clone(),
        Floor | Ceiling => Type::of(INTEGER),
        Merge => Type::sequence(first.elements().join(&second.elements())),
        AppendLeft => concatenate(&Type::tuple([first]), &second),
        AppendRight => concatenate(&first, &Type::tuple([second])),
        Concatenate => argument.by_row(|row| {
            let rest = Type::sequence(row.rest.unwrap_or_default().elements());
            row.front
                .iter()
                .rfold(rest, |later, part| concatenate(part, &later))
        }),
        DistributeLeft => second.by_row(|row| row.map(|element| Type::pair(&first, element))),
        DistributeRight => first.by_row(|row| row.map(|element| Type::pair(element, &second))),
        Length => argument.by_row(|row| match row.rest {
            None => Type::integer(row.front.len() as i64),
            Some(_) => Type::of(POSITIVE_INTEGER | when(row.front.is_empty(), ZERO_INTEGER)),
        }),
        Reverse => reverse(argument),
        Tail => tail(argument),
        TailRight => reverse(&tail(&reverse(argument))),
        IntegerToString => Row::open([Type::of(CHARACTER)], Type::of(CHARACTER)).into(),
        _ => truth(primitive, argument),
    };
    (value, false)
}

fn truth(test: &Primitive, argument: &Type) -> Type {
    let is_possible = |verdict| {
        verdicts(test, argument, verdict)
            .is_none_or(|cases| cases.iter().any(|case| !case.is_nothing()))
    };
    Type::of(when(is_possible(true), TRUE) | when(is_possible(false), FALSE))
}

/// Integers do not overflow. Floats can, unless the operands are few and none is extreme.
fn arithmetic(operation: Named, operands: &Type) -> (Type, bool) {
    /// So many numbers that are not extreme have a finite product.
    const SAFE_FACTORS: usize = 8;
    let mut may_overflow = false;
    let value = operands.by_row(|row| {
        let all = row.parts().fold(0, |all, part| all | part.kinds());
        let is_inexact = all & FLOAT != 0 || operation == Divide;
        let is_long =
            operation == Multiply && (row.rest.is_some() || row.front.len() > SAFE_FACTORS);
        may_overflow |= is_inexact && (all & EXTREME != 0 || is_long);
        let (mut signs, is_positive) = (NUMBER, |part: &Type| part.kinds() & !POSITIVE == 0);
        if operation != Subtract && all & NEGATIVE == 0 {
            let never_zero = if operation == Add {
                row.front.iter().any(is_positive)
            } else {
                !is_inexact && row.parts().all(is_positive)
            };
            signs = POSITIVE | when(!never_zero, ZERO);
        }
        let may_be_integer = row.front.iter().all(|part| part.kinds() & INTEGER != 0);
        Type::of(signs & (when(may_be_integer, INTEGER) | when(is_inexact, FLOAT)))
    });
    (value, may_overflow)
}

/// The element at a position from 1, or from the end if that is negative, and whether there may be none.
fn select(sequences: &Type, position: i128) -> (Type, bool) {
    let index = usize::try_from(position.unsigned_abs().saturating_sub(1)).unwrap_or(usize::MAX);
    let element = if position < 0 {
        reverse(sequences).element(index)
    } else {
        sequences.element(index)
    };
    (
        element,
        sequences.rows().iter().any(|row| row.front.len() <= index),
    )
}

pub fn reverse(sequences: &Type) -> Type {
    sequences.by_row(|row| match row.rest {
        None => Row::closed(Vec::from_iter(row.front.into_iter().rev())),
        Some(_) => {
            let element: Type = row.parts().cloned().collect();
            Row::open(vec![element.clone(); row.front.len()], element)
        }
    })
}

fn tail(sequences: &Type) -> Type {
    sequences.by_row(|row| Row {
        front: row.front.into_iter().skip(1).collect(),
        rest: row.rest,
    })
}

pub fn concatenate(left: &Type, right: &Type) -> Type {
    left.by_row(|left| {
        right.by_row(|right| match &left.rest {
            None => Row {
                front: [&left.front[..], &right.front].concat(),
                rest: right.rest,
            },
            Some(rest) => {
                let later: Type = right.parts().chain([rest]).cloned().collect();
                Row::open(
                    [left.front.clone(), vec![later.clone(); right.front.len()]].concat(),
                    later,
                )
            }
        })
    })
}

fn transpose(matrices: &Type) -> (Type, bool) {
    let mut may_be_ragged = false;
    let value = matrices.by_row(|lines| {
        let shapes: Type = lines
            .parts()
            .map(|line| line.by_row(|row| row.map(|_| Type::any())))
            .collect();
        let is_even = matches!(&shapes.rows()[..], [] | [Row { rest: None, .. }]);
        may_be_ragged |= !is_even && (lines.front.len() > 1 || lines.rest.is_some());
        let columns = shapes.by_row(|shape| Row {
            front: (0..shape.front.len())
                .map(|index| lines.map(|line| line.element(index)).into())
                .collect(),
            rest: shape.rest.map(|_| lines.map(Type::elements).into()),
        });
        if lines.front.is_empty() {
            columns.join(&Type::tuple([]))
        } else {
            columns
        }
    });
    (value, may_be_ragged)
}
