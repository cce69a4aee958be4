//! The messages on their way, the delayed ones among them, and the clock.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use dashu_int::IBig;

use super::value::Value;
use crate::languages::actors::MessageQueue;

/// A target and its message.
type Delivery = (Value, Value);

pub struct Schedule {
    queue: MessageQueue<Delivery>,
    /// By when they are due.
    delayed: BTreeMap<Duration, Vec<Delivery>>,
    started: Instant,
}

impl Schedule {
    pub fn new() -> Schedule {
        Schedule {
            queue: MessageQueue::in_order(),
            delayed: BTreeMap::new(),
            started: Instant::now(),
        }
    }

    pub fn now(&self) -> Duration {
        self.started.elapsed()
    }

    /// Sends a message, at once or after some milliseconds.
    pub fn send(&mut self, target: Value, message: Value, delay: Option<IBig>) {
        let Some(delay) = delay else {
            return self.queue.send((target, message));
        };
        let delay = Duration::from_millis(u64::try_from(delay.max(IBig::ZERO)).unwrap_or(u64::MAX));
        self.delayed
            .entry(self.now() + delay)
            .or_default()
            .push((target, message));
    }

    /// The next message that is due.
    pub fn next(&mut self) -> Option<Delivery> {
        while let Some(due) = self
            .delayed
            .first_entry()
            .filter(|due| *due.key() <= self.started.elapsed())
        {
            due.remove()
                .into_iter()
                .for_each(|delivery| self.queue.send(delivery));
        }
        self.queue.next()
    }

    /// How long it is until a delayed message is due, if there is one.
    pub fn wait(&self) -> Option<Duration> {
        self.delayed
            .keys()
            .next()
            .map(|due| due.saturating_sub(self.now()))
    }

    /// Every target and message.
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.queue
            .waiting()
            .chain(self.delayed.values().flatten())
            .flat_map(|(target, message)| [target, message])
    }

    pub fn clear(&mut self) {
        self.queue.retain(|_| false);
        self.delayed.clear();
    }
}
