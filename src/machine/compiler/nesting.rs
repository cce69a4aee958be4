//! Moving each lazy statement into the smallest expression that holds all its uses.
//!
//! The language is first-order, so that never repeats any work. It keeps an arm's work out of the other
//! arm, and it leaves each feedback loop in a block with just the streams that only it reads.

use std::mem::take;

use super::expression::{Expression, Statement, Timing, Variable};

/// The most statements in a block that is taken apart, since that takes quadratic time.
const LONGEST: usize = 600;

/// Nests the statements of `expression`, of which none may be for [now](Timing::Now).
pub fn nest(expression: &mut Expression) {
    expression.children_mut().for_each(nest);
    let is_tallied = expression.meters().is_some();
    let Expression::Block(statements, result) = expression else {
        return;
    };
    if is_tallied || statements.len() > LONGEST {
        return;
    }
    let (mut statements, mut nested) = (take(statements), take(&mut **result));
    while !statements.is_empty() {
        let group = last_group(&mut statements);
        let variables: Vec<Variable> = group.iter().map(|statement| statement.variable).collect();
        if nested.reads_any(&variables) {
            sink(group, &variables, &mut nested);
        }
    }
    *expression = nested;
}

/// Takes off the last statement, or all those of the last feedback loop.
fn last_group(statements: &mut Vec<Statement>) -> Vec<Statement> {
    let is_fill = |statement: &&Statement| matches!(statement.timing, Timing::Fill(_));
    let fills = statements.iter().rev().take_while(is_fill).count();
    statements.split_off(statements.len() - (2 * fills).max(1))
}

/// Puts `group`, which binds `variables`, round their uses in `expression`.
fn sink(mut group: Vec<Statement>, variables: &[Variable], expression: &mut Expression) {
    let is_block = matches!(expression, Expression::Block(..)) && expression.meters().is_none();
    let readers = expression
        .children()
        .filter(|child| child.reads_any(variables));
    if readers.count() == 1
        && let Some(reader) = expression
            .children_mut()
            .find(|child| child.reads_any(variables))
    {
        return sink(group, variables, reader);
    }
    if let ([statement], Expression::Variable(_)) = (&mut group[..], &expression) {
        *expression = take(&mut statement.value);
    } else if let (true, Expression::Block(statements, _)) = (is_block, &mut *expression) {
        statements.splice(..0, group);
    } else {
        *expression = Expression::block(group, take(expression));
    }
}
