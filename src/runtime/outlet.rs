//! Serving one outgoing arc: evaluating a node's value as far as its channel has use for it.

use std::sync::Arc;

use super::channel::{Order, Sender};
use super::watch::Seat;
use crate::machine::{Machine, Pause, Slice};
use crate::primitives::{Builtin, needs_visit};
use crate::value::{Demand, Depth, Run, Stop, Value};

/// An outgoing arc, with the machine that works for it.
pub struct Outlet {
    pub sender: Sender,
    /// What has not been sent yet.
    pub remaining: Value,
    /// Whether it is sent element by element.
    pub is_stream: bool,
    pub machine: Machine,
    pub seat: Seat,
    /// If the arc leaves a feedback loop, a token that tells the loop that it still has a reader.
    pub _exit: Option<Arc<()>>,
}

/// How a turn at an outlet ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Turn {
    /// It has more to do at once.
    Again,
    /// It has nothing to do until its actor is woken.
    Rest,
    /// It has sent everything, or its reader has gone.
    Finished,
}

impl Outlet {
    /// Sends up to `allowed` tokens, if they are there or can be had within `slice`.
    pub fn serve(&mut self, order: Order, allowed: u64, depth: Depth, slice: &mut Slice, rings: u64) -> Turn {
        let demand = if self.is_stream { Demand::of(allowed.max(order.owed), depth) } else { Demand::ONE };
        let value = loop {
            match self.remaining.evaluated_for(demand) {
                Err(Stop::Need(goal, demand)) => match self.machine.evaluate(goal, demand, slice) {
                    Ok(()) => {}
                    Err(Pause::Tired) => return Turn::Again,
                    Err(Pause::Waiting(other)) => {
                        self.seat.waits_for(other, rings);
                        return Turn::Rest;
                    }
                    Err(Pause::Declined) => {
                        // Others may need what this machine has claimed, and urgently.
                        self.machine.abandon();
                        return Turn::Rest;
                    }
                },
                _ => break self.remaining.settled(),
            }
        };
        let Some(front) = value.immediate_front().filter(|_| self.is_stream) else {
            self.sender.finish(value.clone(), !(self.is_stream && matches!(value, Value::Empty)));
            return Turn::Finished;
        };
        let tokens = front.run().take(allowed as usize);
        let mut ahead = Slice::new(false, slice.waker);
        let tokens = tokens.take(prepare(tokens, depth, &mut self.machine, &mut ahead).max(1));
        // Work ahead counts against the turn too, or it could keep other actors from this thread.
        slice.fuel -= Slice::FUEL - ahead.fuel;
        self.sender.send(tokens.into());
        slice.fuel -= 16 + tokens.len() as isize / 8;
        self.remaining = front.skip(tokens.len());
        Turn::Again
    }
}

/// Evaluates `tokens` to `depth`, and says how many it got through. One that is endless, or depends
/// on a later one, must not hold back the others: so this gives up where it would have to wait.
fn prepare(tokens: Run, depth: Depth, machine: &mut Machine, slice: &mut Slice) -> usize {
    let (Run::Values(values), Depth::Element | Depth::Whole) = (tokens, depth) else { return tokens.len() };
    for (index, token) in values.iter().enumerate() {
        let goal = match (token.settled(), depth) {
            (token, Depth::Whole) if needs_visit(token) => Builtin::Force.later(token.clone()),
            (token @ Value::Suspension(_), _) => token.clone(),
            _ => continue,
        };
        let Value::Suspension(goal) = goal else { continue };
        if let Err(pause) = machine.evaluate(goal, Demand::ONE, slice) {
            machine.abandon();
            if pause == Pause::Tired {
                return index;
            }
        }
    }
    values.len()
}
