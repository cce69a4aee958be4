//! The faults that the machine itself finds, told in the program's terms.

use std::collections::BTreeMap;

use super::{Frame, Machine, SharedSuspension, Then};
use crate::machine::bytecode::{Code, Instruction, Origin};
use crate::machine::instructions::read;
use crate::model::value::{Fault, FaultKind, Refusal, Value};

/// How many frames from the top are looked at to name a runaway recursion.
const SAMPLE: usize = 1000;

impl Machine {
    /// The undefined result of the top frame's instruction, which has refused its operands.
    #[cold]
    pub(super) fn refusal(&self, code: &Code, refusal: Refusal) -> Value {
        let frame = &self.frames[self.frames.len() - 1];
        let routine = &code[frame.routine];
        let registers = &self.registers[frame.base..][..routine.registers];
        let operands = match &routine.instructions[frame.position as usize] {
            Instruction::Unary { operand, .. }
            | Instruction::Whole { operand, .. }
            | Instruction::Branch { test: operand, .. } => {
                vec![read(registers, operand).clone()]
            }
            Instruction::Binary { left, right, .. } => {
                vec![
                    read(registers, left).clone(),
                    read(registers, right).clone(),
                ]
            }
            _ => registers.to_vec(),
        };
        match &routine.notes[frame.position as usize].site {
            Some(site) => site.refusal(&operands, refusal).into(),
            None => Fault::new(
                FaultKind::Undefined,
                refusal.reason.unwrap_or("the result is undefined".into()),
            )
            .into(),
        }
    }

    /// The undefined result of a call that is one too many.
    #[cold]
    pub(super) fn too_deep(&self, code: &Code) -> Value {
        let mut tally = BTreeMap::new();
        for origin in origins(
            code,
            &self.frames[self.frames.len().saturating_sub(SAMPLE)..],
        ) {
            tally.entry(&origin.name).or_insert((0, origin)).0 += 1;
        }
        let culprit = tally
            .into_values()
            .max_by_key(|(frames, _)| *frames)
            .map(|(_, origin)| origin);
        let subject = culprit.map_or("the evaluation".into(), |origin| {
            format!("`{}`", origin.name)
        });
        let reason = format!(
            "{subject} went past the limit on recursion, {} calls deep; --max-depth raises it",
            self.depth
        );
        culprit
            .into_iter()
            .fold(Fault::new(FaultKind::Limit, reason), |fault, origin| {
                fault.at(origin.span)
            })
            .into()
    }

    /// The undefined result of needing `suspension` in order to evaluate that same suspension.
    #[cold]
    pub(super) fn circular(&self, code: &Code, suspension: &SharedSuspension) -> Value {
        let opens_loop = |frame: &Frame| matches!(&frame.then, Then::Update(own) if SharedSuspension::ptr_eq(own, suspension));
        let frames = &self.frames[self.frames.iter().rposition(opens_loop).unwrap_or(0)..];
        let sites = frames.iter().filter_map(|frame| {
            code[frame.routine].notes[frame.position as usize]
                .site
                .as_ref()
        });
        let places = sites.filter_map(|site| Some((site.span?, site.name.to_string())));
        Fault::deadlock(
            origins(code, frames)
                .next()
                .map(|origin| (&origin.name[..], origin.span)),
            places,
        )
        .into()
    }
}

fn origins<'a>(code: &'a Code, frames: &'a [Frame]) -> impl Iterator<Item = &'a Origin> {
    frames.iter().filter_map(|frame| {
        code[frame.routine]
            .origin
            .as_ref()
            .or(code[frame.first].origin.as_ref())
    })
}
