//! How an actor that a split point has begun stays ahead of its reader.
//!
//! What has been asked for in bulk is made as any actor makes it. Beyond that it speculates as the machine does, so
//! that nobody can tell: it reads no input, calls no user's function, passes no arc that counts, and gives up on a
//! token that takes far longer than the others did. If tokens then come no faster than before, it gives its stream back.

use std::time::{Duration, Instant};

use super::channel::Order;
use super::outlet::{Blocked, Outlet, Turn, TurnRequest};
use crate::machine::interpreter::{Motive, Slice};
use crate::model::primitives::Cut;
use crate::model::value::{Depth, Pace};

/// How much work a channel holds. Waking an actor takes a few hundredths of that.
const LEAD: Duration = Duration::from_millis(4);

/// How long it runs before that is judged. Unit tests undo cuts too.
const PROBATION: Duration = Duration::from_millis(if cfg!(test) { 2 } else { 12 });

/// The fewest tokens on which it is judged. The first ones only fill the pipeline.
const LEAST_JUDGED: u64 = 32;

/// The state of such an actor.
pub struct Lead {
    cut: Cut,
    standing: Standing,
    /// Its own pace.
    pace: Pace,
    /// The tokens sent, and the time taken, since that was measured.
    lap: (u64, Duration),
    /// How long it has worked since it last sent a token.
    barren: Duration,
    /// When it last woke its reader. To do that for each small batch would cost more than making it.
    flushed: Instant,
    /// Whether speculating has come to a stop.
    is_stuck: bool,
    was_asked: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    /// It is on probation since this time.
    New(Instant),
    Proven,
    Dismissed,
}

impl Lead {
    pub fn new(cut: Cut) -> Lead {
        Lead {
            pace: cut.pace,
            cut,
            standing: Standing::New(Instant::now()),
            lap: (0, Duration::ZERO),
            barren: Duration::ZERO,
            flushed: Instant::now(),
            is_stuck: false,
            was_asked: false,
        }
    }

    /// How many tokens its channel holds.
    pub fn capacity(&self) -> usize {
        (LEAD.as_nanos() / u128::from(self.pace.nanoseconds.max(1))).clamp(8, 1 << 15) as usize
    }

    /// Measures the pace anew, since the split point has timed code that was not yet compiled.
    fn keep_pace(&mut self, sent: u64, time: Duration, outlet: &Outlet) {
        // The time of a copied map is spent on other threads.
        if outlet.copies.is_some() {
            return;
        }
        self.lap = (self.lap.0 + sent, self.lap.1 + time);
        if let (tokens @ 1.., time) = self.lap
            && time >= LEAD / 2
        {
            self.pace.nanoseconds = (time.as_nanos() / u128::from(tokens))
                .try_into()
                .unwrap_or(u32::MAX);
            self.lap = (0, Duration::ZERO);
            outlet.sender.resize(self.capacity());
        }
    }

    /// Gives the outlet a turn.
    pub fn serve(
        &mut self,
        outlet: &mut Outlet,
        order: Order,
        slice: &mut Slice,
        wakes: u64,
    ) -> Turn {
        self.judge(order);
        let turn = match self.standing {
            Standing::Dismissed => self.give_back(outlet, order),
            _ => self.work(outlet, order, slice, wakes),
        };
        if turn != Turn::Again || self.flushed.elapsed() >= LEAD / 16 {
            outlet.sender.flush();
            self.flushed = Instant::now();
        }
        turn
    }

    /// Once the probation is over, compares the time that the reader has taken with what it would have without a cut.
    fn judge(&mut self, order: Order) {
        if let Standing::New(since) = self.standing
            && order.read >= LEAST_JUDGED
            && let time = since.elapsed()
            && time >= PROBATION
        {
            let uncut = u128::from(order.read) * u128::from(self.cut.pace.nanoseconds);
            let has_paid = 10 * time.as_nanos() < 9 * uncut;
            self.standing = if has_paid {
                Standing::Proven
            } else {
                Standing::Dismissed
            };
        }
    }

    /// Ends the channel with the rest of the stream, once the chunks that are on their way have been sent.
    fn give_back(&mut self, outlet: &mut Outlet, order: Order) -> Turn {
        if let Some(copies) = outlet.copies.as_mut().filter(|copies| copies.queued() > 0) {
            return if copies.send(&outlet.sender, order) {
                Turn::Again
            } else {
                Turn::Rest
            };
        }
        tracing::debug!(arc = outlet.sender.arc(), "rejoin");
        outlet.machine.abandon();
        let rest = std::mem::take(&mut outlet.remaining);
        outlet
            .sender
            .finish(self.cut.undone(rest, order.sent), false);
        Turn::Finished
    }

    fn work(&mut self, outlet: &mut Outlet, order: Order, slice: &mut Slice, wakes: u64) -> Turn {
        let is_asked = order.owed > 0 && (order.owed >= order.room() || self.is_stuck);
        if order.room() == 0 || self.is_stuck && !is_asked {
            return Turn::Rest;
        }
        // Frames remember the demand that they began with, and that of speculation is nobody's.
        if !std::mem::replace(&mut self.was_asked, is_asked) && is_asked {
            outlet.machine.abandon();
        }
        if !is_asked {
            (slice.motive, slice.urgent) = (Motive::Leading, false);
        }
        let is_patient =
            self.barren < LEAD + 8 * Duration::from_nanos(self.pace.nanoseconds.into());
        let is_needed = is_asked && order.depth > Depth::Spine;
        let request = TurnRequest {
            wanted: if is_asked { order.owed } else { order.room() },
            allowed: if is_asked {
                order.owed.min(order.room())
            } else {
                order.room()
            },
            depth: order.depth.max(if self.pace.evaluates {
                Depth::Element
            } else {
                Depth::Spine
            }),
            motive: if is_needed {
                Motive::Asked
            } else {
                Motive::Leading
            },
            persists: is_patient,
            when_blocked: Blocked::Promised,
        };

        let began = Instant::now();
        let turn = outlet.serve(order, request, slice, wakes);

        let sent = outlet.sender.sent() - order.sent;
        self.keep_pace(sent, began.elapsed(), outlet);
        if sent > 0 || outlet.has_chunks() {
            (self.barren, self.is_stuck) = (Duration::ZERO, false);
            return turn;
        }
        self.barren += began.elapsed();
        if !is_asked && (turn == Turn::Rest || !is_patient) {
            self.is_stuck = true;
            outlet.machine.abandon();
            return Turn::Again;
        }
        turn
    }
}
