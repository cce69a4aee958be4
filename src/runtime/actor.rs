//! An actor: a tokio task that serves the outgoing arcs of one node, or of several fused into one.
//!
//! In `demand` mode it sends what has been asked for. In `data` mode it fills its channels, and a
//! fork holds its fastest reader to within one channel of its slowest. That could block a loop for
//! ever, so a full channel that holds up the result, and is not being read, is doubled: Parks' rule,
//! decided at the fork itself, whatever other nodes are doing.

use std::pin::Pin;
use std::sync::{Arc, Weak};
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use smallvec::SmallVec;
use tokio::time::{Sleep, sleep};

use super::channel::Order;
use super::lead::Lead;
use super::outlet::{Blocked, Outlet, Turn, TurnRequest};
use super::state::RunState;
use super::turns::Patience;
use super::watch::CountingWaker;
use crate::machine::interpreter::{Motive, Slice};
use crate::model::Mode;
use crate::model::value::Depth;

/// How long an actor that the result waits for may keep its thread. Each yield wakes another thread.
pub const LONG_TURN: Duration = Duration::from_millis(5);

pub struct Actor {
    pub id: usize,
    pub shared: Arc<RunState>,
    pub counting_waker: Arc<CountingWaker>,
    /// Each with the node whose value it carries.
    pub outlets: Vec<(usize, Outlet)>,
    /// Whether it lies in an arm of a condition, and so may not speculate until that is chosen.
    pub in_arm: bool,
    /// If it is part of a feedback loop, the token that the arcs which leave the loop hold.
    pub exits: Option<Weak<()>>,
    pub wait_for_room: Option<WaitForRoom>,
    /// Whether the result was waiting for it in its last round.
    pub is_urgent: bool,
    /// If a split point has begun it, how it stays ahead of its reader.
    pub lead: Option<Lead>,
    /// If the actors take turns, how it lets the others go first.
    pub patience: Option<Patience>,
}

/// A wait for a slow reader to make room.
pub struct WaitForRoom {
    /// How many tokens the reader had read when the wait began.
    read: u64,
    timer: Pin<Box<Sleep>>,
}

impl Future for Actor {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<()> {
        let Actor {
            shared, patience, ..
        } = &mut *self;
        if shared.passes()
            || patience
                .as_mut()
                .is_some_and(|patience| patience.holds_back(&shared.turns))
        {
            context.waker().wake_by_ref();
            return Poll::Pending;
        }
        let _turn = tracing::trace_span!("actor", id = self.id).entered();
        let _busy = self.shared.busy();
        let wakes = self.counting_waker.listen(context.waker());
        let waker = Waker::from(self.counting_waker.clone());
        let (mut fuel, began) = (self.shared.fuel(), Instant::now());
        while !self.shared.is_over() && !self.outlets.is_empty() {
            if !self.round(&waker, wakes, &mut fuel) {
                return Poll::Pending;
            }
            let is_pressed = self.is_urgent || self.lead.is_some();
            if fuel <= 0 && is_pressed && began.elapsed() < LONG_TURN && !self.shared.passes() {
                fuel = self.shared.fuel();
            } else if fuel <= 0 {
                context.waker().wake_by_ref();
                return Poll::Pending;
            }
        }
        Poll::Ready(())
    }
}

