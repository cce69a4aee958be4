//! One run of a program, on a thread of its own, while the caller's thread holds it to its limits.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use tracing::Dispatch;

use super::digest::Digest;
use super::event_log::EventLog;
use super::limits::{Allowance, Limits};
use super::{Ending, Trial};
use crate::model::value::{Event, FaultKind, Notation};
use crate::model::{Failure, Mode, Stopper};
use crate::runtime::{Executable, Sink, Streams};

/// How often the limits are looked at.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// How long a stopped run gets to end. One that is stuck in a single long step is left behind.
const STOP_TIMEOUT: Duration = Duration::from_secs(2);

/// The time to the first result. It is shared, since a run that is cut short may have had one.
type First = Arc<OnceLock<Duration>>;

/// Who listens to a run.
#[derive(Clone)]
pub struct Watcher {
    pub mode: Mode,
    pub dispatch: Dispatch,
    /// One of the dispatcher's layers, which is also told of the result.
    pub log: Option<EventLog>,
    /// Whether the run is of no use once that is cut.
    pub ends_with_log: bool,
}

/// Runs each application on its input, up to the first that fails. `None` means interrupted.
pub fn run_within_limits(
    executable: Arc<Executable>,
    inputs: Vec<Streams>,
    limits: Limits,
    watcher: Option<Watcher>,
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
    let decisive = watcher
        .as_ref()
        .filter(|watcher| watcher.ends_with_log)
        .and_then(|watcher| watcher.log.clone());
    let work = move || {
        let _listening = watcher
            .as_ref()
            .map(|watcher| tracing::dispatcher::set_default(&watcher.dispatch));
        let log = watcher.and_then(|watcher| watcher.log);
        sender
            .send(run(&executable, inputs, &handle, &noted, log))
            .ok()
    };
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
        let cut = decisive
            .as_ref()
            .filter(|log| log.is_cut())
            .map(|_| "its recording was full".into());
        if let Some(trial) = allowance.excess().or(cut).map(limited) {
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
    inputs: Vec<Streams>,
    stopper: &Stopper,
    first: &First,
    log: Option<EventLog>,
) -> Option<Trial> {
    let (mut digest, mut elapsed) = (Digest::default(), Duration::ZERO);
    let outcome = inputs
        .into_iter()
        .enumerate()
        .try_for_each(|(application, input)| {
            let mut results = executable.start(application, input, stopper)?;
            let began = results.began();
            if let Some(log) = log.as_ref().filter(|_| application > 0) {
                log.print("\n");
            }
            let drained = results.drain(&mut Reader {
                digest: &mut digest,
                began,
                first,
                transcript: log.as_ref().map(|log| (log, Notation::default())),
            });
            elapsed += began.elapsed();
            drained
        });
    let ending = match outcome {
        Ok(()) => Ending::Finished(digest.finish()),
        Err(Failure::Fault(fault)) if fault.kind == FaultKind::Limit => {
            Ending::Limit(fault.to_string())
        }
        Err(Failure::Fault(fault)) => Ending::Undefined(fault.diagnostic()),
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
    /// Where it is printed too, if the run is recorded.
    transcript: Option<(&'a EventLog, Notation)>,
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
        if let Some((log, notation)) = &mut self.transcript {
            let mut bytes = Vec::new();
            notation.write(&event, &mut bytes);
            log.print(&String::from_utf8_lossy(&bytes));
        }
        Ok(())
    }

    /// Pauses fall differently in each run, so they must leave no mark.
    fn pause(&mut self) -> Result<(), Failure> {
        Ok(())
    }
}
