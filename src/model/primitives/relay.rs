//! An arc inside an actor that times the work on its two sides, and asks for an actor of its own if both are costly.

use std::time::{Duration, Instant};

use super::{BATCH, Invocation, Primitive};
use crate::model::value::{Pace, Run, Stop, Value};

/// The identity on a stream. Its setting is the number of the relay.
pub static RELAY: Primitive = Primitive::unlisted("relay", "anything", 2, relay).streaming();

/// How long the two sides are timed for one decision. Unit tests cut every arc that they can.
const TRIAL: Duration = Duration::from_micros(if cfg!(test) { 0 } else { 2000 });

/// The least time for a token on each side that pays for a channel: for packed numbers, and for other values.
const PACKED: Duration = Duration::from_nanos(if cfg!(test) { 0 } else { 20 });
const BOXED: Duration = PACKED.saturating_mul(6);

/// How many unevaluated tokens of a batch are watched.
const WATCHED: usize = 8;

#[derive(Default)]
struct Timing {
    /// When the side that is working now began, and whether that is the writer.
    since: Option<(Instant, bool)>,
    writer: Duration,
    reader: Duration,
    tokens: u32,
    has_boxed: bool,
    /// Some tokens that passed unevaluated, and how many such the reader has evaluated and has not.
    watched: Vec<Value>,
    used: usize,
    unused: usize,
}

impl Timing {
    /// Notes that it is the writer's turn, or the reader's.
    fn turn_to(&mut self, is_writer: bool) {
        let now = Instant::now();
        match self.since.replace((now, is_writer)) {
            Some((since, true)) => self.writer += now - since,
            Some((since, false)) => self.reader += now - since,
            None => {}
        }
    }

    fn pass(&mut self, tokens: Run) {
        self.tokens = self.tokens.saturating_add(tokens.len() as u32);
        let Run::Values(values) = tokens else {
            return;
        };
        self.has_boxed |= values.iter().any(Value::has_parts);
        let spread = values.iter().step_by(values.len().div_ceil(WATCHED));
        self.watched
            .extend(spread.filter(|token| is_unevaluated(token)).cloned());
    }

    /// The pace of the stream, if a trial has ended and shown that the arc is worth a channel.
    fn verdict(&mut self) -> Option<Pace> {
        for token in self.watched.drain(..) {
            *if is_unevaluated(&token) {
                &mut self.unused
            } else {
                &mut self.used
            } += 1;
        }
        let whole = self.writer + self.reader;
        if whole < TRIAL || self.tokens < 2 {
            return None;
        }
        let least = if self.has_boxed { BOXED } else { PACKED }.saturating_mul(self.tokens);
        // The time for a token that passes unevaluated is the writer's work, though the reader has done it.
        let evaluates = self.used > 3 * self.unused;
        let pays = if evaluates {
            whole >= 4 * least
        } else {
            self.writer.min(self.reader) >= least
        };
        let pace = Pace {
            nanoseconds: (whole / self.tokens)
                .as_nanos()
                .try_into()
                .unwrap_or(u32::MAX),
            evaluates: evaluates || self.unused == 0,
        };
        *self = Timing::default();
        pays.then_some(pace)
    }
}

fn is_unevaluated(token: &Value) -> bool {
    matches!(token.settled(), Value::Suspension(_))
}

fn relay(call: &mut Invocation) -> Result<Value, Stop> {
    let [_, stream, state, verdict, _] = call.slots;
    let tokens = state.with_own_state(|(timing, wish): &mut (Timing, Option<Pace>)| {
        // A machine that cannot begin an actor says so, and the stream goes on here.
        if !matches!(std::mem::take(verdict), Value::Empty) {
            *wish = None;
        } else if matches!(timing.since, Some((_, false))) {
            timing.turn_to(true);
            *wish = timing.verdict();
        }
        if let Some(pace) = wish {
            return Err(Stop::Detach(*pace));
        }
        timing.since.get_or_insert((Instant::now(), true));
        let Some(front) = stream.evaluated_for(call.demand)?.immediate_front() else {
            return Ok(None);
        };
        let run = front.run().take(BATCH);
        timing.pass(run);
        timing.turn_to(false);
        let tokens = run.into();
        *stream = front.skip(run.len());
        Ok(Some(tokens))
    })?;
    Ok(match tokens {
        Some(tokens) => call.continued(tokens),
        None => call.slots[1].settled().clone(),
    })
}
