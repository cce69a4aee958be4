//! Listening to the channels of one run, through the events that they give to `tracing`.
//!
//! A channel reports while it holds its lock, so each arc's events are in the log in their true order.

use std::fmt::Debug;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::Serialize;
use tracing::field::{Field, Visit};
use tracing::{Metadata, Subscriber};
use tracing_subscriber::layer::{Context, Layer};

/// The most events that a log holds.
const MOST_EVENTS: usize = 5000;

/// The most arcs that a network may gain while it is recorded.
const MOST_GROWN_ARCS: usize = 120;

/// What happens on a channel.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    Demand,
    Send,
    /// The last send, which may have no token.
    End,
    Receive,
    Cancel,
    Grow,
}

/// An action, its arc, and how many tokens were asked for, were moved or now fit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Event(pub Action, pub usize, pub u64);

/// The events of a run, up to a cut. Clones share them.
#[derive(Clone)]
pub struct EventLog {
    reel: Arc<Mutex<Reel>>,
    compiled_arcs: usize,
}

#[derive(Default)]
struct Reel {
    events: Vec<Event>,
    cut: Option<String>,
}

impl EventLog {
    /// An empty log for a network that begins with this many arcs.
    pub fn new(compiled_arcs: usize) -> EventLog {
        EventLog {
            reel: Arc::default(),
            compiled_arcs,
        }
    }

    /// Takes no more events. The first `reason` counts; it follows "The recording was cut".
    pub fn cut(&self, reason: String) {
        self.reel().cut.get_or_insert(reason);
    }

    /// Whether it takes no more events.
    pub fn is_cut(&self) -> bool {
        self.reel().cut.is_some()
    }

    /// The events so far, and why they were cut, if they were.
    pub fn contents(&self) -> (Vec<Event>, Option<String>) {
        let reel = self.reel();
        (reel.events.clone(), reel.cut.clone())
    }

    fn reel(&self) -> MutexGuard<'_, Reel> {
        self.reel.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn push(&self, event @ Event(_, arc, _): Event) {
        let mut reel = self.reel();
        match reel.cut {
            Some(_) => {}
            None if reel.events.len() == MOST_EVENTS => {
                reel.cut = Some(format!("at {MOST_EVENTS} events"))
            }
            None if arc >= self.compiled_arcs + MOST_GROWN_ARCS => {
                reel.cut = Some(format!(
                    "when the network had grown by {MOST_GROWN_ARCS} arcs"
                ));
            }
            None => reel.events.push(event),
        }
    }
}

impl<S: Subscriber> Layer<S> for EventLog {
    fn enabled(&self, metadata: &Metadata<'_>, _: Context<'_, S>) -> bool {
        metadata.is_event() && metadata.fields().field("arc").is_some()
    }

    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        let mut fields = Fields::default();
        event.record(&mut fields);
        let action = match fields.message.as_str() {
            "demand" => Action::Demand,
            "send" if fields.ended => Action::End,
            "send" => Action::Send,
            "receive" => Action::Receive,
            "cancel" => Action::Cancel,
            "grow" => Action::Grow,
            _ => return,
        };
        self.push(Event(action, fields.arc, fields.amount));
    }
}

#[derive(Default)]
struct Fields {
    message: String,
    arc: usize,
    amount: u64,
    ended: bool,
}

impl Visit for Fields {
    fn record_u64(&mut self, field: &Field, value: u64) {
        match field.name() {
            "arc" => self.arc = value as usize,
            "count" | "tokens" | "capacity" => self.amount = value,
            _ => {}
        }
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        self.ended |= value && field.name() == "ended";
    }

    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        if field.name() == "message" {
            self.message = format!("{value:?}");
        }
    }
}
