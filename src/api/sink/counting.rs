//! Counting the elements of a result, for checkpoints and for whoever shows progress.

use std::task::{Poll, Waker};
use std::time::Instant;

use crate::formats::Printed;
use crate::model::value::{Event, Run};
use crate::runtime::Sink;

/// How many sequences and records of a result are open.
#[derive(Default)]
pub struct Nesting(pub usize);

impl Nesting {
    /// Takes the next event, and says whether it ends an element of the result.
    #[inline]
    pub fn ends_element(&mut self, event: &Event) -> bool {
        match event {
            Event::OpenSequence | Event::OpenRecord => self.0 += 1,
            Event::CloseSequence | Event::CloseRecord => self.0 -= 1,
            Event::Atom(_) | Event::Key(_) => {}
        }
        self.0 == 1
            && matches!(
                event,
                Event::Atom(_) | Event::CloseSequence | Event::CloseRecord
            )
    }
}

/// A sink that counts the elements of a result on their way to another.
pub struct Counting<'a, S> {
    sink: &'a mut S,
    count: fn(usize),
    nesting: Nesting,
}

impl<'a, S> Counting<'a, S> {
    pub fn new(sink: &'a mut S, count: fn(usize)) -> Self {
        Counting {
            sink,
            count,
            nesting: Nesting::default(),
        }
    }
}

impl<S: Sink> Sink for Counting<'_, S> {
    type Error = S::Error;

    fn event(&mut self, event: Event) -> Result<(), S::Error> {
        if self.nesting.ends_element(&event) {
            let count = if let Event::Atom(token) = &event {
                Printed::count_in(token)
            } else {
                1
            };
            (self.count)(count);
        }
        self.sink.event(event)
    }

    fn takes_elements(&self) -> bool {
        self.sink.takes_elements()
    }

    fn elements(&mut self, run: Run) -> Result<usize, S::Error> {
        let count = self.sink.elements(run)?;
        (self.count)(count);
        Ok(count)
    }

    fn pause(&mut self) -> Result<(), S::Error> {
        self.sink.pause()
    }

    fn is_full(&self) -> bool {
        self.sink.is_full()
    }

    fn poll_room(&mut self, waker: &Waker) -> Poll<Result<(), S::Error>> {
        self.sink.poll_room(waker)
    }

    fn deadline(&self) -> Option<Instant> {
        self.sink.deadline()
    }
}
