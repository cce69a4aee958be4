//! Making a stream's elements before they are asked for, so that it comes in batches.
//!
//! Nobody can tell: such work runs on a little fuel, stops at whatever it would have to wait for, and
//! leaves any failure in the part of the stream that nobody may ever read.

use super::{Machine, Pause, SharedSuspension, Slice, prepare};
use crate::machine::bytecode::{Call, Code, Instruction, Note, Register};
use crate::machine::instructions::{is_unfinished_row, read, work};
use crate::machine::slice::Motive;
use crate::model::primitives::{VERDICT, lead};
use crate::model::value::{Builtin, Demand, Depth, Pile, Run, Suspension, Value};

/// The fuel for evaluating a row from which the next is to be made.
const ROW_FUEL: isize = 200_000;

/// How many machines may be scouting, each for the one before. They share the native stack.
const MOST_SCOUTS: u8 = 24;

impl Machine {
    /// Ends the top frame, which has emitted all that is demanded, after any more that it can make at once.
    #[inline(always)]
    pub(super) fn satisfy(&mut self, code: &Code, slice: &mut Slice) {
        let frame = &self.frames[self.frames.len() - 1];
        let (emitted, wanted) = (self.batch.len(), lead(frame.delivered as usize));
        if emitted < wanted && emitted >= frame.demand.count as usize && self.ahead.is_none() {
            self.run_ahead(code, wanted, slice);
        } else {
            self.deliver(code);
        }
    }

    /// Lets the top frame go on until its batch has `wanted` elements, or until the first difficulty.
    #[inline(never)]
    fn run_ahead(&mut self, code: &Code, wanted: usize, slice: &mut Slice) {
        let mut ahead = Slice::ahead(wanted);
        let (height, fuel) = (self.frames.len(), ahead.fuel);
        self.frames[height - 1].demand.count = wanted as u32;
        self.ahead = Some(height);
        while self.frames.len() >= height {
            self.take_up_batch();
            ahead.fuel -= 1;
            if ahead.fuel < 0
                || self.frames.len() > self.depth
                || self.proceed(code, &mut ahead).is_err()
            {
                self.deliver_from(code, height);
            }
        }
        self.ahead = None;
        slice.fuel -= fuel - ahead.fuel;
    }

    /// Whether the top frame is speculating, and so may read only what its streams have at hand.
    /// If it asked for more, each process of a long chain would run further ahead than its reader.
    #[inline(always)]
    pub(super) fn is_ahead(&self) -> bool {
        self.ahead == Some(self.frames.len())
    }

    /// Deals with an attempt of the top frame that has met the unevaluated `stream`.
    #[inline(never)]
    pub(super) fn insist(
        &mut self,
        code: &Code,
        stream: SharedSuspension,
        note: &Note,
        slice: &mut Slice,
    ) {
        if !self.is_ahead() && self.scout(stream, Slice::UNBLOCKING, slice) {
            return note.backoff.note(true);
        }
        // The stream may be waiting for the very tokens that are held here, or their reader may evaluate it.
        if !self.deliver_any(code)
            && let (Some(frame), Some(last_resort)) = (self.frames.last_mut(), note.last_resort)
        {
            note.backoff.note(false);
            frame.position = last_resort;
            // What the attempt had made so far is dead there.
            self.clear_dead(code, 0);
        }
    }

    /// Tries to evaluate what stands between the top frame's instruction and the end that it works on.
    #[inline(never)]
    pub(super) fn clear_the_way(
        &mut self,
        code: &Code,
        obstacle: SharedSuspension,
        note: &Note,
        slice: &mut Slice,
    ) {
        self.scout(obstacle, Slice::UNBLOCKING, slice);
        let frame = &self.frames[self.frames.len() - 1];
        if let Instruction::Unary {
            operation, operand, ..
        } = &code[frame.routine].instructions[frame.position as usize]
        {
            let sequence = read(&self.registers[frame.base..], operand).settled();
            note.backoff.note(operation.obstacle(sequence).is_none());
        }
    }

