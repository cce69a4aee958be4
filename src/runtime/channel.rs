//! Channels, which carry demand upstream and tokens downstream.
//!
//! The reading end is a lazy sequence, so whoever evaluates its tail is the reader. Demand is kept
//! as the number of tokens wanted since the beginning: asking twice for the same tokens asks once,
//! which is how a fork comes to ask for the largest of its readers' demands and not their sum.
//!
//! A channel holds a number of tokens, or fewer if its writer has [found them large](Sender::fit_to).

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard};
use std::task::{Poll, Waker};

use super::nudge::nudge;
use crate::model::locked;
use crate::model::value::interleaving::may_switch;
use crate::model::value::{
    Delivery, Demand, Depth, Items, MachineId, Meter, Request, Run, Source, Value,
};

/// About the most memory that the tokens in a channel keep alive, until the channel has to grow.
const MOST_BYTES: usize = 2 << 20;

/// How many tokens fit however large they are, so that the two ends can still work side by side.
const FEWEST_TOKENS: u64 = 4;

/// How many tokens one estimate of their size lasts for, at least.
const ESTIMATE_LASTS: u64 = 16;

/// A new channel for the arc `arc`, which holds `capacity` tokens and is written by `supplier`.
pub fn channel(
    arc: usize,
    capacity: usize,
    meter: Arc<Meter>,
    supplier: MachineId,
) -> (Sender, Receiver) {
    let state = Mutex::new(State {
        capacity: capacity.max(1) as u64,
        ..State::default()
    });
    let channel = Arc::new(Channel {
        arc,
        meter,
        supplier,
        state,
    });
    (Sender(channel.clone()), Receiver(channel))
}

/// The writing end.
pub struct Sender(Arc<Channel>);

/// The reading end. Dropping it cancels the channel.
pub struct Receiver(Arc<Channel>);

struct Channel {
    arc: usize,
    meter: Arc<Meter>,
    supplier: MachineId,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    batches: VecDeque<Items>,
    /// How many tokens of the first batch have been read.
    passed: usize,
    /// What follows the tokens, once that is known, and whether it counts as a token itself.
    last: Option<(Value, bool)>,
    capacity: u64,
    /// How many tokens of their latest size fit in [`MOST_BYTES`], and how many had been sent when that was estimated.
    fitting: Option<(u64, u64)>,
    /// How often it has grown.
    doublings: u32,
    sent: u64,
    read: u64,
    wanted: u64,
    depth: Depth,
    urgent: bool,
    ended: bool,
    cancelled: bool,
    is_side_by_side: bool,
    writer: Option<Waker>,
    readers: Vec<Waker>,
}

/// What the writer may do.
#[derive(Clone, Copy, Debug)]
pub struct Order {
    /// How many tokens have been asked for and not sent.
    pub owed: u64,
    /// How far into them the reader will look.
    pub depth: Depth,
    /// Whether the program's result is waiting for the next one.
    pub urgent: bool,
    /// Whether anything has ever been asked for.
    pub begun: bool,
    /// How many tokens have been sent.
    pub sent: u64,
    /// How many have been read.
    pub read: u64,
    /// How many the channel holds.
    pub capacity: u64,
}

impl Order {
    /// How many more tokens fit.
    pub fn room(self) -> u64 {
        (self.read + self.capacity).saturating_sub(self.sent)
    }

    /// Whether a batch of so many tokens may be sent. One that was cut before the channel shrank need not fit: it goes
    /// once the channel is half empty, which is the last that a writer is told of.
    pub fn admits(self, tokens: u64) -> bool {
        tokens <= self.room() || self.sent - self.read <= self.capacity / 2
    }
}

impl Channel {
    fn state(&self) -> MutexGuard<'_, State> {
        may_switch();
        locked(&self.state)
    }
}

