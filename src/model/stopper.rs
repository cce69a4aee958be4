//! How a run ends early: by a fault, or because another thread stops it.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::task::Waker;

use super::locked;
use super::value::Fault;

/// Why a result ended before its end.
#[derive(Clone, Debug)]
pub enum Failure {
    /// The rest is undefined.
    Fault(triomphe::Arc<Fault>),
    /// The [`Stopper`] was used.
    Stopped,
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Failure {
        Failure::Fault(triomphe::Arc::new(fault))
    }
}

/// Stops a run from another thread. It serves one run at a time, and its clones are the same stopper.
#[derive(Clone, Default)]
pub struct Stopper(Arc<State>);

#[derive(Default)]
struct State {
    is_stopped: AtomicBool,
    waker: Mutex<Option<Waker>>,
}

impl Stopper {
    /// Stops the run that is going on, and any that starts later.
    pub fn stop(&self) {
        self.0.is_stopped.store(true, SeqCst);
        if let Some(waker) = locked(&self.0.waker).take() {
            waker.wake();
        }
    }

    /// Whether it has been used.
    pub fn is_stopped(&self) -> bool {
        self.0.is_stopped.load(SeqCst)
    }

    /// Has `waker` woken at the stop, in place of any earlier one.
    pub fn wakes(&self, waker: Waker) {
        *locked(&self.0.waker) = Some(waker);
    }
}
