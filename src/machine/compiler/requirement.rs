//! How much of a sequence a function is sure to read, so that demand can travel in batches.
//!
//! Pipelines know this of themselves. For the functions that users write it is worked out here: one
//! that uses up an element for each that it gives needs as many as it owes, and one that stops only
//! at the end needs them all.

use std::collections::HashMap;

use super::expression::{Expression, Function, Variable};
use crate::machine::bytecode::{Extent, Requirement};
use crate::model::primitives::Unary;

/// How many expressions are looked at for one parameter before the answer is [`Extent::One`].
const EFFORT: usize = 2000;

/// Gives a requirement to each parameter that has none.
pub fn analyse(functions: &mut [Function]) {
    let assumed = |function: &Function| -> Vec<Extent> {
        let unknown = if function.expression().is_some() {
            Extent::All
        } else {
            Extent::One
        };
        let known = |requirement: Requirement| {
            if requirement.limit.is_some() {
                Extent::One
            } else {
                requirement.extent
            }
        };
        function
            .parameters
            .iter()
            .map(|parameter| parameter.requirement.map_or(unknown, known))
            .collect()
    };
    let mut extents: Vec<Vec<Extent>> = functions.iter().map(assumed).collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (index, function) in functions.iter().enumerate().rev() {
            let Some(body) = function.expression() else {
                continue;
            };
            for (position, parameter) in function.parameters.iter().enumerate() {
                if parameter.requirement.is_none() && extents[index][position] > Extent::One {
                    let mut reading = Reading {
                        sequence: parameter.variable,
                        extents: &extents,
                        values: HashMap::new(),
                        effort: EFFORT,
                    };
                    let extent = reading
                        .extent(body, Extent::Owed, 0)
                        .min(extents[index][position]);
                    changed |= std::mem::replace(&mut extents[index][position], extent) != extent;
                }
            }
        }
    }
    for (function, extents) in functions.iter_mut().zip(extents) {
        for (parameter, extent) in function.parameters.iter_mut().zip(extents) {
            parameter.requirement.get_or_insert(Requirement {
                extent,
                ..Requirement::default()
            });
        }
    }
}

/// The analysis of one parameter.
struct Reading<'a> {
    sequence: Variable,
    extents: &'a [Vec<Extent>],
    values: HashMap<Variable, &'a Expression>,
    effort: usize,
}

impl<'a> Reading<'a> {
    /// What is needed of the sequence when `wanted` is needed of `expression`. `lead` is how many
    /// more elements have been used up than given so far.
    fn extent(&mut self, expression: &'a Expression, wanted: Extent, lead: isize) -> Extent {
        let Some(effort) = self.effort.checked_sub(1) else {
            return Extent::One;
        };
        self.effort = effort;
        match expression {
            Expression::Variable(variable) if *variable == self.sequence => {
                if lead >= 0 || wanted == Extent::All {
                    wanted
                } else {
                    Extent::One
                }
            }
            Expression::Variable(variable) => self
                .values
                .get(variable)
                .copied()
                .map_or(Extent::One, |value| self.extent(value, wanted, lead)),
            Expression::Unary(Unary::Tail, operand, _) => self.extent(operand, wanted, lead + 1),
            Expression::Unary(Unary::Sequence, operand, _) | Expression::Count(operand) => {
                self.extent(operand, wanted, lead)
            }
            Expression::Cons(parts) if wanted > Extent::One => {
                self.extent(&parts[1], wanted, lead - 1).min(wanted)
            }
            Expression::If(parts, _) => {
                let [test, then, otherwise] = &**parts;
                let tested = self.extent(test, Extent::One, 0);
                // Where the sequence has ended, no demand on it can be too much.
                let then = if self.tests_for_end(test) {
                    Extent::All
                } else {
                    self.extent(then, wanted, lead)
                };
                tested.max(then.min(self.extent(otherwise, wanted, lead)))
            }
            Expression::Call(routine, arguments) => {
                let read = arguments.iter().zip(&self.extents[routine.0 as usize]).map(
                    |(argument, extent)| match extent {
                        Extent::All => self.extent(argument, Extent::All, 0),
                        Extent::Owed => self.extent(argument, wanted, lead),
                        Extent::One => Extent::One,
                    },
                );
                read.max().unwrap_or_default()
            }
            Expression::Block(statements, result) => {
                let lazy = statements.iter().filter(|statement| !statement.is_loop());
                self.values
                    .extend(lazy.map(|statement| (statement.variable, &statement.value)));
                self.extent(result, wanted, lead)
            }
            Expression::Unary(..) | Expression::Binary(..) => expression
                .children()
                .map(|operand| self.extent(operand, Extent::One, 0))
                .max()
                .unwrap_or_default(),
            _ => Extent::One,
        }
    }

    fn tests_for_end(&self, test: &Expression) -> bool {
        match test {
            Expression::Count(test) | Expression::Block(_, test) => self.tests_for_end(test),
            // A sequence that is known from its last element no longer comes from anywhere else.
            Expression::Unary(
                Unary::IsEmpty
                | Unary::IsAtEnd
                | Unary::IsDrained
                | Unary::IsReversed
                | Unary::IsOpaque,
                operand,
                _,
            ) => self.is_suffix(operand),
            _ => false,
        }
    }

    fn is_suffix(&self, expression: &Expression) -> bool {
        match expression {
            Expression::Variable(variable) => {
                *variable == self.sequence
                    || self
                        .values
                        .get(variable)
                        .is_some_and(|value| self.is_suffix(value))
            }
            Expression::Unary(Unary::Tail, operand, _) | Expression::Count(operand) => {
                self.is_suffix(operand)
            }
            _ => false,
        }
    }
}
