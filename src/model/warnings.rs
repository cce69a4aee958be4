//! Warnings from inside a computation, which has no other way to speak to the user.

use std::cell::RefCell;
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::locked;

/// How long a count waits before it is first shown, and from then on. Most runs end sooner, and show it once.
const PAUSES: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(60)];

type Handler = fn(&str);

/// It comes with the time at which it was set.
static HANDLER: OnceLock<(Handler, Instant)> = OnceLock::new();

static COUNTS: Mutex<Vec<Count>> = Mutex::new(Vec::new());

thread_local! {
    static CAPTURED: RefCell<Option<Vec<Warning>>> = const { RefCell::new(None) };
}

/// A warning that has not been shown.
#[derive(serde::Serialize, serde::Deserialize)]
pub enum Warning {
    Text(String),
    /// As for [`count`].
    Count(String, u64),
}

/// How many elements one warning has been about.
struct Count {
    pattern: String,
    total: u64,
    shown: u64,
    due: Instant,
}

/// Has `handler` show the warnings of this process. Without one they are `tracing` events.
#[cfg(feature = "cli")]
pub fn show_with(handler: fn(&str)) {
    HANDLER.get_or_init(|| (handler, Instant::now()));
}

/// Warns the user.
#[cold]
pub fn warn(warning: &str) {
    Warning::Text(warning.into()).give();
}

/// Counts so many more elements for the warning whose `pattern` has `{}` in the place of them all.
/// A run that goes on shows the count now and then, and [`show_counts`] does at its end.
pub fn count(pattern: &str, number: u64) {
    if number > 0 {
        Warning::Count(pattern.into(), number).give();
    }
}

impl Warning {
    /// Gives it to whoever takes the warnings of this thread.
    pub fn give(self) {
        CAPTURED.with_borrow_mut(|captured| match (captured, HANDLER.get(), self) {
            (Some(captured), _, warning) => captured.push(warning),
            (None, Some((handler, _)), Warning::Text(text)) => handler(&text),
            (None, Some((_, began)), Warning::Count(pattern, number)) => {
                add(pattern, number, *began)
            }
            (None, None, Warning::Text(text)) => tracing::warn!("{text}"),
            (None, None, Warning::Count(pattern, number)) => {
                tracing::warn!("{}", filled(&pattern, number))
            }
        });
    }
}

fn add(pattern: String, number: u64, began: Instant) {
    let (mut counts, now) = (locked(&COUNTS), Instant::now());
    let known = counts.iter().position(|count| count.pattern == pattern);
    let count = match known {
        Some(index) => &mut counts[index],
        None => counts.push_mut(Count {
            pattern,
            total: 0,
            shown: 0,
            due: began + PAUSES[0],
        }),
    };
    count.total = count.total.saturating_add(number);
    if count.due <= now {
        count.due = now + PAUSES[1];
        count.show("so far, ");
    }
}

impl Count {
    fn show(&mut self, opening: &str) {
        if let Some((handler, _)) = HANDLER.get().filter(|_| self.shown < self.total) {
            handler(&format!("{opening}{}", filled(&self.pattern, self.total)));
        }
        self.shown = self.total;
    }
}

fn filled(pattern: &str, number: u64) -> String {
    let noun = if number == 1 { "element" } else { "elements" };
    pattern.replace("{}", &format!("{number} {noun}"))
}

/// Shows the counts that have grown since they were last shown, and begins them anew.
#[cfg(feature = "cli")]
pub fn show_counts() {
    for mut count in std::mem::take(&mut *locked(&COUNTS)) {
        count.show("");
    }
}

/// The outcome of `work`, and the warnings that it gave on this thread. A worker sends those to its caller.
#[cfg(feature = "cli")]
pub fn captured<Outcome>(work: impl FnOnce() -> Outcome) -> (Outcome, Vec<Warning>) {
    let outer = CAPTURED.replace(Some(Vec::new()));
    let outcome = work();
    (outcome, CAPTURED.replace(outer).unwrap_or_default())
}
