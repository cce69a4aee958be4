//! The lazy meanings of the functions on streams in time. Programs cannot name them.
//!
//! Each takes the sequence of its settings, and *entries*: triples of a key, a time and an element. A setting is
//! evaluated once an entry has come. An entry leaves its stream only when nothing more can stop it, since a primitive
//! that has stopped is called again.

mod in_step;
mod keyed;
mod ordering;
mod windows;

pub use keyed::{bad_outputs, step_parts};

use super::Primitive;
use super::invocation::Step;
use super::keyed::{Key, encoding};
use super::whole::forced;
use crate::model::primitives::time::Time;
use crate::model::value::{Demand, Depth, Stop, Value};

const fn on_one(name: &'static str, step: Step) -> Primitive {
    Primitive::unlisted(name, "a sequence", 2, step).streaming()
}

const fn on_two(name: &'static str, step: Step) -> Primitive {
    Primitive::unlisted(name, "a pair of sequences", 2, step).streaming()
}

/// The setting is the span.
pub static IN_ORDER: Primitive = on_one("inorder", ordering::in_order);
pub static LATE: Primitive = on_one("late", ordering::late);
pub static THROTTLE: Primitive = on_one("throttle", keyed::throttle);
pub static WITHIN: Primitive = on_two("within", in_step::within);

/// The settings are the size, the step, and perhaps the readers of a window.
pub static WINDOWS: Primitive = on_one("slide", windows::windows);

/// The settings are the gap, and perhaps the readers of a session.
pub static SESSIONS: Primitive = on_one("sessions", windows::sessions);

/// The settings are the functions for a first state and for a step, and the span if keys expire.
pub static TRACK: Primitive = on_one("track", keyed::track);

/// These have none.
pub static AS_OF: Primitive = on_two("asof", in_step::as_of);
pub static MERGE: Primitive =
    Primitive::unlisted("mergeby", "a sequence of sequences", 2, in_step::merge).streaming();

/// The first entry of a stream, and what follows that.
struct Entry {
    key: Value,
    time: Time,
    element: Value,
    rest: Value,
}

impl Entry {
    /// That of `entries`, unless they have ended. `held` keeps the work on the key while that is under way.
    #[inline]
    fn first(entries: &Value, held: &mut Value, owed: Demand) -> Result<Option<Entry>, Stop> {
        let depth = Depth::Element;
        let Some(front) = entries.front(Demand { depth, ..owed })? else {
            return Ok(None);
        };
        let [key, time, element] = parts(&front.first())?;
        Ok(Some(Entry {
            key: forced(key, held)?,
            time: Time::of(&time)?,
            element,
            rest: front.skip(1),
        }))
    }
}

/// The first parts of a tuple that the compiler has made, and `<>` for any that it lacks.
#[inline]
fn parts<const COUNT: usize>(tuple: &Value) -> Result<[Value; COUNT], Stop> {
    let mut parts = tuple.evaluated()?.elements();
    Ok(std::array::from_fn(|_| parts.next().unwrap_or_default()))
}

/// What `look` gives on a wholly evaluated key.
#[inline]
fn with_key<Outcome>(key: &Value, look: impl FnOnce(Key) -> Outcome) -> Outcome {
    encoding::with_bytes(key, |bytes, length| look(Key::new(bytes, length)))
}

/// How many entries are sure to be read for what is `owed`, if one may give any number of results.
fn one_or_all(owed: Demand) -> Demand {
    if owed.is_for_all() { owed } else { Demand::ONE }
}

/// The `state`, which `make` gives if there is none yet.
#[inline]
fn made<State>(
    state: &mut Option<State>,
    make: impl FnOnce() -> Result<State, Stop>,
) -> Result<&mut State, Stop> {
    match state {
        Some(state) => Ok(state),
        none => Ok(none.insert(make()?)),
    }
}

/// The span that is the first of the `settings`.
fn span(settings: &Value) -> Result<Time, Stop> {
    let [span] = parts(settings)?;
    Time::span(&span)
}