impl Actor {
    /// Gives each outlet a turn, and says whether another round would do anything.
    fn round(&mut self, waker: &Waker, wakes: u64, fuel: &mut isize) -> bool {
        let mut orders = SmallVec::<[Order; 4]>::new();
        self.outlets.retain(|(_, outlet)| {
            outlet
                .sender
                .order(waker)
                .map(|order| orders.push(order))
                .is_some()
        });
        let (share, mut turns) = (*fuel, SmallVec::<[Turn; 4]>::new());
        self.is_urgent = orders.iter().any(|order| order.urgent);
        // A loop reads itself, so with no other reader left it would speculate for ever.
        let is_read = self
            .exits
            .as_ref()
            .is_none_or(|exits| exits.strong_count() > 0);
        let may_delay = self
            .patience
            .as_mut()
            .is_some_and(|patience| patience.may_delay(&self.shared.turns));
        for (index, order) in orders.iter().enumerate() {
            let (allowed, depth) = match self.shared.settings.mode {
                Mode::Data if is_read && (order.begun || !self.in_arm) => (
                    self.allowance(index, &orders, waker),
                    order.depth.max(Depth::Element),
                ),
                _ => (order.owed.min(order.room()), order.depth),
            };
            let outlet = &mut self.outlets[index].1;
            outlet.registration.waits_for(None, wakes);
            let mut slice = Slice {
                fuel: share,
                ..Slice::new(order.urgent, waker)
            };
            let request = TurnRequest {
                wanted: allowed.max(order.owed),
                allowed,
                depth,
                motive: Motive::Asked,
                persists: false,
                when_blocked: match self.shared.settings.mode {
                    Mode::Data if !order.urgent => Blocked::Kept,
                    _ if may_delay => Blocked::Delayed,
                    Mode::Data => Blocked::Kept,
                    _ => Blocked::Promised,
                },
            };
            let turn = match &mut self.lead {
                Some(lead) => lead.serve(outlet, *order, &mut slice, wakes),
                None if allowed == 0 => Turn::Rest,
                None => outlet.serve(*order, request, &mut slice, wakes),
            };
            outlet.release_argument(turn);
            turns.push(turn);

            *fuel -= share - slice.fuel;
            self.shared.count(&mut outlet.machine);
            self.note_backlog(index, &orders);
        }
        let (is_delayed, goes_on) = (
            turns.contains(&Turn::Delay),
            turns
                .iter()
                .any(|turn| matches!(turn, Turn::Again | Turn::Finished)),
        );
        if let Some(patience) = &mut self.patience {
            patience.note(&self.shared.turns, share - *fuel, is_delayed && !goes_on);
        }
        if is_delayed {
            waker.wake_by_ref();
        }
        let mut remaining = turns.iter();
        self.outlets
            .retain(|_| remaining.next() != Some(&Turn::Finished));
        self.outlets.is_empty() || goes_on
    }

    /// The other outlets that carry the same stream as this one.
    fn siblings(&self, index: usize) -> impl Iterator<Item = usize> {
        let streams = move |other: usize| {
            self.outlets[other].0 == self.outlets[index].0 && self.outlets[other].1.is_stream
        };
        (0..self.outlets.len())
            .filter(move |other| *other != index && streams(*other) && streams(index))
    }

    /// What a fork has given one reader, it holds for the others.
    fn note_backlog(&self, index: usize, orders: &[Order]) {
        if let Some(furthest) = self.siblings(index).map(|other| orders[other].sent).max() {
            self.outlets[index]
                .1
                .sender
                .meter()
                .sent(0, furthest.saturating_sub(orders[index].read));
        }
    }

    /// How many tokens an outlet may send ahead of demand.
    fn allowance(&mut self, index: usize, orders: &[Order], waker: &Waker) -> u64 {
        let order = orders[index];
        let reach = |other: &usize| orders[*other].read + orders[*other].capacity;
        let Some(slowest) = self.siblings(index).min_by_key(reach) else {
            return order.room();
        };
        let allowed = order.room().min(reach(&slowest).saturating_sub(order.sent));
        if allowed == 0 && order.urgent && self.has_waited_too_long(orders[slowest], waker) {
            self.outlets[slowest].1.sender.grow();
            waker.wake_by_ref();
        }
        allowed
    }

    /// Whether the reader of a full channel has left it unread for too long. The larger the channel,
    /// the longer that is, so that a reader which is merely slow cannot make it grow for ever.
    fn has_waited_too_long(&mut self, full: Order, waker: &Waker) -> bool {
        self.wait_for_room
            .take_if(|wait_for_room| wait_for_room.read != full.read);
        let wait = Duration::from_micros(500 + full.capacity / 4);
        let wait_for_room = self.wait_for_room.get_or_insert_with(|| WaitForRoom {
            read: full.read,
            timer: Box::pin(sleep(wait)),
        });
        let is_over = wait_for_room
            .timer
            .as_mut()
            .poll(&mut Context::from_waker(waker))
            .is_ready();
        self.wait_for_room.take_if(|_| is_over).is_some()
    }
}

impl Drop for Actor {
    fn drop(&mut self) {
        self.counting_waker.forget_listener();
        // Outlets are left only if the run is over.
        self.outlets
            .iter_mut()
            .for_each(|(_, outlet)| outlet.machine.discard());
        tracing::trace!(actor = self.id, "released");
    }
}
