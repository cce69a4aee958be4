//! Circuits: straight-line code on machine words, with no allocation, no jump and no tag.
//!
//! A circuit takes one step of a [static schedule](super::synchronous). It reads and writes buffers through *ports*, each of
//! which moves on by a fixed stride after the step. Both arms of a condition are computed, and one is selected.
//!
//! No gate can trap. Where FP would be undefined or need a big integer, a guard fails, and all that the run of
//! the circuit has written is to be thrown away.

mod builder;
mod interpreter;
mod operation;

use smallvec::SmallVec;

pub use builder::Builder;
pub use interpreter::interpret;
pub use operation::{Arithmetic, Operation, RealOfTwo, Relation};

/// The output of a gate, by the gate's index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Net(pub u32);

impl Net {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What the 64 bits on a net mean. A truth value is 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Word {
    Float,
    Integer,
    Truth,
}

/// A word of a buffer, relative to where a port stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    pub port: usize,
    pub offset: i32,
}

/// One operation, on the outputs of earlier gates.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Gate {
    pub operation: Operation,
    /// What it gives.
    pub word: Word,
    pub operands: SmallVec<[Net; 3]>,
}

/// Where a port stands before the first step of a run.
#[derive(Clone, Copy)]
pub struct Cursor {
    pub buffer: usize,
    pub word: usize,
}

/// Gates in an order in which they can be run. A step never reads a word that the same step writes.
#[derive(Default)]
pub struct Circuit {
    pub gates: Vec<Gate>,
    /// The constants among which [`Operation::Lookup`] chooses.
    pub table: Vec<u64>,
    /// For each port, by how many words a step moves it.
    pub strides: Vec<usize>,
}

impl Circuit {
    /// Whether a step may read what an earlier one has written.
    pub fn has_state(&self) -> bool {
        let mut is_written = vec![false; self.strides.len()];
        for gate in &self.gates {
            if let Operation::Store(address) = gate.operation {
                is_written[address.port] = true;
            }
        }
        self.gates.iter().any(|gate| match gate.operation {
            Operation::Load(address) | Operation::LoadIndexed(address, _) => {
                is_written[address.port]
            }
            _ => false,
        })
    }

    /// Whether it pays to take several steps at once, with vector instructions. Each step keeps its own order of operations.
    pub fn suits_vectors(&self) -> bool {
        const FEWEST: usize = 12;
        let work = self.gates.iter().filter(|gate| !gate.operands.is_empty());
        let on_vectors = self.gates.iter().filter(|gate| gate.has_vector_form());
        let (work, on_vectors) = (work.count(), on_vectors.count());
        on_vectors >= FEWEST && 2 * on_vectors >= work && !self.has_state()
    }
}

impl Gate {
    /// Whether one instruction does it for two steps.
    pub fn has_vector_form(&self) -> bool {
        use Operation::*;
        self.word == Word::Float
            && matches!(
                self.operation,
                Arithmetic(_) | Divide | Negate | Absolute | SquareRoot | Least | Greatest
            )
    }
}
