//! The machine: it evaluates suspensions, for a node of a network or for a whole program.
//!
//! Its stack is a vector and it runs on fuel, so it can pause anywhere: on an empty channel, at the
//! end of its time slice, or for good. Paused, it holds its claims on the suspensions that it is in
//! the middle of; [`Machine::abandon`] hands each back with the work that remains of it.

mod ahead;
mod batches;
mod branches;
mod crew;
mod faults;
mod frames;
mod piles;
mod prepare;
mod sampling;
mod tiers;

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

pub use crew::{Branch, Crew};
pub use prepare::{prepare, prepare_until_taken};
pub use sampling::{Sample, Share};

use super::instructions::Then;
use super::native::Callee;
pub use super::slice::{Motive, Slice};
use super::spares::Spares;
use crate::machine::bytecode::Code;
use crate::model::value::{Demand, Items, MachineId, RoutineId, Surroundings, Suspension, Value};

/// A suspension, shared.
type SharedSuspension = triomphe::Arc<Suspension>;

/// One thread of evaluation.
pub struct Machine {
    id: MachineId,
    code: Arc<Code>,
    /// The most frames that it may have.
    depth: usize,
    frames: Vec<Frame>,
    /// The frames' registers, one frame after another. Those past the top frame hold nothing.
    registers: Vec<Value>,
    /// What the top frame has emitted.
    batch: Items,
    /// What lower frames have emitted, each under the frame's height. On a pause there is nothing.
    held: Vec<(usize, Items)>,
    /// For how many more chances batches are delivered rather than held.
    prompt_deliveries: u8,
    spares: Spares,
    /// Room for the arguments of a tail call.
    arguments: Vec<Value>,
    /// Where the native calls that were under way have halted, innermost first.
    halts: Vec<Callee>,
    /// The height of the frame that is speculating beyond its demand, if one is.
    ahead: Option<usize>,
    /// The machine that evaluates streams ahead of need for this one.
    scout: Option<Box<Machine>>,
    /// How many machines there are above this one, each with the next as its scout.
    rank: u8,
    applications: u64,
    crew: Option<Arc<dyn Crew>>,
    surroundings: Option<Arc<Surroundings>>,
    /// How many of the lowest frames have no more work that another thread could do.
    examined: usize,
    /// How often it has looked for such work since it last handed any off.
    fruitless: u32,
    sampler: Option<Box<sampling::Sampler>>,
}

struct Frame {
    routine: RoutineId,
    /// The routine that it began in, which messages name if the present one is the machine's own.
    first: RoutineId,
    /// The instruction to run next; below the top, the one that waits for the frame above.
    position: u32,
    /// Where its registers begin.
    base: usize,
    /// What is needed of its result.
    demand: Demand,
    /// About how many elements its work had given before it began.
    delivered: u32,
    then: Then,
    promises: Option<Box<branches::Promises>>,
}

/// Why a machine has stopped short of its goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    /// The fuel is used up.
    OutOfFuel,
    /// It needs a value from this other machine, or from outside.
    Waiting(Option<MachineId>),
    /// The next step is long, and the slice is not urgent.
    Declined,
}

impl Machine {
    /// An idle machine for `code`, on which at most `depth` calls may wait at once.
    pub fn new(code: Arc<Code>, depth: usize) -> Machine {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        Machine {
            id: MachineId(NEXT.fetch_add(1, Ordering::Relaxed)),
            code,
            depth,
            frames: Vec::new(),
            registers: Vec::new(),
            batch: Items::None,
            held: Vec::new(),
            prompt_deliveries: 0,
            spares: Spares::default(),
            arguments: Vec::new(),
            halts: Vec::new(),
            ahead: None,
            scout: None,
            rank: 0,
            applications: 0,
            crew: None,
            surroundings: None,
            examined: 0,
            fruitless: 0,
            sampler: None,
        }
    }

    /// The same, for a run with these `surroundings`.
    pub fn within(mut self, surroundings: Arc<Surroundings>) -> Machine {
        self.surroundings = Some(surroundings);
        self
    }

    /// What other machines know it by.
    pub fn id(&self) -> MachineId {
        self.id
    }

    /// Works toward the value of `goal`. After a pause, call it with the same goal or abandon that.
    pub fn evaluate(
        &mut self,
        goal: SharedSuspension,
        demand: Demand,
        slice: &mut Slice,
    ) -> Result<(), Pause> {
        let code = self.code.clone();
        if self.frames.is_empty() {
            self.enter(&code, goal, demand, slice)?;
        }
        let urgent = slice.urgent;
        let outcome = match self.sampler.take() {
            Some(sampler) => self.run_sampled(&code, sampler, slice),
            None => self.run(&code, urgent, None, slice),
        };
        slice.urgent = urgent;
        if urgent && outcome == Err(Pause::OutOfFuel) && self.has_help() {
            self.share_work(&code);
        }
        outcome
    }

    /// Forgets the goal at once. What it has claimed is never finished, so the run must be over.
    pub fn discard(&mut self) {
        self.frames.clear();
        self.examined = 0;
    }

    /// How many applications of primitives it has counted since it was last asked.
    pub fn take_applications(&mut self) -> u64 {
        std::mem::take(&mut self.applications)
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        self.abandon();
    }
}
