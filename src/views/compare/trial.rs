//! One run of a program, on a thread of its own, while the caller's thread holds it to its limits.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::digest::Digest;
use super::limits::{Allowance, Limits};
use super::{Ending, Trial};
use crate::model::value::{Event, FaultKind, Value};
use crate::model::{Failure, Stopper};
use crate::runtime::{Executable, Sink};

/// How often the limits are looked at.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// How long a stopped run gets to end. One that is stuck in a single long step is left behind.
const STOP_TIMEOUT: Duration = Duration::from_secs(2);

/// The time to the first result. It is shared, since a run that is cut short may have had one.
type First = Arc<OnceLock<Duration>>;

/// Runs each application on its input, up to the first that fails. `None` means interrupted.
pub fn run_within_limits(
    executable: Arc<Executable>,
    inputs: Vec<Value>,
    limits: Limits,
    interrupt: &Stopper,
) -> Option<Trial> {
    let (allowance, stopper, first) =
        (Allowance::new(limits), Stopper::default(), First::default());
    let limited = |reason| Trial {
        ending: Ending::Limit(reason),
        first: first.get().copied(),
        elapsed: allowance.elapsed(),
    };
    let ((sender, receiver), handle, noted) = (channel(), stopper.clone(), first.clone());
    let work = move || sender.send(run(&executable, inputs, &handle, &noted)).ok();
    if let Err(cause) = std::thread::Builder::new().name("trial".into()).spawn(work) {
        return Some(limited(format!("cannot start a thread: {cause}")));
    }
    while !interrupt.is_stopped() {
        match receiver.recv_timeout(POLL_INTERVAL) {
            Ok(trial) => return trial,
            Err(RecvTimeoutError::Disconnected) => {
                return Some(limited("its thread ended abruptly".into()));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Some(trial) = allowance.excess().map(limited) {
            stopper.stop();
            // Waiting keeps this run's clearing up out of the next one's time.
            receiver.recv_timeout(STOP_TIMEOUT).ok();
            return (!interrupt.is_stopped()).then_some(trial);
        }
    }
    stopper.stop();
    None
}

fn run(
    executable: &Executable,
    inputs: Vec<Value>,
    stopper: &Stopper,
    first: &First,
) -> Option<Trial> {
    let (mut digest, mut elapsed) = (Digest::default(), Duration::ZERO);
    let outcome = inputs
        .into_iter()
        .enumerate()
        .try_for_each(|(application, input)| {
            let began = Instant::now();
            let mut results = executable.start(application, input, stopper)?;
            let drained = results.drain(&mut Reader {
                digest: &mut digest,
                began,
                first,
            });
            elapsed += began.elapsed();
            drained
        });
    let ending = match outcome {
        Ok(()) => Ending::Finished(digest.finish()),
        Err(Failure::Fault(fault)) if fault.kind == FaultKind::Limit => {
            Ending::Limit(fault.to_string())
        }
        Err(Failure::Fault(fault)) => Ending::Undefined(fault.to_string()),
        Err(Failure::Stopped) => return None,
    };
    Some(Trial {
        ending,
        elapsed,
        first: first.get().copied(),
    })
}

/// Digests a result, and notes when it began to come.
struct Reader<'a> {
    digest: &'a mut Digest,
    began: Instant,
    first: &'a OnceLock<Duration>,
}

impl Sink for Reader<'_> {
    type Error = Failure;

    fn event(&mut self, event: Event) -> Result<(), Failure> {
        // An opening bracket can come before any work is done, so it is no result yet.
        if matches!(
            event,
            Event::Atom(_) | Event::CloseSequence | Event::CloseRecord
        ) {
            self.first.get_or_init(|| self.began.elapsed());
        }
        self.digest.add(&event);
        Ok(())
    }

    /// Pauses fall differently in each run, so they must leave no mark.
    fn pause(&mut self) -> Result<(), Failure> {
        Ok(())
    }
}
