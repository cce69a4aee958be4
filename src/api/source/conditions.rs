//! Finding the test that a program's first filters make of each row.

use crate::formats::{Comparison, Condition};
use crate::model::primitives::{Binary, Unary};
use crate::model::term::recursion::Recursion;
use crate::model::term::{Form, Program, Term};
use crate::model::value::Value;
use crate::network::readers::Opener;

/// The most filters that are looked at.
const MOST_FILTERS: usize = 16;

/// That of the `function` which reads the input of `program`.
pub fn of(function: &Term, program: &Program) -> Condition {
    let recursion = Recursion::of(program);
    let mut opener = Opener::new(&program.definitions, &recursion);
    let (mut stages, mut tests) = (function.stages().to_vec(), Vec::new());
    while let Some(stage) = opener
        .next(&mut stages)
        .filter(|_| tests.len() < MOST_FILTERS)
        && let Form::Filter(test) = stage.form()
    {
        let test = opener.written_out(test);
        tests.push(test.map_or(Condition::Unknown, |test| condition(test.stages())));
    }
    let both = |later, first| choice(first, later, Condition::Constant(false));
    tests.into_iter().rev().reduce(both).unwrap_or_default()
}

fn choice(test: Condition, then: Condition, otherwise: Condition) -> Condition {
    Condition::Choice(Box::new([test, then, otherwise]))
}

/// That of these `stages`, of which the last is applied first.
fn condition(stages: &[Term]) -> Condition {
    let [yes, no] = [true, false].map(Condition::Constant);
    match stages {
        [only] if let Form::Constant(Value::Truth(truth)) = only.form() => {
            Condition::Constant(*truth)
        }
        [only] if let Form::Condition(parts) = only.form() => Condition::Choice(Box::new(
            parts.each_ref().map(|part| condition(part.stages())),
        )),
        [not, rest @ ..] if not.unary() == Some(&Unary::Not) => choice(condition(rest), no, yes),
        _ => comparison(stages).map_or(Condition::Unknown, Condition::Comparison),
    }
}

fn comparison(stages: &[Term]) -> Option<Comparison> {
    let [operator, operands] = stages else {
        return None;
    };
    let (operation, field, constant, is_field_first) = match (operator.form(), operands.form()) {
        (Form::Bind(operator, constant), Form::Field(field)) => {
            (operator.binary()?, field, constant, false)
        }
        (_, Form::Construct(pair)) if let [left, right] = &pair[..] => {
            match (left.form(), right.form()) {
                (Form::Field(field), Form::Constant(constant)) => {
                    (operator.binary()?, field, constant, true)
                }
                (Form::Constant(constant), Form::Field(field)) => {
                    (operator.binary()?, field, constant, false)
                }
                _ => return None,
            }
        }
        _ => return None,
    };
    let is_plain = matches!(
        constant,
        Value::Integer(_) | Value::Float(_) | Value::Text(_)
    );
    if !is_plain || constant.is_missing() || !Binary::is_comparison(operation) {
        return None;
    }
    let outcome = |field: &Value, constant: &Value| {
        let (left, right) = if is_field_first {
            (field, constant)
        } else {
            (constant, field)
        };
        match operation.on_values(left, right) {
            Ok(Value::Truth(truth)) => Some(truth),
            _ => None,
        }
    };
    let [less, equal, greater] =
        [-1, 0, 1].map(|own| outcome(&Value::Integer(own), &Value::Integer(0)));
    Some(Comparison {
        field: field.clone(),
        constant: constant.clone(),
        by_order: [less?, equal?, greater?],
        if_missing: outcome(&Value::Null, constant),
    })
}
