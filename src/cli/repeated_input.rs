//! Standard input for several runs of an interpreter. It is read only once one of them asks.

use std::io::{self, BufRead, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crate::model::Stopper;

/// How often a run that waits for input looks at its stopper.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

type Chunks = Receiver<io::Result<Vec<u8>>>;

/// What has been read so far.
#[derive(Default)]
pub struct RepeatedInput(Arc<Mutex<ReadSoFar>>);

#[derive(Default)]
struct ReadSoFar {
    seen: Vec<u8>,
    rest: Option<Chunks>,
}

struct Replay {
    shared: Arc<Mutex<ReadSoFar>>,
    position: usize,
    stopper: Stopper,
}

impl RepeatedInput {
    /// The input from its start. A read that is waiting fails when `stopper` is used.
    pub fn replay(&self, stopper: &Stopper) -> impl Read + Send + use<> {
        Replay {
            shared: self.0.clone(),
            position: 0,
            stopper: stopper.clone(),
        }
    }
}

impl Read for Replay {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let ReadSoFar { seen, rest } =
            &mut *self.shared.lock().unwrap_or_else(PoisonError::into_inner);
        let rest = match rest {
            Some(rest) => rest,
            None => rest.insert(chunks()?),
        };
        while self.position == seen.len() {
            match rest.recv_timeout(POLL_INTERVAL) {
                Ok(chunk) => seen.extend(chunk?),
                Err(RecvTimeoutError::Disconnected) => break,
                Err(_) if self.stopper.is_stopped() => return Err(io::ErrorKind::TimedOut.into()),
                Err(_) => {}
            }
        }
        (&seen[self.position..])
            .read(buffer)
            .inspect(|length| self.position += length)
    }
}

/// A read cannot be stopped, so a thread of its own does the reading.
fn chunks() -> io::Result<Chunks> {
    let (sender, receiver) = sync_channel(0);
    let pass_on = move || {
        let mut input = io::stdin().lock();
        loop {
            let chunk = input.fill_buf().map(<[u8]>::to_vec);
            let length = chunk.as_ref().map_or(0, Vec::len);
            input.consume(length);
            if sender.send(chunk).is_err() || length == 0 {
                break;
            }
        }
    };
    std::thread::Builder::new()
        .name("input".into())
        .spawn(pass_on)
        .map(|_| receiver)
}
