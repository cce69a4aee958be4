//! A region as a lazy primitive of the machine, and its ways back to lazy FP.

use std::sync::Arc;

use super::engine::{Engine, Halt};
use super::region::Region;
use super::state::State;
use crate::model::primitives::{self, BATCH, Fuel, Invocation, defined, lead};
use crate::model::value::{Builtin, Demand, Depth, Items, Stop, Value};

/// For how many tokens of any stream the original function is kept. It holds the whole input so far.
const PROBATION: u64 = if cfg!(test) { 50 } else { 1 << 14 };

/// How many unevaluated tokens of an input are offered to the machine at once, and the fuel for that.
const OFFERED: usize = 256;
const FUEL: u32 = 60_000;

struct Running {
    engine: Engine,
    has_original: bool,
    /// The evaluation that has been offered.
    offer: Option<Value>,
    /// Whether the original is to make its first element now, and whether it has.
    consults_original: bool,
    has_consulted: bool,
}

/// What a call comes to.
enum Next {
    Tokens(Items),
    /// The original goes on, after so many tokens.
    Original(u64),
    /// The residual goes on, with this argument.
    Residual(Value),
}

/// The slots are the region, the tuple of its fronts, the original's result, the verdict, and the residual as an object.
pub fn run(call: &mut Invocation) -> Result<Value, Stop> {
    let [region, running, original, verdict, residual] = call.slots;
    if !matches!(region, Value::State(_)) {
        return primitives::drop(call);
    }
    if !matches!(running, Value::State(_)) {
        let region = region.with_state(|region: &mut Arc<Region>| Ok(region.clone()))?;
        let state = State::new(region, running.evaluated()?.elements());
        *running = Value::state(Running {
            engine: Engine::new(state),
            has_original: true,
            offer: None,
            consults_original: false,
            has_consulted: false,
        });
    }
    *verdict = Value::Empty;
    let (demand, fuel) = (call.demand, &mut call.fuel);
    match running.with_state(|running: &mut Running| running.next(original, demand, fuel))? {
        Next::Tokens(tokens) => Ok(call.continued(tokens)),
        Next::Original(0) => Ok(std::mem::take(original)),
        Next::Original(delivered) => {
            let original = std::mem::take(original);
            *call.slots = Default::default();
            (call.slots[0], call.slots[1]) = (Value::Integer(delivered as i64), original);
            primitives::drop(call)
        }
        Next::Residual(argument) => Ok(residual.applied_later(argument)),
    }
}

impl Running {
    fn next(
        &mut self,
        original: &mut Value,
        demand: Demand,
        fuel: &mut Fuel,
    ) -> Result<Next, Stop> {
        // An element that the machine cannot make on a little fuel may be needed all the same, as a setting from the input
        // is. If the reader is sure to need the first token, the original finds that out.
        if self.offer.take().is_some_and(|mut offer| !offer.settle()) {
            let state = &self.engine.state;
            if self.has_consulted
                || !self.has_original
                || state.delivered > 0
                || state.is_counted
                || demand.depth == Depth::Spine
            {
                return Ok(self.after_failure());
            }
            (self.consults_original, self.has_consulted) = (true, true);
        }
        if self.consults_original {
            let first = original.front(Demand::of(1, Depth::Element));
            if let Err(need @ Stop::Need(..)) =
                first.and_then(|it| it.map_or(Ok(()), |it| it.first().evaluated().map(drop)))
            {
                return Err(need);
            }
            self.consults_original = false;
        }

        let (state, sure) = (&self.engine.state, u64::from(demand.count));
        let lead = if state.is_counted {
            1
        } else {
            lead(state.delivered as usize)
        };
        let wanted = sure.max(lead as u64).min(BATCH as u64);
        let outcome = self.engine.work(wanted, sure, fuel);
        let state = &mut self.engine.state;
        let is_counting = state.is_counted && outcome.is_ok();
        if self.has_original
            && (is_counting || state.buffers.iter().any(|buffer| buffer.end() > PROBATION))
        {
            (self.has_original, *original) = (false, Value::Empty);
        }
        match outcome {
            Ok(()) => Ok(Next::Tokens(state.deliver(wanted))),
            Err(Halt::Front(equation, demand)) => self.wait_for(equation, demand),
            Err(Halt::OutOfFuel | Halt::Change) => Err(Stop::OutOfFuel),
            Err(Halt::End) if state.delivered > 0 => Ok(Next::Residual(state.residual_argument())),
            Err(Halt::End | Halt::Failure) => Ok(self.after_failure()),
        }
    }

    /// Has the machine evaluate the next tokens of the front of `equation`, unless they are evaluated and do not fit.
    fn wait_for(&mut self, equation: usize, demand: Demand) -> Result<Next, Stop> {
        let front = self.engine.state.progress[equation]
            .front
            .clone()
            .unwrap_or_default();
        match front.front(demand) {
            _ if self.engine.state.is_read_from_back(&front) => {}
            Err(need @ Stop::Need(..)) => return Err(need),
            Ok(Some(at_hand)) if matches!(defined(&at_hand.first()), Err(Stop::Need(..))) => {
                let tokens = Value::sequence(at_hand.run().take(OFFERED).into(), Value::Empty);
                if let Value::Suspension(goal) = self.offer.insert(Builtin::Force.later(tokens)) {
                    return Err(Stop::Offer(goal.clone(), FUEL));
                }
            }
            _ => {}
        }
        Ok(self.after_failure())
    }

    /// The original is the better code, so it is worth making a few tokens again.
    fn after_failure(&self) -> Next {
        match self.has_original {
            true => Next::Original(self.engine.state.delivered),
            false => Next::Residual(self.engine.state.residual_argument()),
        }
    }
}
