//! What one run has besides its code. A [source](super::Source) finds it in each request.

use std::sync::{Arc, Mutex, Weak};
use std::task::Waker;

use tokio::runtime::Handle;

use super::NamedStreams;

/// That of a run.
#[derive(Default)]
pub struct Surroundings {
    /// The runtime in which users' processes are polled.
    pub runtime: Option<Handle>,
    pub named: Arc<NamedStreams>,
    pub processes: Mutex<Processes>,
}

impl Surroundings {
    pub fn new(runtime: Option<Handle>, named: Arc<NamedStreams>) -> Surroundings {
        Surroundings {
            runtime,
            named,
            ..Surroundings::default()
        }
    }
}

/// The users' processes that a run has begun.
#[derive(Default)]
pub struct Processes {
    begun: Vec<Weak<dyn Stoppable>>,
    pub have_stopped: bool,
    /// How many sinks have input at hand and wait for something else, and the sinks that wait for those.
    pub stalled_sinks: usize,
    pub waiting_sinks: Vec<Waker>,
}

/// Something that holds on to more than memory. A feedback loop may keep it alive after its run.
pub trait Stoppable: Send + Sync {
    fn stop(&self);
}

impl Processes {
    /// Adds one that has begun.
    pub fn add(&mut self, process: Weak<dyn Stoppable>) {
        // A map may begin any number of them, one after another.
        if self.begun.len() == self.begun.capacity() {
            self.begun.retain(|own| own.strong_count() > 0);
            self.begun.reserve(self.begun.len());
        }
        self.begun.push(process);
    }

    /// Gives those that are to be stopped now that the run is over. No other may begin.
    pub fn end(&mut self) -> Vec<Weak<dyn Stoppable>> {
        self.have_stopped = true;
        std::mem::take(&mut self.begun)
    }
}
