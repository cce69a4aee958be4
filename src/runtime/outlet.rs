//! Serving one outgoing arc: evaluating a node's value as far as its channel has use for it.

use std::sync::Arc;

use super::channel::{Order, Sender};
use super::copies::Copies;
use super::watch::Registration;
use crate::machine::interpreter::{Machine, Motive, Pause, Slice, prepare, prepare_until_taken};
use crate::model::value::{Demand, Depth, Meter, Stop, Value};

/// An outgoing arc, with the machine that works for it.
pub struct Outlet {
    pub sender: Sender,
    /// What has not been sent yet.
    pub remaining: Value,
    /// Whether it is sent element by element.
    pub is_stream: bool,
    pub machine: Machine,
    pub registration: Registration,
    /// The tokens that other threads are evaluating, if the node is copied across them.
    pub copies: Option<Copies>,
    /// Whether it lets its reader read straight from its own source, once it would only pass that on.
    /// Grown nodes do, so that a network keeps only those that still have work.
    pub hands_over: bool,
    /// If it gives the result of a definition that grows, the meter that holds that one's argument until then.
    pub argument: Option<Arc<Meter>>,
    /// If the arc leaves a feedback loop, a token that tells the loop that it still has a reader.
    pub _exit: Option<Arc<()>>,
}

/// What an outlet is to do in one turn.
#[derive(Clone, Copy)]
pub struct TurnRequest {
    /// How many tokens are asked of the node, and how many of them may be sent.
    pub wanted: u64,
    pub allowed: u64,
    /// How far each is evaluated before it is sent, and why.
    pub depth: Depth,
    pub motive: Motive,
    /// Whether a token that takes more than one turn is worked on further, rather than sent as it is.
    pub persists: bool,
    pub when_blocked: Blocked,
}

/// What becomes of a token whose value needs an input that has not come yet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Blocked {
    /// It is sent as it is, for its reader to evaluate.
    Promised,
    /// It waits, unless the result waits for it. In `data` mode a process that never looks at its input would
    /// otherwise fill its channel with promises, each of which is tried and fails.
    Kept,
    /// It waits at least for one more round of the other actors' turns.
    Delayed,
}

/// How a turn at an outlet ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Turn {
    /// It has more to do at once.
    Again,
    /// It has nothing to do until its actor is woken.
    Rest,
    /// It has more to do once the other actors have had a turn.
    Delay,
    /// It has sent everything, or its reader has gone.
    Finished,
}

impl Outlet {
    /// Spells the argument once there is a result, since what that needs of it has then been evaluated.
    pub fn release_argument(&mut self, turn: Turn) {
        let sender = &self.sender;
        if let Some(meter) = self
            .argument
            .take_if(|_| turn == Turn::Finished || sender.sent() > 0)
        {
            meter.spell_first();
        }
    }

    /// Whether other threads are at work on some of its tokens.
    pub fn has_chunks(&self) -> bool {
        self.copies
            .as_ref()
            .is_some_and(|copies| copies.queued() > 0)
    }

    /// Sends the tokens that `request` allows, if they are there or can be had within `slice`.
    pub fn serve(
        &mut self,
        order: Order,
        request: TurnRequest,
        slice: &mut Slice,
        wakes: u64,
    ) -> Turn {
        let TurnRequest {
            mut wanted,
            mut allowed,
            depth,
            motive,
            persists,
            when_blocked,
        } = request;
        let queued = self.copies.as_ref().map_or(0, Copies::queued);
        if let Some(copies) = &mut self.copies {
            if copies.send(&self.sender, order) {
                return Turn::Again;
            }
            let Some(size) = copies
                .next_chunk_size(order.capacity)
                .filter(|_| wanted > queued)
            else {
                return Turn::Rest;
            };
            wanted -= queued;
            allowed = size.min(wanted);
            slice.urgent &= queued == 0;
        }
        if self.hands_over && self.remaining.is_private_source() {
            self.sender
                .finish(std::mem::take(&mut self.remaining), false);
            return Turn::Finished;
        }
        let demand = if self.is_stream {
            Demand::of(wanted, depth)
        } else {
            Demand::ONE
        };
        let look = if self.is_stream {
            Value::as_stream
        } else {
            Value::evaluated_for
        };
        while let Err(Stop::Need(goal, demand)) = look(&self.remaining, demand) {
            match self.machine.evaluate(goal, demand, slice) {
                Ok(()) => continue,
                Err(Pause::OutOfFuel) => return Turn::Again,
                Err(Pause::Waiting(other)) if slice.urgent => {
                    self.registration.waits_for(other, wakes)
                }
                // Others may need what this machine has claimed, and must be able to ask for it urgently.
                Err(Pause::Waiting(_) | Pause::Declined) => self.machine.abandon(),
            }
            return Turn::Rest;
        }
        let value = match look(&self.remaining, demand) {
            Err(Stop::Undefined(fault)) => &Value::Undefined(fault),
            value => value.unwrap_or(&self.remaining),
        };
        let Some(front) = value.immediate_front().filter(|_| self.is_stream) else {
            if queued > 0 {
                return Turn::Rest;
            }
            self.sender.finish(
                value.clone(),
                !(self.is_stream && matches!(value, Value::Empty)),
            );
            return Turn::Finished;
        };
        let mut tokens = front.run().take(allowed as usize);
        if let Some(copies) = &mut self.copies {
            tokens = tokens.take(copies.begin(tokens, depth, motive, slice.waker));
        } else {
            let mut ahead = Slice {
                motive,
                ..Slice::new(false, slice.waker)
            };
            let prepared = match when_blocked {
                Blocked::Promised => Ok(prepare(tokens, depth, &mut self.machine, &mut ahead)),
                _ => prepare_until_taken(tokens, depth, &mut self.machine, &mut ahead),
            };
            // Speculation counts against the turn too, or it could keep other actors from this thread.
            slice.fuel -= Slice::FUEL - ahead.fuel;
            let prepared = match prepared {
                Ok(0) if persists => return Turn::Again,
                Err(0) if when_blocked == Blocked::Delayed => return Turn::Delay,
                Err(0) if !slice.urgent => return Turn::Rest,
                Ok(count) | Err(count) => count,
            };
            self.machine.abandon();
            tokens = self.sender.fit_to(tokens.take(prepared.max(1)));
            self.sender.send(tokens.into());
        }
        slice.fuel -= 16 + tokens.len() as isize / 8;
        self.remaining = front.skip(tokens.len());
        Turn::Again
    }
}