/// Lets go of the state, and wakes those who have waited for its change.
fn wake(state: MutexGuard<State>, wakers: impl IntoIterator<Item = Waker>) {
    let is_side_by_side = state.is_side_by_side;
    drop(state);
    for waker in wakers {
        waker.wake();
        if is_side_by_side {
            nudge();
        }
    }
}

impl Sender {
    /// What is wanted now, or `None` if the reader has gone. `waker` is woken when that changes.
    pub fn order(&self, waker: &Waker) -> Option<Order> {
        let mut state = self.0.state();
        state
            .writer
            .get_or_insert_with(|| waker.clone())
            .clone_from(waker);
        let State {
            depth,
            urgent,
            sent,
            read,
            wanted,
            ..
        } = *state;
        (!state.cancelled).then(|| Order {
            owed: wanted.saturating_sub(sent),
            depth,
            urgent,
            begun: wanted > 0,
            sent,
            read,
            capacity: state.limit(),
        })
    }

    /// Sends tokens.
    pub fn send(&self, tokens: Items) {
        let count = tokens.len() as u64;
        self.0.meter.sample(tokens.run().iter());
        self.deliver(count, |state| state.batches.push_back(tokens));
    }

    /// Lowers the capacity if tokens like these, which are about to be sent, would take too much memory.
    /// Gives as many of them as it then holds.
    pub fn fit_to<'a>(&self, tokens: Run<'a>) -> Run<'a> {
        let mut state = self.0.state();
        let sent = state.sent;
        if state
            .fitting
            .is_none_or(|(_, then)| sent >= then + ESTIMATE_LASTS)
        {
            // The reader need not wait for the estimate.
            drop(state);
            let fitting = MOST_BYTES.checked_div(tokens.mean_footprint());
            let fitting = fitting.map_or(u64::MAX, |count| FEWEST_TOKENS.max(count as u64));
            state = self.0.state();
            state.fitting = Some((fitting, sent));
        }
        tokens.take(usize::try_from(state.limit()).unwrap_or(usize::MAX))
    }

    /// Ends the channel with all that remains, which counts as a token if `is_token`.
    pub fn finish(&self, last: Value, is_token: bool) {
        self.0
            .meter
            .sample(is_token.then(|| last.clone()).into_iter());
        self.deliver(is_token.into(), |state| {
            (state.last, state.ended) = (Some((last, is_token)), true)
        });
    }

    fn deliver(&self, tokens: u64, put: impl FnOnce(&mut State)) {
        let mut state = self.0.state();
        if state.ended {
            return;
        }
        state.sent += tokens;
        state.urgent = false;
        self.0.meter.sent(tokens, state.sent - state.read);
        if !state.cancelled {
            put(&mut state);
        }
        tracing::trace!(arc = self.0.arc, tokens, ended = state.ended, "send");
        if state.ended || !state.is_side_by_side {
            let readers = std::mem::take(&mut state.readers);
            wake(state, readers);
        }
    }

    /// Wakes a reader that works side by side with it, if that has tokens to come for.
    pub fn flush(&self) {
        let mut state = self.0.state();
        if !state.batches.is_empty() {
            let readers = std::mem::take(&mut state.readers);
            wake(state, readers);
        }
    }

    /// How many tokens it has sent.
    pub fn sent(&self) -> u64 {
        self.0.state().sent
    }

    /// Makes it a channel whose ends are to work side by side. The reader then gets whole batches, however few
    /// tokens it asks for, so this is for an arc that counts nothing. It is woken only by a [flush](Sender::flush).
    pub fn run_side_by_side(&self) {
        self.0.state().is_side_by_side = true;
    }

    /// Makes it hold `capacity` tokens.
    pub fn resize(&self, capacity: usize) {
        self.0.state().capacity = capacity.max(1) as u64;
    }

    /// Doubles the capacity.
    pub fn grow(&self) {
        let mut state = self.0.state();
        state.capacity = state.capacity.saturating_mul(2);
        state.doublings += 1;
        tracing::debug!(arc = self.0.arc, capacity = state.limit(), "grow");
    }

    /// The number of its arc.
    pub fn arc(&self) -> usize {
        self.0.arc
    }

    /// The counts of this channel's arc.
    pub fn meter(&self) -> &Meter {
        &self.0.meter
    }
}

