//! `tumble`, `slide` and `sessions`. The readers of each window follow its elements, as those of a group do.

use std::collections::VecDeque;

use super::{Entry, made, one_or_all, parts, with_key};
use crate::model::primitives::Invocation;
use crate::model::primitives::keyed::Group;
use crate::model::primitives::time::{Clock, RecentKeys, Time, Windows};
use crate::model::value::{Stop, Value};

/// How many elements of a window wait for its readers. Unit tests get turns on short streams.
const WAITING: usize = if cfg!(test) { 4 } else { 512 };

/// The windows that have closed, each after its start or its key.
struct Closed {
    windows: VecDeque<(Value, Group)>,
    readers: Option<Value>,
}

impl Closed {
    fn new(readers: Value) -> Result<Closed, Stop> {
        let readers = readers.evaluated()?;
        Ok(Closed {
            windows: VecDeque::new(),
            readers: matches!(readers, Value::Function(_)).then(|| readers.clone()),
        })
    }

    /// Lets the readers go through the elements of an open `window`, if many wait.
    fn catch_up(&self, window: &mut Group, verdict: &mut Value) -> Result<(), Stop> {
        match &self.readers {
            Some(readers) if window.is_behind(WAITING) => window.catch_up(readers, verdict),
            _ => Ok(()),
        }
    }

    fn next(&mut self) -> Option<Value> {
        let (name, window) = self.windows.pop_front()?;
        let contents = match &self.readers {
            Some(readers) => window.finish(readers),
            None => Value::sequence(window.waiting, Value::Empty),
        };
        Some(Value::pair(name, contents))
    }
}

pub fn windows(call: &mut Invocation) -> Result<Value, Stop> {
    call.produce(|[settings, entries, state, verdict, held], owed, fuel| {
        state.with_own_state(|state: &mut Option<(Windows<Group>, Closed)>| {
            loop {
                if let Some((windows, closed)) = state {
                    if let Some(result) = closed.next() {
                        return Ok(Some(result));
                    }
                    fuel.spend(4 + windows.open.len())?;
                    let mut open = windows.open.iter_mut();
                    open.try_for_each(|window| closed.catch_up(window, verdict))?;
                }
                let Some(entry) = Entry::first(entries, held, one_or_all(owed))? else {
                    return Ok(state.as_mut().and_then(|(windows, closed)| {
                        windows.close(Time::END, &mut closed.windows);
                        closed.next()
                    }));
                };
                let (windows, closed) = made(state, || {
                    let [size, step, readers] = parts(settings)?;
                    Ok((Windows::new(&size, &step)?, Closed::new(readers)?))
                })?;
                let overlap = windows.place(entry.time, &mut closed.windows, Group::default)?;
                for window in windows.open.range_mut(..overlap.unwrap_or(0)) {
                    window.waiting.push(entry.element.clone());
                }
                *entries = entry.rest;
            }
        })
    })
}

struct Sessions {
    gap: Time,
    clock: Clock,
    open: RecentKeys<(Value, Group)>,
    /// The number of the one that got the latest element, until its readers have been seen to.
    latest: Option<u32>,
    closed: Closed,
}

impl Sessions {
    fn new(settings: &Value) -> Result<Sessions, Stop> {
        let [gap, readers] = parts(settings)?;
        Ok(Sessions {
            gap: Time::span(&gap)?,
            clock: Clock::default(),
            open: RecentKeys::default(),
            latest: None,
            closed: Closed::new(readers)?,
        })
    }

    fn close(&mut self, time: Time) {
        while let Some((_, session)) = self.open.expire(time - self.gap) {
            self.closed.windows.push_back(session);
        }
    }

    fn add(&mut self, key: &Value, time: Time, element: Value) {
        self.close(time);
        let first = || (key.clone(), Group::default());
        let number = with_key(key, |bytes| self.open.renewed(bytes, time, first));
        self.open.state(number).1.waiting.push(element);
        self.latest = Some(number);
    }
}

pub fn sessions(call: &mut Invocation) -> Result<Value, Stop> {
    call.produce(|[settings, entries, state, verdict, held], owed, fuel| {
        state.with_own_state(|state: &mut Option<Sessions>| {
            loop {
                if let Some(sessions) = state {
                    if let Some(result) = sessions.closed.next() {
                        return Ok(Some(result));
                    }
                    if let Some(number) = sessions.latest {
                        let (_, session) = sessions.open.state(number);
                        sessions.closed.catch_up(session, verdict)?;
                        sessions.latest = None;
                    }
                }
                fuel.spend(4)?;
                let Some(entry) = Entry::first(entries, held, one_or_all(owed))? else {
                    return Ok(state.as_mut().and_then(|sessions| {
                        sessions.close(Time::END);
                        sessions.closed.next()
                    }));
                };
                let sessions = made(state, || Sessions::new(settings))?;
                sessions.clock.admit(entry.time)?;
                sessions.add(&entry.key, entry.time, entry.element);
                *entries = entry.rest;
            }
        })
    })
}
