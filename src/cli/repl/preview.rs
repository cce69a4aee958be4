//! Printing the beginning of a result that may be endless, in length or in depth.

use std::io::{self, IsTerminal};
use std::task::Poll;
use std::time::{Duration, Instant};

use crate::cli::error::Error;
use crate::cli::output;
use crate::model::Failure;
use crate::model::value::{Event, Notation};
use crate::runtime::Results;

/// How long what has been computed may stay unprinted.
const DELAY: Duration = Duration::from_millis(20);

/// How long a sequence that has had its share gets to show that it ends there.
const END_TIMEOUT: Duration = Duration::from_millis(250);

/// However few elements a sequence may show, a whole result may show this many parts.
const FEWEST_PARTS: usize = 200;

/// Prints a result on one line: at most `take` elements of each sequence, with `…` for the rest.
pub fn preview(mut results: Results, take: Option<usize>) -> Result<(), Error> {
    let mut preview = Preview::new(take.unwrap_or(usize::MAX));
    let outcome = preview.read(&mut results);
    if outcome.is_err() {
        // A run that ends deep in a recursion takes longer to free than the prompt should wait.
        std::thread::Builder::new()
            .spawn(move || drop(results))
            .ok();
    }
    if !preview.open.is_empty() {
        preview.omit();
    }
    if preview.has_begun {
        preview.text.push(b'\n');
    }
    outcome.and(preview.print())
}

/// A sequence or record that has begun.
struct Open {
    closing: Event,
    /// How many of its elements or fields are shown.
    shown: usize,
}

struct Preview {
    take: usize,
    /// How many more parts the whole result may show. This is what ends one that is endlessly deep.
    allowance: usize,
    open: Vec<Open>,
    /// Whether a key is waiting for its value.
    is_in_field: bool,
    has_begun: bool,
    notation: Notation,
    /// What is not printed yet.
    text: Vec<u8>,
    printed: Instant,
}

impl Preview {
    fn new(take: usize) -> Preview {
        Preview {
            take,
            // Enough for a full table of rows and columns.
            allowance: take
                .saturating_mul(take.saturating_add(2))
                .max(FEWEST_PARTS),
            open: Vec::new(),
            is_in_field: false,
            has_begun: false,
            notation: Notation::default(),
            text: Vec::new(),
            printed: Instant::now(),
        }
    }

    fn read(&mut self, results: &mut Results) -> Result<(), Error> {
        loop {
            let is_full = self.is_full();
            match results.wait(if is_full { END_TIMEOUT } else { DELAY }) {
                Poll::Ready(Ok(None)) => return Ok(()),
                Poll::Ready(Ok(Some(event @ (Event::CloseSequence | Event::CloseRecord)))) => {
                    self.show(&event)
                }
                Poll::Ready(Err(stop @ Failure::Stopped)) => return Err(stop.into()),
                // Even an undefined element does no harm here, since it is not shown.
                _ if is_full => self.cut(results),
                Poll::Ready(Ok(Some(event))) => self.show(&event),
                Poll::Ready(Err(failure)) => return Err(failure.into()),
                Poll::Pending => self.promise_more(),
            }
            if self.printed.elapsed() >= DELAY {
                self.print()?;
            }
        }
    }

    /// Whether the innermost sequence or record may show no more.
    fn is_full(&self) -> bool {
        let has_had_its_share =
            |open: &Open| matches!(open.closing, Event::CloseSequence) && open.shown >= self.take;
        !self.is_in_field
            && self
                .open
                .last()
                .is_some_and(|open| self.allowance == 0 || has_had_its_share(open))
    }

    fn show(&mut self, event: &Event) {
        self.notation.write(event, &mut self.text);
        self.has_begun = true;
        let was_in_field = std::mem::replace(&mut self.is_in_field, matches!(event, Event::Key(_)));
        if matches!(event, Event::CloseSequence | Event::CloseRecord) {
            self.open.pop();
            return;
        }
        if let Some(open) = self.open.last_mut().filter(|_| !was_in_field) {
            open.shown += 1;
            self.allowance = self.allowance.saturating_sub(1);
        }
        match event {
            Event::OpenSequence => self.open.push(Open {
                closing: Event::CloseSequence,
                shown: 0,
            }),
            Event::OpenRecord => self.open.push(Open {
                closing: Event::CloseRecord,
                shown: 0,
            }),
            _ => {}
        }
    }

    /// Leaves out the rest of the innermost sequence or record.
    fn cut(&mut self, results: &mut Results) {
        self.omit();
        if let Some(Open { closing, .. }) = self.open.pop() {
            self.notation.write(&closing, &mut self.text);
        }
        results.leave(self.open.len());
    }

    fn omit(&mut self) {
        self.notation.omit(&mut self.text);
    }

    /// On a terminal, ends the text in an ellipsis that whatever comes next will overwrite.
    fn promise_more(&mut self) {
        if !self.text.is_empty() && io::stdout().is_terminal() {
            self.text.extend("…\u{8}".bytes());
        }
    }

    fn print(&mut self) -> Result<(), Error> {
        self.printed = Instant::now();
        output::write(None, &std::mem::take(&mut self.text))
    }
}
