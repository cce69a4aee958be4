//! Reading several results of one run side by side, on one thread.
//!
//! They share their inputs, and whatever lies between the fastest and the slowest is in memory. So the inputs wait at
//! a [`Gate`], which opens for a few batches each time that no result can go on.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::task::{Wake, Waker};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use super::results::park_until;
use super::{Results, Sink};
use crate::model::locked;

/// How many batches of each input pass for one opening. The slowest result should get through them within [`PATIENCE`].
const BATCHES: usize = 4;

/// How long a result that is still at work may hold the others back. It may need no input at all.
const PATIENCE: Duration = Duration::from_millis(250);

/// Where inputs wait for the slowest of their readers.
pub struct Gate {
    state: Mutex<State>,
    opened: Condvar,
    reader: Thread,
    is_woken: AtomicBool,
}

#[derive(Default)]
struct State {
    /// How often it has been opened.
    openings: u64,
    /// Whether an input is waiting for the next time.
    is_wanted: bool,
    /// Whether several results are being read. Until then it stands open.
    is_kept: bool,
}

impl Gate {
    /// One for results that this thread is to read.
    pub fn new() -> Arc<Gate> {
        Arc::new(Gate {
            state: Mutex::default(),
            opened: Condvar::new(),
            reader: thread::current(),
            is_woken: AtomicBool::new(false),
        })
    }

    /// The `batches` of an input, for a thread that may block. So many of them are `as_one`, if they are small.
    pub fn before<Batch>(
        self: Arc<Self>,
        batches: impl Iterator<Item = Batch>,
        as_one: usize,
    ) -> impl Iterator<Item = Batch> {
        let (mut opening, mut passed) = (0, 0);
        batches.inspect(move |_| {
            let mut state = locked(&self.state);
            while state.is_kept && state.openings == opening && passed >= BATCHES * as_one {
                state.is_wanted = true;
                self.reader.unpark();
                state = self
                    .opened
                    .wait(state)
                    .unwrap_or_else(PoisonError::into_inner);
            }
            passed = if state.openings == opening {
                passed + 1
            } else {
                1
            };
            opening = state.openings;
        })
    }

    /// Opens it if an input is waiting.
    fn open(&self) {
        let mut state = locked(&self.state);
        if std::mem::take(&mut state.is_wanted) {
            state.openings += 1;
            self.opened.notify_all();
        }
    }

    /// Has it stand open from now on, so that the threads of the inputs can end.
    pub fn release(&self) {
        locked(&self.state).is_kept = false;
        self.opened.notify_all();
    }

    /// Gives each result to its sink. A failure ends them all, and comes with the index of its result.
    pub fn drain<S: Sink>(
        self: &Arc<Self>,
        outputs: &mut [(Results, S)],
    ) -> Result<(), (usize, S::Error)> {
        locked(&self.state).is_kept = true;
        let mut has_ended = vec![false; outputs.len()];
        let waker = Waker::from(self.clone());
        let (mut unfinished, mut opened) = (Vec::from_iter(0..outputs.len()), Instant::now());
        while !unfinished.is_empty() {
            self.is_woken.store(false, SeqCst);
            for index in std::mem::take(&mut unfinished) {
                let (results, sink) = &mut outputs[index];
                if !take_turn(results, sink, &mut has_ended[index], &waker)
                    .map_err(|error| (index, error))?
                {
                    unfinished.push(index);
                }
            }
            let (is_woken, is_busy) = (self.is_woken.load(SeqCst), outputs[0].0.is_busy());
            // What the others read meanwhile would be held for a sink that is full.
            let has_room = !outputs.iter().any(|(_, sink)| sink.is_full());
            if has_room && (!is_woken && !is_busy || opened.elapsed() > PATIENCE) {
                self.open();
                opened = Instant::now();
            }
            match (is_woken || unfinished.is_empty(), is_busy) {
                (true, _) => {}
                // Nothing says when the last actor comes to rest.
                (false, true) => thread::park_timeout(Duration::from_micros(200)),
                (false, false) => {
                    park_until(outputs.iter().filter_map(|(_, sink)| sink.deadline()).min())
                }
            }
        }
        Ok(())
    }
}

impl Wake for Gate {
    fn wake(self: Arc<Self>) {
        self.is_woken.store(true, SeqCst);
        self.reader.unpark();
    }
}

/// Passes on what `results` has until it has to wait or its fuel runs out, and says whether its sink has passed on all.
fn take_turn<S: Sink>(
    results: &mut Results,
    sink: &mut S,
    has_ended: &mut bool,
    waker: &Waker,
) -> Result<bool, S::Error> {
    if !*has_ended && results.give(sink, waker)?.is_ready() {
        *has_ended = true;
        sink.end()?;
    }
    Ok(*has_ended && results.poll_room(sink, waker)?.is_ready())
}
