//! Which selections are the last to read their element.
//!
//! Such an element is moved out of a sequence that nothing else holds, and is then held by nothing else
//! itself. That spares two counts of references, and lets it be evaluated or changed in place.

use super::{Instruction, Register, Routine};
use crate::model::primitives::Unary;

/// The elements that are told apart. Any later one counts as read.
const WIDEST: u8 = 16;

/// What is still to be read of a sequence, if that is not all of it.
#[derive(Clone, Copy, Default)]
struct Reads {
    /// A bit for each element.
    elements: u16,
    /// How many elements must be there for none of those reads to fail, and to show the sequence in a message.
    reach: u8,
    /// Whether one of them insists on a length.
    counts: bool,
}

impl Reads {
    /// What `operation` reads, if that is not everything.
    fn of(operation: &Unary) -> Option<Reads> {
        let (elements, reach, counts) = match *operation {
            Unary::Select(index) if index < WIDEST => (1 << index, index + 1, false),
            Unary::Part { index, length } if length <= WIDEST => (1 << index, length, true),
            Unary::Tail => (!1, 1, false),
            Unary::IsEmpty
            | Unary::IsAtEnd
            | Unary::IsDrained
            | Unary::IsReversed
            | Unary::IsOpaque
            | Unary::IsKnownPair => (0, 0, false),
            _ => return None,
        };
        Some(Reads {
            elements,
            reach,
            counts,
        })
    }

    fn and(self, other: Reads) -> Reads {
        Reads {
            elements: self.elements | other.elements,
            reach: self.reach.max(other.reach),
            counts: self.counts || other.counts,
        }
    }
}

/// Fills in each note's [`takes`](super::Note::takes), once it has its live registers.
pub fn mark_last_reads(routine: &mut Routine) {
    // For each position, the live registers of which only parts are read from there on.
    let mut partial: Vec<Vec<(Register, Reads)>> = vec![Vec::new(); routine.instructions.len()];
    for position in (0..routine.instructions.len()).rev() {
        let mut instruction = routine.instructions[position].clone();
        let next: Vec<u32> = instruction.successors(position as u32).collect();
        let way_out = routine.notes[position].way_out();
        let reads_from = |positions: &[u32], register: Register| {
            let mut all = Reads::default();
            for &position in positions {
                if routine.notes[position as usize]
                    .live
                    .contains(register as usize)
                {
                    let known = partial[position as usize]
                        .iter()
                        .find(|(own, _)| *own == register);
                    all = all.and(known?.1);
                }
            }
            Some(all)
        };
        let ways: Vec<u32> = next.iter().copied().chain(way_out).collect();
        let mut own = Vec::new();
        for &(register, _) in ways.iter().flat_map(|way| &partial[*way as usize]) {
            let mut operands = instruction.operands_mut().into_iter();
            if !operands.any(|operand| operand.register() == Some(register))
                && instruction.target() != Some(register)
                && own.iter().all(|(other, _)| *other != register)
            {
                own.extend(reads_from(&ways, register).map(|reads| (register, reads)));
            }
        }
        let mut takes = None;
        if let Instruction::Unary {
            operation, operand, ..
        } = &instruction
            && let (Some(register), Some(reads)) = (operand.register(), Reads::of(operation))
        {
            // Its own way out does not count. Once anything has been moved out it cannot fail, and before
            // that there is nothing to hide.
            let later = reads_from(&next, register);
            own.extend(later.map(|later| (register, later.and(reads))));
            if let (Unary::Select(_) | Unary::Part { .. }, Some(later)) = (operation, later)
                && later.elements & reads.elements == 0
                && (!later.counts || reads.counts && later.reach == reads.reach)
            {
                takes = Some(later.reach.max(reads.reach));
            }
        }
        routine.notes[position].takes = takes;
        partial[position] = own;
    }
}
