//! An arc inside an actor that times the work on its two sides, and asks for an actor of its own if both are costly.

use std::time::{Duration, Instant};

use super::{BATCH, Invocation, Primitive};
use crate::model::value::{Pace, RoutineId, Run, Stop, Value};

/// The identity on a stream. Its setting is the number of the split point.
pub static SPLIT_POINT: Primitive =
    Primitive::unlisted("split", "anything", 2, split_point).streaming();

/// How long the two sides are timed for one decision. Unit tests cut every arc that they can.
const TRIAL: Duration = Duration::from_micros(if cfg!(test) { 0 } else { 2000 });

/// How many trials in a row must speak for a cut. One may have met a pause to make machine code.
const STREAK: u8 = if cfg!(test) { 1 } else { 3 };

/// The lesser side must have one part in this many of the time.
const SHARE: u32 = if cfg!(test) { u32::MAX } else { 6 };

/// The least time for a token on each side that pays for a channel: for packed numbers, and for other values.
const PACKED: Duration = Duration::from_nanos(if cfg!(test) { 0 } else { 20 });
const BOXED: Duration = PACKED.saturating_mul(6);

/// How many unevaluated tokens of a batch are watched.
const WATCHED: usize = 8;

/// The slot that says how many tokens are to have passed before the next trial.
const REST: usize = 4;

/// A split point that has asked for an actor.
pub struct Cut {
    /// Its number.
    pub split_point: usize,
    /// What it has measured.
    pub pace: Pace,
    routine: RoutineId,
    rest: i64,
}

impl Cut {
    /// That of the split point which has these slots and this routine.
    pub fn at(slots: &[Value], routine: RoutineId, pace: Pace) -> Option<Cut> {
        let &Value::Integer(split_point) = &slots[0] else {
            return None;
        };
        Some(Cut {
            split_point: split_point as usize,
            pace,
            routine,
            rest: rest_in(&slots[REST]),
        })
    }

    /// `stream` behind a split point again, after `sent` tokens from the actor. Each time, that waits longer for a trial.
    pub fn undone(&self, stream: Value, sent: u64) -> Value {
        let rest = self.rest.saturating_add(sent as i64).saturating_mul(4);
        let slots = [
            Value::Integer(self.split_point as i64),
            stream,
            Value::Empty,
            Value::Empty,
            Value::Integer(rest),
        ];
        Value::later(self.routine, slots)
    }
}

fn rest_in(slot: &Value) -> i64 {
    if let Value::Integer(rest) = slot {
        *rest
    } else {
        0
    }
}

#[derive(Default)]
struct SplitPoint {
    passed: i64,
    timing: Timing,
    /// The pace, while it asks for an actor.
    wish: Option<Pace>,
}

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
    /// How many trials before this one have spoken for a cut.
    streak: u8,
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
        let (shared, least) = if evaluates {
            (self.reader, 4 * least)
        } else {
            (self.writer.min(self.reader), least)
        };
        let pays = shared >= least && shared.saturating_mul(SHARE) >= whole;
        let pace = Pace {
            nanoseconds: (whole / self.tokens)
                .as_nanos()
                .try_into()
                .unwrap_or(u32::MAX),
            evaluates: evaluates || self.unused == 0,
        };
        let streak = if pays { self.streak + 1 } else { 0 };
        *self = Timing {
            streak: if streak == STREAK { 0 } else { streak },
            ..Timing::default()
        };
        (streak == STREAK).then_some(pace)
    }
}

fn is_unevaluated(token: &Value) -> bool {
    matches!(token.settled(), Value::Suspension(_))
}

fn split_point(call: &mut Invocation) -> Result<Value, Stop> {
    let [_, stream, state, verdict, rest] = call.slots;
    let tokens = state.with_own_state(
        |SplitPoint {
             passed,
             timing,
             wish,
         }| {
            // A machine that cannot begin an actor says so, and the stream goes on here.
            if !matches!(std::mem::take(verdict), Value::Empty) {
                *wish = None;
            } else if matches!(timing.since, Some((_, false))) {
                timing.turn_to(true);
                let tokens = i64::from(timing.tokens);
                *wish = timing.verdict();
                // Reading the clock is a cost too, so a trial that has failed is followed by a rest.
                if timing.since.is_none() && timing.streak == 0 && wish.is_none() {
                    *rest = Value::Integer(*passed + (*passed).min(16 * tokens));
                }
            }
            if let Some(pace) = wish {
                return Err(Stop::Detach(*pace));
            }
            let is_timed = *passed >= rest_in(rest);
            if is_timed && timing.since.is_none() {
                timing.turn_to(true);
            }
            let Some(front) = stream.evaluated_for(call.demand)?.immediate_front() else {
                return Ok(None);
            };
            let run = front.run().take(BATCH);
            if is_timed {
                timing.pass(run);
                timing.turn_to(false);
            }
            *passed += run.len() as i64;
            let tokens = run.into();
            *stream = front.skip(run.len());
            Ok(Some(tokens))
        },
    )?;
    Ok(match tokens {
        Some(tokens) => call.continued(tokens),
        None => call.slots[1].settled().clone(),
    })
}
