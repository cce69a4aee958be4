//! What all the actors of one running application have in common.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed, Ordering::SeqCst};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::task::{Context, Poll, Waker};
use std::time::Instant;

use tokio::runtime::Handle;
use tokio::task::AbortHandle;
use tracing::instrument::WithSubscriber;

use super::blocking::BlockingPool;
use super::checkpoints::Checkpoints;
use super::growth::Networks;
use super::profile::Profile;
use super::turns::Turns;
use super::watch::Watch;
use crate::machine::bytecode::Code;
use crate::machine::interpreter::{Machine, Slice};
use crate::model::value::{Fault, Surroundings};
use crate::model::{Settings, Stopper, locked};
use crate::process::Evaluator;

pub struct RunState {
    pub settings: Settings,
    pub watch: Arc<Watch>,
    pub stopper: Stopper,
    pub turns: Turns,
    /// The networks, unless the mode has none.
    pub networks: Option<Arc<Networks>>,
    pub surroundings: Arc<Surroundings>,
    pub checkpoints: Option<Arc<dyn Checkpoints>>,
    /// Where its tasks work, if they are on the caller's runtime. That goes on after the run, so they are remembered.
    pool: Option<BlockingPool>,
    tasks: Mutex<Vec<AbortHandle>>,
    /// How many threads are [busy](RunState::busy).
    pub busy: AtomicUsize,
    /// Where a fault of the whole run is left for the output to find.
    fault: Mutex<Option<Fault>>,
    /// Wakes the reader of the result, once there is one.
    output: OnceLock<Waker>,
    code: Arc<Code>,
    applications: Arc<AtomicU64>,
    has_ended: AtomicBool,
    draws: AtomicU64,
    /// When the threads had been started.
    pub began: Instant,
}

impl RunState {
    pub fn new(
        settings: Settings,
        code: Arc<Code>,
        stopper: Stopper,
        applications: Arc<AtomicU64>,
        networks: Option<Arc<Networks>>,
        surroundings: Surroundings,
    ) -> RunState {
        RunState {
            turns: Turns::default(),
            pool: (settings.runtime.clone()).map(|own| BlockingPool::new(own, settings.threads)),
            settings,
            watch: Arc::default(),
            networks,
            surroundings: Arc::new(surroundings),
            checkpoints: None,
            tasks: Mutex::default(),
            busy: AtomicUsize::new(0),
            stopper,
            fault: Mutex::new(None),
            output: OnceLock::new(),
            code,
            applications,
            has_ended: AtomicBool::new(false),
            draws: AtomicU64::new(0),
            began: Instant::now(),
        }
    }

    /// A machine that shares its work with the other threads, if there are such.
    pub fn machine(self: &Arc<Self>) -> Machine {
        match self.networks {
            Some(_) => self.lone_machine().among(self.clone()),
            None => self.lone_machine(),
        }
    }

    /// Has one of the actors' threads run `task`.
    pub fn spawn(self: &Arc<Self>, task: impl Future<Output = ()> + Send + 'static) {
        let Some(runtime) = &self.surroundings.runtime else {
            return;
        };
        let task = self.clone().guarded(task).with_current_subscriber();
        let Some(pool) = self.pool.clone() else {
            runtime.spawn(task);
            return;
        };
        let task = pool.finish(Box::pin(task), |task, waker| {
            task.as_mut().poll(&mut Context::from_waker(waker))
        });
        let task = runtime.spawn(async { drop(task.await) });
        let mut tasks = locked(&self.tasks);
        if tasks.len() == tasks.capacity() {
            tasks.retain(|task| !task.is_finished());
            let count = tasks.len();
            tasks.reserve(count);
        }
        tasks.push(task.abort_handle());
        // The run may have ended since this task's parent last looked.
        if self.has_ended.load(SeqCst) {
            task.abort();
        }
    }

    /// Where the efforts of the nodes are noted, if the run is metered.
    pub fn profile(&self) -> Option<&Profile> {
        self.networks.as_ref()?.profile.as_ref()
    }

    /// One that does all its work itself.
    pub fn lone_machine(&self) -> Machine {
        Machine::new(self.code.clone(), self.settings.depth).within(self.surroundings.clone())
    }

    /// One for the functions that processes leave to it.
    pub fn evaluator(self: &Arc<Self>) -> Evaluator {
        let (networks, run) = (self.networks.as_ref(), self.clone());
        Evaluator {
            machine: self.lone_machine(),
            routines: networks
                .map(|networks| networks.lazy_routines.clone())
                .unwrap_or_default(),
            goes_on: Box::new(move || !run.is_over()),
        }
    }

    /// The fuel for one turn on a thread.
    pub fn fuel(&self) -> isize {
        self.draw(64).map_or(Slice::FUEL, |fuel| 16 + fuel as isize)
    }

    /// Whether an actor is to let its turn go by.
    pub fn passes(&self) -> bool {
        self.draw(2) == Some(0)
    }

    /// The next number below `bound` of a shuffled schedule.
    fn draw(&self, bound: u64) -> Option<u64> {
        let draw = |seed| {
            BuildHasherDefault::<DefaultHasher>::default()
                .hash_one((seed, self.draws.fetch_add(1, Relaxed)))
        };
        self.settings.shuffle.map(|seed| draw(seed) % bound)
    }

    /// Adds what `machine` has counted to the run's total.
    pub fn count(&self, machine: &mut Machine) {
        if self.settings.counted {
            self.applications
                .fetch_add(machine.take_applications(), Relaxed);
        }
    }

    /// Says whom a [failure](Self::fail) is to wake.
    pub fn set_output(&self, output: Waker) {
        self.output.get_or_init(|| output);
    }

    /// Ends the run with a fault that is no one value's.
    pub fn fail(&self, fault: Fault) {
        locked(&self.fault).get_or_insert(fault);
        self.end();
        // A reader that comes later looks for a fault before it first waits.
        if let Some(output) = self.output.get() {
            output.wake_by_ref();
        }
    }

    /// `task`, made to end the run if it panics. Otherwise its readers would wait for it for ever.
    async fn guarded(self: Arc<Self>, task: impl Future<Output = ()>) {
        let mut task = std::pin::pin!(task);
        let poll = std::future::poll_fn(|context| {
            match catch_unwind(AssertUnwindSafe(|| task.as_mut().poll(context))) {
                Ok(progress) => progress,
                Err(panic) => {
                    self.fail(Fault::of_panic("an actor", &*panic));
                    Poll::Ready(())
                }
            }
        });
        poll.await;
    }

    pub fn take_fault(&self) -> Option<Fault> {
        locked(&self.fault).take()
    }

    /// Tells the actors that nobody reads the result any more.
    pub fn end(&self) {
        self.has_ended.store(true, SeqCst);
    }

    /// Ends the run, and stops all that would outlive it.
    pub fn stop(&self) {
        self.end();
        let tasks = std::mem::take(&mut *locked(&self.tasks));
        tasks.iter().for_each(AbortHandle::abort);
        let _runtime = self.surroundings.runtime.as_ref().map(Handle::enter);
        let processes = locked(&self.surroundings.processes).end();
        for process in processes.iter().filter_map(Weak::upgrade) {
            process.stop();
        }
    }

    pub fn is_over(&self) -> bool {
        self.has_ended.load(SeqCst) || self.stopper.is_stopped()
    }
}