impl State {
    /// How many tokens it holds, at the size that they have.
    fn limit(&self) -> u64 {
        let Some((fitting, _)) = self.fitting else {
            return self.capacity;
        };
        let grown = fitting.saturating_mul(2_u64.saturating_pow(self.doublings));
        self.capacity.min(grown)
    }

    /// Notes a demand, and says whether it asks for more than was wanted already.
    fn want(&mut self, demand: Demand) -> bool {
        let wanted = self.read + u64::from(demand.count);
        let is_repeat = demand.is_for_all()
            && Demand::of(self.wanted.saturating_sub(self.read), self.depth).is_for_all();
        self.depth = demand.depth;
        let is_more = wanted > self.wanted.max(self.sent) && !is_repeat && !self.ended;
        if !is_repeat {
            self.wanted = self.wanted.max(wanted);
        }
        is_more
    }

    /// Up to `count` of the tokens that have arrived.
    fn take(&mut self, count: usize) -> Option<Items> {
        let first = self.batches.front()?;
        if self.passed == 0 && (first.len() <= count || self.is_side_by_side) {
            return self.batches.pop_front();
        }
        let tokens = Items::from(first.run().skip(self.passed).take(count));
        self.passed += tokens.len();
        if self.passed == first.len() {
            self.batches.pop_front();
            self.passed = 0;
        }
        Some(tokens)
    }
}

impl Source for Receiver {
    fn poll(&mut self, request: &Request) -> Poll<Delivery> {
        let Channel { arc, meter, .. } = &*self.0;
        let mut state = self.0.state();
        let mut has_news = state.want(request.demand);
        if has_news {
            meter.demanded();
            tracing::trace!(arc, count = request.demand.count, "demand");
        }
        let delivery = match state.take(request.demand.count as usize) {
            Some(tokens) => Some((tokens.len() as u64, Delivery::Tokens(tokens))),
            None => state
                .last
                .take()
                .map(|(last, is_token)| (is_token.into(), Delivery::Last(last))),
        };
        if let Some((tokens, _)) = delivery {
            // The writer is told of room by the half channel, so that it works in batches too.
            let (held, half) = (state.sent - state.read, state.limit() / 2);
            has_news |= held > half && held - tokens <= half;
            state.read += tokens;
            meter.received(tokens);
            tracing::trace!(arc, tokens, "receive");
        } else {
            has_news |= request.urgent && !std::mem::replace(&mut state.urgent, true);
            if !state
                .readers
                .iter()
                .any(|reader| reader.will_wake(request.waker))
            {
                state.readers.push(request.waker.clone());
            }
        }
        let writer = state.writer.take_if(|_| has_news);
        wake(state, writer);
        delivery.map_or(Poll::Pending, |(_, delivery)| Poll::Ready(delivery))
    }

    fn supplier(&self) -> Option<MachineId> {
        Some(self.0.supplier).filter(|supplier| *supplier != MachineId::NOBODY)
    }
}

impl Receiver {
    /// Tells the writer that nobody reads any more, and lets go of what has arrived.
    pub fn cancel(&mut self) {
        let mut state = self.0.state();
        if !std::mem::replace(&mut state.cancelled, true) && !state.ended {
            tracing::trace!(arc = self.0.arc, "cancel");
        }
        // Tokens may hold other channels, so they are dropped outside this one's lock.
        let (writer, unread) = (
            state.writer.take(),
            (std::mem::take(&mut state.batches), state.last.take()),
        );
        drop(state);
        drop(unread);
        writer.into_iter().for_each(Waker::wake);
    }
}

impl Drop for Receiver {
    fn drop(&mut self) {
        self.cancel();
    }
}
