//! Reading a result and driving some sinks side by side. The run gives the sequence of that result and of theirs.

use std::task::{Poll, Waker, ready};

use super::Results;
use crate::model::Failure;
use crate::model::value::Event;

/// How many events of the result are read for each turn of the sinks.
const EVENTS: usize = 1024;

/// The parts of such a run, once they are known.
#[derive(Default)]
pub struct Sinks {
    /// The result first, each with whether it has ended. Dropping any would end the run.
    parts: Vec<(Results, bool)>,
    events: usize,
}

impl Sinks {
    /// As [`Results::poll`], for the result. It ends only once all the sinks have.
    pub fn poll(
        &mut self,
        run: &mut Results,
        waker: &Waker,
    ) -> Poll<Result<Option<Event>, Failure>> {
        if self.parts.is_empty() {
            let parts = ready!(run.poll_outermost(waker))?;
            self.parts
                .extend(parts.elements().map(|part| (run.of_part(part), false)));
        }
        let Some(((result, has_ended), sinks)) = self.parts.split_first_mut() else {
            return Poll::Ready(Ok(None));
        };
        self.events += 1;
        if self.events.is_multiple_of(EVENTS) {
            drive(sinks, waker)?;
        }
        if !*has_ended {
            match result.poll(waker)? {
                Poll::Ready(None) => *has_ended = true,
                Poll::Ready(event) => return Poll::Ready(Ok(event)),
                Poll::Pending => {}
            }
        }
        if drive(sinks, waker)? && *has_ended {
            return Poll::Ready(Ok(None));
        }
        Poll::Pending
    }
}

/// Gives each of the `sinks` a turn, and says whether all have ended.
fn drive(sinks: &mut [(Results, bool)], waker: &Waker) -> Result<bool, Failure> {
    for (sink, has_ended) in sinks.iter_mut() {
        while !*has_ended && let Poll::Ready(event) = sink.poll(waker)? {
            *has_ended = event.is_none();
        }
    }
    Ok(sinks.iter().all(|(_, has_ended)| *has_ended))
}
