//! Listening to the channels of one run, through the events that they give to `tracing`.
//!
//! A channel reports while it holds its lock, so each arc's events are in the log in their true order.

use std::fmt::Debug;
use std::sync::{Arc, Mutex, MutexGuard};

use serde::Serialize;
use tracing::Subscriber;
use tracing::field::{Field, Visit};
use tracing_subscriber::layer::{Context, Layer};

use crate::model::{Mode, locked};

/// The most events that a log holds.
pub const MOST_EVENTS: usize = 5000;

/// The most arcs that a network may gain while it is recorded.
const MOST_GROWN_ARCS: usize = 120;

/// The most bytes of output that a log holds.
const MOST_OUTPUT: usize = 2000;

/// What happens on a channel.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    Demand,
    /// What a reader says in the place of a demand in `data` mode, where its writer needs only room.
    Room,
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
    mode: Mode,
}

/// What a log holds.
#[derive(Clone, Default, Serialize)]
pub struct Reel {
    pub events: Vec<Event>,
    /// Pieces of the printed result, each with the number of events before it.
    pub output: Vec<(usize, String)>,
    /// Why the events stop before the run did. It follows "The recording was cut".
    pub cut: Option<String>,
    #[serde(skip)]
    printed: usize,
}

impl EventLog {
    /// An empty log for a network that begins with this many arcs.
    pub fn new(compiled_arcs: usize, mode: Mode) -> EventLog {
        EventLog {
            reel: Arc::default(),
            compiled_arcs,
            mode,
        }
    }

    /// Whether it takes no more events.
    pub fn is_cut(&self) -> bool {
        self.reel().cut.is_some()
    }

    /// Notes a piece of the result.
    pub fn print(&self, text: &str) {
        let mut reel = self.reel();
        if reel.cut.is_some() || reel.printed > MOST_OUTPUT {
            return;
        }
        reel.printed += text.len();
        let piece = if reel.printed > MOST_OUTPUT {
            "…"
        } else {
            text
        };
        let position = reel.events.len();
        reel.output.push((position, piece.into()));
    }

    /// What it holds so far.
    pub fn contents(&self) -> Reel {
        self.reel().clone()
    }

    fn reel(&self) -> MutexGuard<'_, Reel> {
        locked(&self.reel)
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
    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        if self.is_cut() {
            return;
        }
        let mut fields = Fields::default();
        event.record(&mut fields);
        let action = match fields.message.as_str() {
            "demand" if self.mode == Mode::Data => Action::Room,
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
