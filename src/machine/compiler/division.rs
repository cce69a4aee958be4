//! Taking apart a result that may never be needed, so that no part holds the others.
//!
//! A function such as a parser gives a pair, of which each half is selected later. A suspended selection
//! would hold the whole pair, and so all of a stream that is being read from the other half. Here such a
//! tuple is [divided](Unary::Divide), and each selection moves its part out.

use std::mem::replace;
use std::sync::Arc;

use super::expression::{Body, Expression, Function, Statement, Timing, Variable, Variables};
use crate::machine::bytecode::Site;
use crate::model::primitives::Unary;

/// Divides such results in all of `functions`, whose strictness is known.
pub fn divide_results(functions: &mut [Function], variables: &Variables) {
    for function in functions {
        if let Body::Expression(body) = &mut function.body {
            for result in body.results_taken_apart() {
                divide(body, result, variables);
            }
        }
    }
}

/// Finds the block that binds `result`, and has that select each part once.
fn divide(expression: &mut Expression, result: Variable, variables: &Variables) {
    let is_binding = |it: &Statement| it.variable == result && matches!(it.timing, Timing::Lazy);
    let position = match expression {
        Expression::Block(statements, _) => statements.iter().position(is_binding),
        _ => None,
    };
    let Some(position) = position else {
        return expression
            .children_mut()
            .for_each(|child| divide(child, result, variables));
    };
    let Some((length, site)) = selected_length(expression, result) else {
        return;
    };
    let divided = variables.fresh();
    let mut added = vec![Statement {
        variable: divided,
        timing: Timing::Lazy,
        value: Expression::unary(Unary::Divide(length), Expression::Variable(result), &site),
    }];
    name_selections(expression, result, &mut added, variables);
    if let Expression::Block(statements, _) = expression {
        statements.splice(position + 1..position + 1, added);
    }
}

/// The index that `expression` selects from `whole`, and the least length that this implies.
fn selection(expression: &Expression, whole: Variable) -> Option<(u8, u8)> {
    match expression {
        Expression::Unary(operation, operand, _) if operand.is_among(&[whole]) => {
            match *operation {
                Unary::Select(index) => Some((index, index.checked_add(1)?)),
                Unary::Part { index, length } => Some((index, length)),
                _ => None,
            }
        }
        _ => None,
    }
}

/// The length of the tuple, and the site of a selection, if `block` does nothing with `whole` but select
/// each part in one way.
fn selected_length(block: &Expression, whole: Variable) -> Option<(u8, Arc<Site>)> {
    let mut selections: Vec<(u8, u8, &Unary, &Arc<Site>)> = Vec::new();
    let mut reads = 0;
    for part in block.descendants() {
        reads += usize::from(part.is_among(&[whole]));
        if let (Some((index, length)), Expression::Unary(operation, _, site)) =
            (selection(part, whole), part)
        {
            selections.push((index, length, operation, site));
        }
    }
    let &(_, length, _, site) = selections.iter().max_by_key(|(_, length, ..)| *length)?;
    let agrees = |&(index, own_length, operation, _): &(u8, u8, &Unary, _)| {
        let is_alike = selections
            .iter()
            .all(|other| other.0 != index || other.2 == operation);
        is_alike && (own_length == length || matches!(operation, Unary::Select(_)))
    };
    let has_loop = block.is_loop();
    (reads == selections.len() && selections.iter().all(agrees) && !has_loop)
        .then(|| (length, site.clone()))
}

/// Replaces each selection from `whole` by a variable. `added` binds the divided tuple, and then those.
fn name_selections(
    expression: &mut Expression,
    whole: Variable,
    added: &mut Vec<Statement>,
    variables: &Variables,
) {
    let Some((index, _)) = selection(expression, whole) else {
        return expression
            .children_mut()
            .for_each(|child| name_selections(child, whole, added, variables));
    };
    let divided = added[0].variable;
    let is_same =
        |it: &&Statement| selection(&it.value, divided).is_some_and(|(own, _)| own == index);
    if let Some(named) = added.iter().find(is_same) {
        *expression = Expression::Variable(named.variable);
        return;
    }
    let variable = variables.fresh();
    let mut value = replace(expression, Expression::Variable(variable));
    value.rename(&[(whole, divided)].into());
    added.push(Statement {
        variable,
        timing: Timing::Lazy,
        value,
    });
}
