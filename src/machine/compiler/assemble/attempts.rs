//! Values that may never be needed.
//!
//! Such a value is a suspension, unless it is so cheap that trying to compute it costs less than suspending it.
//! An attempt falls back on the suspension at the first difficulty, so it cannot be told from laziness.

use std::mem::replace;

use super::Assembler;
use crate::machine::bytecode::{
    Call, Instruction, Operand, Purpose, Register, Requirement, Routine,
};
use crate::machine::compiler::expression::{Body, Expression, Function};
use crate::model::primitives::Unary;

/// The most expressions in the test of a base case, and in its answer.
const BASE_CASE: usize = 6;

impl<'a> Assembler<'a, '_> {
    /// The value of `expression`, which may never be needed.
    pub(super) fn later(&mut self, expression: &'a Expression) -> Operand {
        self.later_as(Purpose::Value, expression)
    }

    pub(super) fn later_as(&mut self, purpose: Purpose, expression: &'a Expression) -> Operand {
        let (expression, is_hastened) = match expression {
            Expression::Unary(Unary::Eager, inner, _) => (&**inner, true),
            _ => (expression, false),
        };
        if self.attempting
            || expression.is_atom()
            || expression.is_constructor() && purpose != Purpose::Rest
        {
            return self.now(expression);
        }
        let target = self.register();
        self.scoped(|assembler| {
            let success = expression
                .is_cheap()
                .then(|| assembler.attempt(expression, target));
            // A row must hold the one before it as it is, for the machine to see that.
            let is_row = purpose == Purpose::Value
                && assembler.is_recurrence
                && assembler.gives_sequence(expression);
            let is_early = if is_row {
                Expression::is_atom
            } else {
                Expression::is_cheap
            };
            let call = match expression {
                Expression::Call(routine, arguments) if arguments.iter().all(is_early) => Call {
                    routine: *routine,
                    arguments: assembler.all_later(arguments),
                },
                _ => assembler.routine_for(expression, assembler.routine.origin.clone()),
            };
            let callee = assembler.functions.get(call.routine.0 as usize);
            let purpose = match purpose {
                _ if is_row => Purpose::Row,
                Purpose::Value
                    if callee.is_some_and(|callee| {
                        callee.is_recursion_of(assembler.routine.origin.as_ref())
                    }) =>
                {
                    Purpose::Recursion
                }
                _ => purpose,
            };
            let settled = assembler.attempt_base_case(&call, target);
            assembler.push(
                Instruction::Suspend {
                    target,
                    call,
                    purpose,
                },
                None,
            );
            // What takes logarithmic time is not worth putting off, and nor is a walk down a structure, unless
            // that turns out to be long.
            let is_eager = |callee: &Function| match purpose {
                Purpose::Value => callee.is_quick,
                Purpose::Recursion => !callee.is_process,
                Purpose::Row | Purpose::Rest => false,
            };
            if callee.is_some_and(is_eager)
                && let Some(note) = assembler.routine.notes.last()
            {
                note.eagerness.note(true);
            }
            if is_hastened {
                assembler.insist_on(target);
            }
            success
                .into_iter()
                .chain(settled)
                .for_each(|jump| assembler.aim_here(jump));
        });
        Operand::Register(target)
    }

    /// Tries to do without `call`, if its routine begins with a case that is quick to tell and to
    /// answer. Half the calls of a recursion may be of that case. Gives the jump that success takes.
    pub(super) fn attempt_base_case(&mut self, call: &Call, target: Register) -> Option<u32> {
        let callee = self
            .functions
            .get(call.routine.0 as usize)
            .filter(|_| !self.suspended.strict)?;
        let Expression::If(parts, site) = callee.expression()? else {
            return None;
        };
        let is_small =
            |part: &Expression| part.is_cheap() && part.descendants().nth(BASE_CASE).is_none();
        if !is_small(&parts[0]) || !is_small(&parts[1]) {
            return None;
        }
        // The callee may be this very function, so its variables must not be taken for those here.
        let parameters = callee.parameters.iter().map(|parameter| parameter.variable);
        let own = replace(
            &mut self.variables,
            parameters.zip(call.arguments.iter().cloned()).collect(),
        );
        let start = self.here();
        self.attempting = true;
        let branch = self.branch(&parts[0], site);
        self.compute(&parts[1], target);
        self.readings.clear();
        let success = self.end_attempt(start);
        self.aim_here(branch);
        self.variables = own;
        Some(success)
    }

    /// Has an attempt insist on the value of `operand`, and on no other that its next instruction reads.
    pub(super) fn insist_first(&mut self, operand: Operand) {
        self.readings.push(self.here());
        self.push_evaluation(operand);
    }

    fn push_evaluation(&mut self, operand: Operand) {
        let target = self.register();
        self.push(
            Instruction::Unary {
                target,
                operation: Unary::Ready,
                operand,
                requirement: Requirement::default(),
            },
            None,
        );
    }

    /// Has the machine try to evaluate the suspension in `register`, and go on whether it can or not.
    fn insist_on(&mut self, register: Register) {
        self.push_evaluation(Operand::Register(register));
        let next = self.here();
        self.routine.notes[next as usize - 1].last_resort = Some(next);
    }

    /// Tries to compute `expression`. Gives the jump that success takes; failure goes on after it.
    fn attempt(&mut self, expression: &'a Expression, target: Register) -> u32 {
        let start = self.here();
        self.attempting = true;
        self.compute(expression, target);
        self.end_attempt(start)
    }

    /// Ends the attempt that began at `start`, and gives the jump that success takes.
    fn end_attempt(&mut self, start: u32) -> u32 {
        self.attempting = false;
        let success = self.open_jump(None);
        self.routine.notes[start as usize..success as usize]
            .iter_mut()
            .for_each(|note| note.fallback = Some(success + 1));
        for reading in self.readings.drain(..) {
            let note = &mut self.routine.notes[reading as usize];
            note.last_resort = note.fallback.take();
        }
        success
    }

    /// Whether `expression` ends in a call that makes a sequence.
    fn gives_sequence(&self, expression: &Expression) -> bool {
        match expression {
            Expression::Block(_, result) => self.gives_sequence(result),
            Expression::If(parts, _) => parts[1..].iter().any(|arm| self.gives_sequence(arm)),
            Expression::Call(routine, _) => {
                let callee = &self.functions[routine.0 as usize];
                callee.is_process
                    || matches!(
                        callee.body,
                        Body::Instruction {
                            gives_sequence: true,
                            ..
                        }
                    )
            }
            _ => false,
        }
    }
}

/// Has `routine` try at once each call whose result it emits and also keeps. The next token is made from that one.
pub(super) fn make_states_eager(routine: &Routine) {
    for (pair, note) in routine.instructions.windows(2).zip(&routine.notes) {
        if let [
            Instruction::Suspend {
                target,
                purpose: Purpose::Value,
                ..
            },
            Instruction::Emit {
                element: Operand::Register(kept),
            },
        ] = pair
            && target == kept
        {
            note.eagerness.note(true);
        }
    }
}
