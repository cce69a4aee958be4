//! The messages that have been sent and not yet delivered.

use std::collections::VecDeque;

/// Of this many deliveries, one is of the oldest message.
const OLDEST_EVERY: u64 = 4096;

/// Messages on their way. Each is delivered in the end, however many are sent after it.
pub struct MessageQueue<Message> {
    waiting: VecDeque<Message>,
    is_in_order: bool,
    delivered: u64,
    peak: usize,
}

/// Whoever watches a run: to count, to draw or to trace it.
pub trait Observer: Send {
    /// Hears that an actor sends a message. Actors go by what a picture would call them, and a message by
    /// its selector, such as `eval`.
    fn message(&mut self, from: &str, to: &str, selector: &str);
}

impl<Message> MessageQueue<Message> {
    /// A queue that delivers in the order of sending.
    pub fn in_order() -> MessageQueue<Message> {
        MessageQueue {
            waiting: VecDeque::new(),
            is_in_order: true,
            delivered: 0,
            peak: 0,
        }
    }

    /// A queue that mostly delivers the newest message. A tree of requests then takes room for its depth,
    /// not for its width.
    pub fn newest_first() -> MessageQueue<Message> {
        MessageQueue {
            is_in_order: false,
            ..MessageQueue::in_order()
        }
    }

    /// The model's *send*.
    #[inline(always)]
    pub fn send(&mut self, message: Message) {
        self.waiting.push_back(message);
        self.peak = self.peak.max(self.waiting.len());
    }

    /// The next message to deliver.
    #[inline(always)]
    pub fn next(&mut self) -> Option<Message> {
        let is_oldest = self.is_in_order || self.delivered % OLDEST_EVERY == OLDEST_EVERY - 1;
        if is_oldest {
            self.waiting.pop_front()
        } else {
            self.waiting.pop_back()
        }
        .inspect(|_| self.delivered += 1)
    }

    /// The messages on their way.
    pub fn waiting(&self) -> impl Iterator<Item = &Message> {
        self.waiting.iter()
    }

    /// Withdraws the messages that are not to be `kept`.
    pub fn retain(&mut self, kept: impl FnMut(&Message) -> bool) {
        self.waiting.retain(kept);
    }

    /// How many messages have been delivered, and the most that were on their way at once.
    pub fn traffic(&self) -> (u64, usize) {
        (self.delivered, self.peak)
    }
}
