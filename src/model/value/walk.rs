//! Reading a value from left to right as a series of events, with no recursion.

use arcstr::ArcStr;
use triomphe::Arc;

use super::{Demand, Depth, Record, Run, Stop, Value};

/// One step through a value.
#[derive(Clone)]
pub enum Event {
    /// A value with no parts that is not the empty sequence.
    Atom(Value),
    /// A sequence begins. Its elements follow.
    OpenSequence,
    /// The innermost open sequence ends.
    CloseSequence,
    /// A record begins. A key and a value follow for each field.
    OpenRecord,
    /// The name of the value that follows.
    Key(ArcStr),
    /// The innermost open record ends.
    CloseRecord,
}

/// A place in a value. It lets go of what it has passed, so it reads a stream in flat memory.
pub struct Walk {
    next: Option<Value>,
    open: Vec<Open>,
}

enum Open {
    /// What remains of a sequence, of whose first run this many elements are passed.
    Sequence(Value, usize),
    /// A record, of which this many fields are passed.
    Record(Arc<Record>, usize),
}

impl Walk {
    /// The place before `value`.
    pub fn new(value: Value) -> Walk {
        Walk {
            next: Some(value),
            open: Vec::new(),
        }
    }

    /// The value whose first event comes next, if one does.
    pub fn upcoming(&self) -> Option<&Value> {
        self.next.as_ref()
    }

    /// The next event, or `None` after the last. After an error the walk has not moved.
    pub fn step(&mut self) -> Result<Option<Event>, Stop> {
        const EVERYTHING: Demand = Demand::all(Depth::Whole);
        loop {
            if let Some(next) = &self.next {
                let event = match next.evaluated_for(EVERYTHING)? {
                    Value::Record(record) => {
                        self.open.push(Open::Record(record.clone(), 0));
                        Event::OpenRecord
                    }
                    sequence if sequence.is_sequence() => {
                        self.open.push(Open::Sequence(sequence.clone(), 0));
                        Event::OpenSequence
                    }
                    atom => Event::Atom(atom.clone()),
                };
                self.next = None;
                return Ok(Some(event));
            }
            match self.open.last_mut() {
                None => return Ok(None),
                Some(Open::Sequence(sequence, passed)) => match sequence.front(EVERYTHING)? {
                    None => return Ok(Some(self.close(Event::CloseSequence))),
                    Some(front) => {
                        let element = front.run().get(*passed);
                        *passed += 1;
                        if *passed == front.run().len() {
                            (*sequence, *passed) = (front.rest().clone(), 0);
                        }
                        if matches!(
                            element,
                            Value::Integer(_) | Value::Float(_) | Value::Text(_)
                        ) {
                            return Ok(Some(Event::Atom(element)));
                        }
                        self.next = Some(element);
                    }
                },
                Some(Open::Record(record, passed)) => {
                    let Some((key, value)) =
                        record.keys().get(*passed).zip(record.values().get(*passed))
                    else {
                        return Ok(Some(self.close(Event::CloseRecord)));
                    };
                    *passed += 1;
                    self.next = Some(value.clone());
                    return Ok(Some(Event::Key(key.clone())));
                }
            }
        }
    }

    /// Offers `take` the elements of the outermost sequence that come next and are at hand, if there are any.
    /// It says how many of them it has taken, and those give no events.
    #[inline]
    pub fn offer_elements<Error>(
        &mut self,
        take: impl FnOnce(Run) -> Result<usize, Error>,
    ) -> Result<usize, Error> {
        let (None, [Open::Sequence(sequence, passed)]) = (&self.next, &mut self.open[..]) else {
            return Ok(0);
        };
        let Some(front) = sequence.known_front() else {
            return Ok(0);
        };
        let count = take(front.run().skip(*passed))?;
        *passed += count;
        if *passed == front.len() {
            (*sequence, *passed) = (front.rest().clone(), 0);
        }
        Ok(count)
    }

    /// Some unevaluated parts that are at hand and come after the next, the outermost first.
    pub fn later_parts(&self) -> Vec<Value> {
        const MOST: usize = 32;
        let mut parts = Vec::new();
        for open in self.open.iter().take(MOST) {
            match open {
                Open::Sequence(sequence, passed) => {
                    let run = sequence
                        .known_front()
                        .map(|front| front.run().skip(*passed));
                    parts.extend(run.into_iter().flat_map(|run| run.take(MOST).iter()));
                }
                Open::Record(record, passed) => {
                    parts.extend(record.values()[*passed..].iter().take(MOST).cloned())
                }
            }
        }
        for index in 0..parts.len().min(MOST) {
            match parts[index].settled().clone() {
                Value::Record(record) => parts.extend(record.values().iter().take(MOST).cloned()),
                part => parts.extend(part.elements().take(MOST)),
            }
        }
        parts.retain(|part| matches!(part.settled(), Value::Suspension(_)));
        parts
    }

    /// Passes over the part at which [`Walk::step`] stopped: an element, or a sequence's rest.
    pub fn skip(&mut self) {
        if self.next.take().is_none()
            && let Some(Open::Sequence(rest, _)) = self.open.last_mut()
        {
            *rest = Value::Empty;
        }
    }

    /// Passes over the rest of all but the outermost `depth` sequences and records, ends included.
    pub fn leave(&mut self, depth: usize) {
        self.next = None;
        self.open.truncate(depth);
    }

    fn close(&mut self, event: Event) -> Event {
        self.open.pop();
        event
    }
}

impl Value {
    /// The definitions of the functions in the evaluated parts of this value.
    pub fn functions(&self) -> Vec<usize> {
        let (mut walk, mut found) = (Walk::new(self.clone()), Vec::new());
        loop {
            match walk.step() {
                Ok(Some(Event::Atom(Value::Function(function)))) => found.push(function.definition),
                Ok(Some(_)) => {}
                Ok(None) => return found,
                Err(_) => walk.skip(),
            }
        }
    }
}
