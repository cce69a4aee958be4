//! When a frame's emitted elements are delivered.
//!
//! A frame that owes more elements holds on to its batch while the frames above it work, so that
//! streams come in long segments even from a producer that waits at every step. But the batch must not
//! wait for anything that might not end, or that needs the batch itself. So at the first sign of that
//! the frames above are put off, and the batch is delivered.

use super::Machine;
use crate::machine::bytecode::Code;

use crate::model::value::Value;

/// For how many chances no batch is held, after one that turned out to be needed almost at once.
const PROMPT_DELIVERIES: u8 = 32;

impl Machine {
    /// Sets the batch of the frame at `height` aside, so that there can be frames above it.
    #[inline(always)]
    pub(super) fn hold(&mut self, height: usize) {
        if !self.batch.is_empty() {
            self.held.push((height, std::mem::take(&mut self.batch)));
        }
    }

    /// Lets the top frame wait for another, unless it had better deliver its batch. Says which.
    #[inline(always)]
    pub(super) fn may_wait(&mut self, code: &Code) -> bool {
        if self.prompt_deliveries > 0 && !self.batch.is_empty() {
            self.prompt_deliveries -= 1;
            self.deliver(code);
            return false;
        }
        self.hold(self.frames.len());
        true
    }

    /// Gives the top frame its batch back, if it has one set aside.
    #[inline(always)]
    pub(super) fn take_up_batch(&mut self) {
        let height = self.frames.len();
        if let Some((_, batch)) = self.held.pop_if(|(own, _)| *own == height) {
            self.batch = batch;
        }
    }

    /// Ends the top frame with its batch, followed by the rest of its work.
    #[inline(always)]
    pub(super) fn deliver(&mut self, code: &Code) {
        let rest = self.freeze(code);
        self.leave(code, Value::Suspension(rest));
    }

    /// Delivers the highest batch that there is, and says whether there was one.
    pub(super) fn deliver_any(&mut self, code: &Code) -> bool {
        if self.batch.is_empty() {
            let Some(&(height, _)) = self.held.last() else {
                return false;
            };
            self.unwind_to(code, height);
            self.take_up_batch();
        }
        self.deliver(code);
        true
    }

    /// Ends the frame at `height`, which has a batch, and puts off the work of all above it.
    pub(super) fn deliver_from(&mut self, code: &Code, height: usize) {
        while self.frames.len() >= height && self.deliver_any(code) {}
    }

    /// Puts off the work of all frames above the one at `height`, after they have delivered their batches.
    pub(super) fn put_off_above(&mut self, code: &Code, height: usize) {
        while self.frames.len() > height
            && (!self.batch.is_empty() || self.held.last().is_some_and(|(own, _)| *own > height))
        {
            self.deliver_any(code);
        }
        self.unwind_to(code, height);
        self.take_up_batch();
    }

    /// Like [`Machine::deliver_any`], when a frame needs what a frame below it is to give.
    pub(super) fn deliver_to_loop(&mut self, code: &Code) -> bool {
        if self.held.last().is_some_and(|(_, batch)| batch.len() < 4) {
            self.prompt_deliveries = PROMPT_DELIVERIES;
        }
        self.deliver_any(code)
    }
}
