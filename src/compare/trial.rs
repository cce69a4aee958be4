//! One run of a program, on a thread of its own, while the caller's thread holds it to its limits.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use super::Ending;
use super::digest::Digest;
use super::limits::{Allowance, Limits};
use crate::runtime::{Executable, Failure, Stopper};
use crate::value::{FaultKind, Value};

/// How often the limits are looked at.
const GLANCE: Duration = Duration::from_millis(10);

/// How long a stopped run gets to end. One that is stuck in a single long step is left behind.
const GRACE: Duration = Duration::from_secs(2);

/// How a run went.
pub struct Trial {
    /// How it ended.
    pub ending: Ending,
    /// The time from its start to its last result, without compiling or clearing up.
    pub elapsed: Duration,
}

impl Trial {
    /// Runs each application on its input, up to the first that fails. `None` means interrupted.
    pub fn run(executable: Arc<Executable>, inputs: Vec<Value>, limits: Limits, interrupt: &Stopper) -> Option<Trial> {
        let (allowance, stopper, (sender, receiver)) = (Allowance::new(limits), Stopper::default(), channel());
        let limited = |reason| Trial { ending: Ending::Limit(reason), elapsed: allowance.elapsed() };
        let handle = stopper.clone();
        let work = move || sender.send(Trial::unwatched(&executable, inputs, &handle)).ok();
        if let Err(cause) = std::thread::Builder::new().name("trial".into()).spawn(work) {
            return Some(limited(format!("cannot start a thread: {cause}")));
        }
        while !interrupt.is_stopped() {
            match receiver.recv_timeout(GLANCE) {
                Ok(trial) => return trial,
                Err(RecvTimeoutError::Disconnected) => return Some(limited("its thread ended abruptly".into())),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Some(trial) = allowance.excess().map(limited) {
                stopper.stop();
                // Waiting keeps this run's clearing up out of the next one's time.
                receiver.recv_timeout(GRACE).ok();
                return (!interrupt.is_stopped()).then_some(trial);
            }
        }
        stopper.stop();
        None
    }

    fn unwatched(executable: &Executable, inputs: Vec<Value>, stopper: &Stopper) -> Option<Trial> {
        let (mut digest, mut elapsed) = (Digest::default(), Duration::ZERO);
        let outcome = inputs.into_iter().enumerate().try_for_each(|(application, input)| {
            let began = Instant::now();
            let mut results = executable.start(application, input, stopper)?;
            let drained = results.drain(&mut digest);
            elapsed += began.elapsed();
            drained
        });
        let ending = match outcome {
            Ok(()) => Ending::Finished(digest.finish()),
            Err(Failure::Fault(fault)) if fault.kind == FaultKind::Limit => Ending::Limit(fault.to_string()),
            Err(Failure::Fault(fault)) => Ending::Undefined(fault.to_string()),
            Err(Failure::Stopped) => return None,
        };
        Some(Trial { ending, elapsed })
    }
}
