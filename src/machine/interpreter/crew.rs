//! What a machine knows of the other threads of its run, and what it tells them when its fuel runs out.

use std::sync::{Arc, Weak};
use std::task::Waker;
use std::time::Duration;

use super::{Machine, Pause, Sample, SharedSuspension, Slice};
use crate::machine::bytecode::Code;
use crate::machine::slice::Motive;
use crate::model::primitives::{Cut, VERDICT};
use crate::model::value::{Demand, Pace, Value};

/// The fuel on which a branch is tried before it is given to another thread. Waking one takes about as long.
const TRIAL: isize = if cfg!(test) { 8 } else { 4000 };

/// The threads of a run.
pub trait Crew: Send + Sync {
    /// Whether one of them has nothing to do.
    fn has_room(&self) -> bool;

    /// Has another thread go on with a branch.
    fn hand_off(self: Arc<Self>, branch: Branch);

    /// `stream`, as it comes from a new actor that takes the place of a split point.
    fn detach(self: Arc<Self>, stream: Value, cut: Cut) -> Value;

    /// Whether it wants to hear where time is spent.
    fn is_profiled(&self) -> bool;

    /// Hears that.
    fn note_time(&self, sample: &Sample, time: Duration);
}

/// Work that is sure to be needed, with a machine that is in the middle of it.
pub struct Branch {
    pub machine: Machine,
    pub goal: SharedSuspension,
    pub demand: Demand,
    /// Lives for as long as anybody has a use for the result.
    pub interest: Weak<()>,
}

/// What has become of a branch that was begun.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Begun {
    Finished,
    HandedOff,
    /// It has to wait, or is no work for a helper.
    Stuck,
}

impl Machine {
    /// The same machine, as one of `crew`.
    pub fn among(mut self, crew: Arc<dyn Crew>) -> Machine {
        self.crew = Some(crew.clone());
        self.reporting_to(crew)
    }

    /// Whether another thread could take some of its work.
    pub fn has_help(&self) -> bool {
        self.crew.as_ref().is_some_and(|crew| crew.has_room())
    }

    /// Begins on `goal`, which is sure to be needed by the frame at `height`, and hands that off unless it is quick.
    pub fn begin_branch(
        &mut self,
        goal: SharedSuspension,
        demand: Demand,
        height: usize,
        interest: &Arc<()>,
    ) -> Begun {
        let Some(crew) = self.crew.clone() else {
            return Begun::Stuck;
        };
        let mut machine =
            Machine::new(self.code.clone(), self.depth.saturating_sub(height)).among(crew.clone());
        machine.surroundings.clone_from(&self.surroundings);
        let mut trial = Slice {
            fuel: TRIAL,
            motive: Motive::Helping,
            ..Slice::new(false, Waker::noop())
        };
        match machine.evaluate(goal.clone(), demand, &mut trial) {
            Ok(()) => Begun::Finished,
            // A long step is declined in a trial, and so is what no helper may do. The helper finds out which.
            Err(Pause::OutOfFuel | Pause::Declined) if !machine.frames.is_empty() => {
                crew.hand_off(Branch {
                    machine,
                    goal,
                    demand,
                    interest: Arc::downgrade(interest),
                });
                self.fruitless = 0;
                Begun::HandedOff
            }
            Err(_) => Begun::Stuck,
        }
    }

    /// Ends the top frame, which is a split point, with its stream from a new actor. If there can be none, tells it so.
    #[inline(never)]
    pub(super) fn detach(&mut self, code: &Code, pace: Pace, slice: &Slice) -> Result<(), Pause> {
        // A short attempt gives way to the machine that it is made for.
        if !slice.motive.is_lasting() {
            return Err(Pause::Declined);
        }
        let frame = &self.frames[self.frames.len() - 1];
        let slots = &mut self.registers[frame.base..];
        match (self.crew.clone(), Cut::at(slots, frame.routine, pace)) {
            (Some(crew), Some(cut)) => {
                let stream = crew.detach(std::mem::take(&mut slots[1]), cut);
                self.leave(code, stream);
            }
            _ => slots[VERDICT] = Value::Truth(false),
        }
        Ok(())
    }

    /// Whether it is in the middle of nothing.
    pub fn is_idle(&self) -> bool {
        self.frames.is_empty()
    }
}
