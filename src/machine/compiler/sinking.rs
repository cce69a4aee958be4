//! Moving a lazy statement into the one arm of a condition that reads it.
//!
//! A construction before a chain of conditions names all that any arm may want. Left there, each part would be attempted or
//! suspended on every call. In its arm it is made only when that is chosen, and is often sure to be needed there.

use std::collections::HashSet;
use std::mem::take;

use super::expression::{Body, Expression, Function, Statement, Timing, Variable};
use super::simplify::inline_statements;

/// Sinks them in all of `functions`, whose strictness is known. Says whether any has moved.
pub fn sink(functions: &mut [Function]) -> bool {
    let mut has_moved = false;
    for function in functions {
        if let Body::Expression(body) = &mut function.body {
            let mut sinking = Sinking::default();
            sinking.within(body);
            if sinking.has_moved {
                inline_statements(body);
                has_moved = true;
            }
        }
    }
    has_moved
}

#[derive(Default)]
struct Sinking {
    /// The lazy variables whose evaluation may make a call.
    costly: HashSet<Variable>,
    has_moved: bool,
}

impl Sinking {
    fn within(&mut self, expression: &mut Expression) {
        if let Expression::Block(statements, result) = expression {
            for statement in statements.iter() {
                if !matches!(statement.timing, Timing::Now) && !self.is_quick(&statement.value) {
                    self.costly.insert(statement.variable);
                }
            }
            if let Expression::If(parts, _) = &mut **result
                && !statements.iter().any(Statement::is_loop)
            {
                self.move_into_arms(statements, parts);
                *expression = Expression::block(take(statements), take(result));
            }
        }
        expression
            .children_mut()
            .for_each(|child| self.within(child));
    }

    fn is_quick(&self, expression: &Expression) -> bool {
        let is_costly = |part: &Expression| matches!(part, Expression::Variable(variable) if self.costly.contains(variable));
        expression.is_cheap() && !expression.descendants().any(is_costly)
    }

    /// A statement passes nothing that makes a call. Its operands would be held during that, and one may be a long stream.
    fn move_into_arms(&mut self, statements: &mut Vec<Statement>, parts: &mut [Expression; 3]) {
        if !self.is_quick(&parts[0]) {
            return;
        }
        let [mut read_before, mut read_in_arms @ ..] = parts
            .each_ref()
            .map(|part| HashSet::<Variable>::from_iter(part.free_variables()));
        let (mut staying, mut moved) = (Vec::new(), [Vec::new(), Vec::new()]);
        while let Some(statement) =
            statements.pop_if(|last| matches!(last.timing, Timing::Lazy) || self.is_passable(last))
        {
            let is_free = matches!(statement.timing, Timing::Lazy)
                && !read_before.contains(&statement.variable);
            let arm = match read_in_arms
                .each_ref()
                .map(|read| read.contains(&statement.variable))
            {
                [true, false] if is_free => 0,
                [false, true] if is_free => 1,
                _ => {
                    read_before.extend(statement.value.free_variables());
                    staying.push(statement);
                    continue;
                }
            };
            read_in_arms[arm].extend(statement.value.free_variables());
            moved[arm].push(statement);
            self.has_moved = true;
        }
        statements.extend(staying.into_iter().rev());
        for (arm, mut moved) in parts[1..].iter_mut().zip(moved) {
            moved.reverse();
            // A tally has to stay the only statement of its block.
            let is_tallied = arm.meters().is_some();
            match arm {
                Expression::Block(own, _) if !is_tallied => _ = own.splice(..0, moved),
                _ => *arm = Expression::block(moved, take(arm)),
            }
        }
    }

    fn is_passable(&self, statement: &Statement) -> bool {
        matches!(statement.timing, Timing::Now) && self.is_quick(&statement.value)
    }
}
