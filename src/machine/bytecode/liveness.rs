//! Which registers are still to be read at each instruction.
//!
//! The machine clears the others before it waits for anything. A register that held on to the head
//! of a stream would otherwise keep the whole stream in memory.

use smallvec::SmallVec;

use super::{Operand, Register, Routine};

/// A set of registers.
#[derive(Clone, Default)]
pub struct Registers(SmallVec<[u64; 1]>);

impl Registers {
    /// Whether `register` is in the set.
    #[inline(always)]
    pub fn contains(&self, register: usize) -> bool {
        self.0
            .get(register / 64)
            .is_some_and(|word| word >> (register % 64) & 1 == 1)
    }

    /// How many members it has.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Calls `visit` on each member, in ascending order.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize)) {
        for (index, mut word) in self.0.iter().copied().enumerate() {
            while word != 0 {
                visit(index * 64 + word.trailing_zeros() as usize);
                word &= word - 1;
            }
        }
    }

    /// Adds a register, and says whether it is new.
    fn insert(&mut self, register: Register) -> bool {
        let (index, is_new) = (register as usize / 64, !self.contains(register as usize));
        self.0.resize(self.0.len().max(index + 1), 0);
        self.0[index] |= 1 << (register % 64);
        is_new
    }

    fn remove(&mut self, register: Register) {
        if let Some(word) = self.0.get_mut(register as usize / 64) {
            *word &= !(1 << (register % 64));
        }
    }

    fn include(&mut self, other: &Registers) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0
            .iter_mut()
            .zip(&other.0)
            .for_each(|(word, other)| *word |= other);
    }
}

/// Fills in each note's live registers, and marks each register's last use.
/// At the first instruction every parameter counts as live, so that a call is one more resumption.
pub fn mark_liveness(routine: &mut Routine) {
    for (position, instruction) in routine.instructions.iter_mut().enumerate().rev() {
        let mut live = Registers::default();
        instruction
            .successors(position as u32)
            .for_each(|next| live.include(&routine.notes[next as usize].live));
        instruction.target().inspect(|target| live.remove(*target));
        for operand in instruction.operands_mut().into_iter().rev() {
            if let Some(register) = operand.register()
                && live.insert(register)
            {
                *operand = Operand::Last(register);
            }
        }
        // An instruction that fails has moved nothing, so what its fallback reads is still there.
        routine.notes[position]
            .way_out()
            .inspect(|fallback| live.include(&routine.notes[*fallback as usize].live));
        routine.notes[position].live = live;
    }
    if let Some(first) = routine.notes.first_mut() {
        (0..routine.parameters).for_each(|parameter| _ = first.live.insert(parameter as Register));
    }
}
