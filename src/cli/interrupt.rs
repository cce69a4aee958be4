//! What Ctrl-C and SIGTERM do to each kind of command.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::{progress, signals};
use crate::model::{Stopper, locked};
use crate::views::trace;

/// How long a stopped run gets to write out what it has.
const STOP_TIMEOUT: Duration = Duration::from_millis(400);

/// How long the trace then gets to be completed.
const TRACE_TIMEOUT: Duration = Duration::from_millis(50);

/// A stopper that an interrupt uses. If the command is stuck in one long step, or in a write that
/// nobody reads, the process ends all the same.
pub fn stopper() -> Stopper {
    saving_stopper(LastSave::default())
}

/// What has to be done before a run is stopped, once that is known.
pub type LastSave = Arc<Mutex<Option<Box<dyn FnOnce() + Send>>>>;

/// The same for a run that may have to be saved first. A second interrupt does not wait for that.
pub fn saving_stopper(last_save: LastSave) -> Stopper {
    let stopper = Stopper::default();
    let handle = stopper.clone();
    signals::listen(move || {
        let (save, stopper) = (locked(&last_save).take(), handle.clone());
        let Some(save) = save else {
            return stop(&stopper);
        };
        let save_and_stop = move || {
            save();
            stop(&stopper);
        };
        if std::thread::Builder::new().spawn(save_and_stop).is_err() {
            stop(&handle);
        }
    });
    stopper
}

fn stop(stopper: &Stopper) {
    stopper.stop();
    std::thread::sleep(STOP_TIMEOUT);
    exit();
}

/// A stopper for a command that has work to do after its run. An interrupt stops the run, and ends
/// the process only if the run has been stopped already.
pub fn patient_stopper() -> Stopper {
    let stopper = Stopper::default();
    let handle = stopper.clone();
    signals::listen(move || {
        if handle.is_stopped() {
            exit()
        } else {
            handle.stop()
        }
    });
    stopper
}

/// The runs of a command that has many, where an interrupt stops only the one that is going on.
#[derive(Clone, Default)]
pub struct Runs(Arc<Mutex<Option<Stopper>>>);

impl Runs {
    /// Takes over interrupts. One that finds its run stuck since the last one ends the process. So
    /// does one between runs, unless a person `is_typing`. SIGTERM always does.
    pub fn new(is_typing: bool) -> Runs {
        let runs = Runs::default();
        let handle = runs.clone();
        let interrupt = move || match handle.with(|current| current.clone()) {
            current if signals::is_terminated() => {
                if let Some(stopper) = current {
                    stopper.stop();
                    std::thread::sleep(STOP_TIMEOUT);
                }
                exit()
            }
            Some(stopper) if !stopper.is_stopped() => stopper.stop(),
            Some(_) => {
                std::thread::sleep(STOP_TIMEOUT);
                if handle.with(|current| current.as_ref().is_some_and(Stopper::is_stopped)) {
                    exit();
                }
            }
            None if is_typing => {}
            None => exit(),
        };
        signals::listen(interrupt);
        runs
    }

    /// Does `run` with a stopper of its own.
    pub fn during<T>(&self, run: impl FnOnce(&Stopper) -> T) -> T {
        let outcome = run(&self.with(|current| current.insert(Stopper::default()).clone()));
        self.with(Option::take);
        outcome
    }

    fn with<T>(&self, action: impl FnOnce(&mut Option<Stopper>) -> T) -> T {
        action(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// Ends the process. Tidying up may be stuck too, so it has a thread of its own.
fn exit() {
    let tidy = || {
        progress::end();
        trace::finish().ok();
    };
    std::thread::Builder::new().spawn(tidy).ok();
    std::thread::sleep(TRACE_TIMEOUT);
    std::process::exit(signals::status().into());
}
