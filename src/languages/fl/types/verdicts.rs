//! What the answer of a primitive test says about its argument.

use super::kinds::*;
use super::sets::{Type, Wrapper};
use crate::languages::fl::primitive::{Named, Named::*, Primitive};

/// The most operands of `and` and `or` that are followed one by one.
const OPERANDS: usize = 8;

/// The cases of `argument` in which a test can give `verdict`, unless the primitive is no test.
pub fn verdicts(test: &Primitive, argument: &Type, verdict: bool) -> Option<Vec<Type>> {
    let class = match test {
        Primitive::HasTag(tag) => Type::wrap(Wrapper::Tag(tag.clone()), Type::any()),
        Primitive::Named(named) | Primitive::Raised(named) => match named {
            And | Or => return Some(connective(argument, *named == And, verdict)),
            Equal | Unequal => return Some(vec![equality(argument, verdict == (*named == Equal))]),
            Less | GreaterOrEqual => {
                return Some(vec![order(argument, verdict == (*named == Less), false)]);
            }
            Greater | LessOrEqual => {
                return Some(vec![order(argument, verdict == (*named == Greater), true)]);
            }
            _ => class(*named)?,
        },
        _ => return None,
    };
    Some(vec![restrict(argument, &class, verdict)])
}

/// The part of `argument` that is in `class`, or the part that is not.
pub fn restrict(argument: &Type, class: &Type, is_in: bool) -> Type {
    if is_in {
        argument.meet(class)
    } else {
        argument.without(class)
    }
}

/// Exactly the values of which a predicate holds.
fn class(predicate: Named) -> Option<Type> {
    Some(match predicate {
        IsInteger => Type::of(INTEGER),
        IsReal => Type::of(FLOAT),
        IsNumber => Type::of(NUMBER),
        IsPositive => Type::of(POSITIVE),
        IsNegative => Type::of(NEGATIVE),
        IsZero => Type::of(ZERO),
        IsAtom => Type::of(ATOM),
        IsTruth => Type::of(TRUTH),
        IsCharacter => Type::of(CHARACTER),
        IsTagged => Type::of(TAGGED),
        IsFunction => Type::of(FUNCTION),
        IsObject => Type::any().without(&Type::of(FUNCTION)),
        IsEmpty => Type::tuple([]),
        IsPair => Type::tuple([Type::any(), Type::any()]),
        IsSequence => Type::at_least(0),
        IsString => Type::sequence(Type::of(CHARACTER)),
        IsValue | True => Type::any(),
        False => Type::nothing(),
        Not => Type::of(FALSE),
        _ => return None,
    })
}

/// `and` gives its `unit` if every operand does, and else there is a first that does not. So does `or`.
fn connective(operands: &Type, unit: bool, verdict: bool) -> Vec<Type> {
    let being = |operand: &Type, truth: bool| restrict(operand, &Type::of(FALSE), !truth);
    if verdict == unit {
        return vec![operands.by_row(|row| row.map(|operand| being(operand, unit)))];
    }
    let mut cases = Vec::new();
    for mut row in operands.rows() {
        if row.rest.is_some() || row.front.len() > OPERANDS {
            cases.push(row.into());
            continue;
        }
        for index in 0..row.front.len() {
            let mut case = row.clone();
            case.front[index] = being(&row.front[index], !unit);
            cases.push(case.into());
            row.front[index] = being(&row.front[index], unit);
        }
    }
    cases
}

fn equality(operands: &Type, are_equal: bool) -> Type {
    operands.by_row(|row| match (&row.front[..], &row.rest) {
        ([left, right], None) => Type::pair(
            &compared(left, right, are_equal),
            &compared(right, left, are_equal),
        ),
        _ => row.into(),
    })
}

/// The part of `own` that can be equal to `other`, or the part that can differ from it.
pub fn compared(own: &Type, other: &Type, are_equal: bool) -> Type {
    let singles = [
        Type::of(ZERO),
        Type::of(TRUE),
        Type::of(FALSE),
        Type::tuple([]),
    ];
    if let Some(single) = singles.iter().find(|single| other.is_within(single)) {
        return restrict(own, single, are_equal);
    }
    // An integer can equal a float, so a literal is exact only among values that are none.
    if other.union().literal.is_some() && own.kinds() & FLOAT == 0 {
        restrict(own, other, are_equal)
    } else {
        own.clone()
    }
}

/// The pairs of which one element, the second if `is_flipped`, can be less than the other, or can fail to be.
fn order(pairs: &Type, is_less: bool, is_flipped: bool) -> Type {
    // The element at `below` is less than the other or, unless `is_less`, equal to it.
    let below = usize::from(is_less == is_flipped);
    let (low, high) = (pairs.element(below), pairs.element(1 - below));
    let beyond = |own: &Type, bound: &Type, near: Kinds| {
        let is_bounded = bound.kinds() & near == 0;
        own.without(&Type::of(when(
            is_bounded,
            near | when(is_less || bound.kinds() & ZERO == 0, ZERO),
        )))
    };
    let (low, high) = (beyond(&low, &high, POSITIVE), beyond(&high, &low, NEGATIVE));
    if below == 0 {
        Type::pair(&low, &high)
    } else {
        Type::pair(&high, &low)
    }
}