    /// Does the top frame's instruction, which suspends the `call` that makes a row from an unfinished one.
    /// Rows that each wait for the one before would all be in memory at once, and be made in tiny pieces.
    #[inline(never)]
    pub(super) fn suspend_row(
        &mut self,
        code: &Code,
        call: &Call,
        target: Register,
        note: &Note,
        slice: &mut Slice,
    ) {
        let base = self.frames[self.frames.len() - 1].base;
        for argument in &call.arguments {
            let row = read(&self.registers[base..], argument).clone();
            if is_unfinished_row(&row) {
                if row.pile().most > 0 && !self.batch.is_empty() {
                    return self.deliver(code);
                }
                if note.backoff.is_due()
                    && let Value::Suspension(whole) = Builtin::Force.later(row.clone())
                {
                    note.backoff.note(self.scout(whole, ROW_FUEL, slice));
                }
            }
        }
        let pile = Pile::beneath(
            call.arguments
                .iter()
                .map(|argument| read(&self.registers[base..], argument)),
            Pile::DEEPEST,
        );
        let row = Suspension::row(pile, work(&mut self.registers[base..], call));
        self.hand_down(target, Value::Suspension(row), 1);
        self.clear_dead(code, 0);
    }

    /// Evaluates the tokens that an arc has taken in for `data` mode, as far as that takes no waiting.
    #[inline(never)]
    pub(super) fn prepare_buffer(&mut self, tokens: Run, slice: &mut Slice) {
        let (Motive::Asked, Some(scout)) = (slice.motive, self.scouting_machine()) else {
            return;
        };
        let mut ahead = Slice::new(false, slice.waker);
        prepare(tokens, Depth::Element, scout, &mut ahead);
        scout.abandon();
        slice.fuel -= Slice::FUEL - ahead.fuel;
        self.applications += scout.take_applications();
    }

    /// Has another machine go on with a `reader` that the top frame's primitive offers, and gives that the verdict.
    #[inline(never)]
    pub(super) fn take_offer(
        &mut self,
        reader: SharedSuspension,
        fuel: u32,
        slice: &mut Slice,
    ) -> Result<(), Pause> {
        if !slice.motive.is_lasting() {
            return Err(Pause::Declined);
        }
        let mut following = Slice {
            fuel: fuel as isize,
            motive: Motive::InStep,
            ..Slice::ahead(0)
        };
        let is_waiting = self.scouting_machine().is_some_and(|scout| {
            let outcome = scout.evaluate(reader, Demand::ONE, &mut following);
            scout.abandon();
            matches!(outcome, Err(Pause::Waiting(_)))
        });
        // A follower is not charged for its own followers, which would make it seem endless.
        if !matches!(slice.motive, Motive::InStep | Motive::Leading) {
            slice.fuel -= fuel as isize - following.fuel;
        }
        let base = self.frames[self.frames.len() - 1].base;
        self.registers[base + VERDICT] = Value::Truth(is_waiting);
        Ok(())
    }

    /// Has another machine try to evaluate `stream`, and says whether it could.
    pub(super) fn scout(
        &mut self,
        stream: SharedSuspension,
        fuel: isize,
        slice: &mut Slice,
    ) -> bool {
        let Some(scout) = self.scouting_machine() else {
            return false;
        };
        let mut scouting = slice.speculation(fuel);
        let fuel = scouting.fuel;
        let outcome = scout.evaluate(stream, Demand::ONE, &mut scouting);
        scout.abandon();
        slice.fuel -= fuel - scouting.fuel;
        outcome.is_ok()
    }

    fn scouting_machine(&mut self) -> Option<&mut Machine> {
        if self.scout.is_none() && self.rank < MOST_SCOUTS {
            // Nothing may fail for its depth there, where nobody has asked for it. Fuel bounds that.
            let mut scout = Box::new(Machine::new(self.code.clone(), usize::MAX));
            scout.rank = self.rank + 1;
            self.scout = Some(scout);
        }
        self.scout.as_deref_mut()
    }
}
