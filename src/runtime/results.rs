//! The output node: it reads an application's result on its caller's thread, event by event.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, Wake, Waker};
use std::thread::Thread;
use std::time::{Duration, Instant};

use tokio::runtime::Runtime;

use super::MemoryWatch;
use super::state::RunState;
use super::turns::Patience;
use super::watch::{CountingWaker, Member, Registration};
use crate::machine::interpreter::{Machine, Pause, Slice};
use crate::model::Failure;
use crate::model::value::{Demand, Event, MachineId, Stop, Value, Walk};

/// The result of a running application. Dropping it stops the actors.
pub struct Results {
    walk: Walk,
    machine: Machine,
    registration: Registration,
    counting_waker: Arc<CountingWaker>,
    /// The counting waker, as a waker.
    waker: Waker,
    fuel: isize,
    /// It is there once the whole result is sure to be read.
    interest: Option<Arc<()>>,
    shared: Arc<RunState>,
    runtime: Option<Runtime>,
    _memory: Option<MemoryWatch>,
}

/// Whoever reads a result on a thread that may block.
pub trait Sink {
    /// Why it may give up.
    type Error: From<Failure>;

    /// Takes the next event.
    fn event(&mut self, event: Event) -> Result<(), Self::Error>;

    /// Hears that the next event is not there yet, or that it has had many in a row.
    fn pause(&mut self) -> Result<(), Self::Error>;

    /// Hears that its result has ended, where others go on.
    fn end(&mut self) -> Result<(), Self::Error> {
        self.pause()
    }
}

impl Results {
    pub(super) fn new(value: Value, shared: Arc<RunState>, runtime: Option<Runtime>) -> Results {
        let (machine, counting_waker) = (shared.machine(), Arc::<CountingWaker>::default());
        let registration =
            shared
                .watch
                .register(machine.id(), Member::default(), counting_waker.clone());
        let waker = Waker::from(counting_waker.clone());
        shared.stopper.wakes(waker.clone());
        shared.set_output(waker.clone());
        shared.spawn(watch_for_deadlock(shared.clone(), machine.id()));
        let run = shared.clone();
        let _memory = shared
            .settings
            .memory
            .map(|limit| MemoryWatch::start(limit, move |fault| run.fail(fault)));
        Results {
            _memory,
            walk: Walk::new(value),
            machine,
            registration,
            counting_waker,
            waker,
            fuel: shared.fuel(),
            interest: None,
            shared,
            runtime,
        }
    }

    /// The next event, or `None` after the last. `waker` is woken when it is worth asking again.
    #[inline]
    pub fn poll(&mut self, waker: &Waker) -> Poll<Result<Option<Event>, Failure>> {
        self.fuel -= 1;
        if self.fuel > 0
            && let Ok(event) = self.walk.step()
        {
            return Poll::Ready(Ok(event));
        }
        self.work(waker)
    }

    fn work(&mut self, waker: &Waker) -> Poll<Result<Option<Event>, Failure>> {
        let wakes = self.counting_waker.listen(waker);
        if self.shared.stopper.is_stopped() {
            return Poll::Ready(Err(Failure::Stopped));
        }
        if let Some(fault) = self.shared.take_fault() {
            return Poll::Ready(Err(fault.into()));
        }
        let mut slice = Slice {
            fuel: self.fuel,
            ..Slice::new(true, &self.waker)
        };
        let mut pause = (self.fuel <= 0).then_some(Pause::OutOfFuel);
        let mut busy = None;
        while pause.is_none() {
            match self.walk.step() {
                Ok(event) => {
                    self.fuel = slice.fuel;
                    return Poll::Ready(Ok(event));
                }
                Err(Stop::Need(goal, demand)) => {
                    busy.get_or_insert_with(|| self.shared.busy());
                    pause = self.machine.evaluate(goal, demand, &mut slice).err();
                }
                Err(Stop::Undefined(fault)) => return Poll::Ready(Err(Failure::Fault(fault))),
                Err(_) => self.walk.skip(),
            }
            self.shared.count(&mut self.machine);
        }
        self.fuel = self.shared.fuel() + 1;
        if busy.is_some() && pause == Some(Pause::OutOfFuel) {
            self.share_parts();
        }
        match pause {
            Some(Pause::Waiting(other)) => self.registration.waits_for(other, wakes),
            _ => self.waker.wake_by_ref(),
        }
        Poll::Pending
    }

    /// Has idle threads begin on later parts of the result, if all of that is being read.
    fn share_parts(&mut self) {
        let Some(interest) = self.interest.as_ref().filter(|_| self.machine.has_help()) else {
            return;
        };
        for part in self.walk.later_parts() {
            if let (Value::Suspension(goal), true) = (part, self.machine.has_help()) {
                self.machine.begin_branch(goal, Demand::ONE, 0, interest);
            }
        }
    }

    /// The outermost form of the result, in the place of its events. This blocks until that is there.
    pub fn take_outermost(&mut self) -> Result<Value, Failure> {
        let (value, waker) = (
            self.walk.upcoming().cloned().unwrap_or_default(),
            thread_waker(),
        );
        // The first event needs no part of the value.
        while self.poll(&waker)?.is_pending() {
            std::thread::park();
        }
        self.walk = Walk::new(Value::Empty);
        Ok(value.settled().clone())
    }

    /// The results for `part` of that. The run ends when the first of them all is dropped.
    pub fn of_part(&self, part: Value) -> Results {
        Results::new(part, self.shared.clone(), None)
    }

    /// Whether any thread is at work for the run.
    pub fn is_busy(&self) -> bool {
        self.shared.busy.load(Relaxed) > 0
    }

    /// How many channels are open.
    #[cfg(test)]
    pub fn channels(&self) -> usize {
        self.shared.watch.machines() - 1
    }

    /// Like [`Results::poll`], but blocks this thread for up to about `timeout`.
    pub fn wait(&mut self, timeout: Duration) -> Poll<Result<Option<Event>, Failure>> {
        let (waker, began) = (
            Waker::from(Arc::new(Unparker(std::thread::current()))),
            Instant::now(),
        );
        loop {
            match (self.poll(&waker), timeout.checked_sub(began.elapsed())) {
                (Poll::Pending, Some(left)) => std::thread::park_timeout(left),
                (outcome, _) => return outcome,
            }
        }
    }

    /// Gives up the rest of all but the outermost `depth` open sequences and records, ends included.
    pub fn leave(&mut self, depth: usize) {
        self.machine.abandon();
        self.walk.leave(depth);
    }

    /// Gives the whole result to `sink`, blocking this thread where it has to wait.
    pub fn drain<S: Sink>(&mut self, sink: &mut S) -> Result<(), S::Error> {
        self.interest = Some(Arc::default());
        if let Some(runtime) = self.runtime.take_if(|_| self.shared.settings.in_turns) {
            let outcome = runtime.block_on(self.drain_in_turns(sink));
            self.runtime = Some(runtime);
            return outcome;
        }
        let waker = thread_waker();
        while self.give(sink, &waker)?.is_pending() {
            std::thread::park();
        }
        Ok(())
    }

    /// The same, as one more task among the actors'.
    async fn drain_in_turns<S: Sink>(&mut self, sink: &mut S) -> Result<(), S::Error> {
        // With `--take`, the output itself may stop its writer.
        let mut patience =
            Patience::new(&self.shared.settings, self.shared.settings.take.is_some());
        let turn = |context: &mut Context| {
            if patience
                .as_mut()
                .is_some_and(|patience| patience.holds_back(&self.shared.turns))
            {
                context.waker().wake_by_ref();
                return Poll::Pending;
            }
            self.give(sink, context.waker())
        };
        std::future::poll_fn(turn).await
    }

    /// Gives `sink` the events that can be had without waiting.
    #[inline]
    fn give<S: Sink>(&mut self, sink: &mut S, waker: &Waker) -> Poll<Result<(), S::Error>> {
        while let Poll::Ready(event) = self.poll(waker)? {
            let Some(event) = event else {
                return Poll::Ready(Ok(()));
            };
            sink.event(event)?;
        }
        sink.pause()?;
        Poll::Pending
    }

    /// When the run began, once its threads had been started.
    pub fn began(&self) -> Instant {
        self.shared.began
    }
}

impl Drop for Results {
    fn drop(&mut self) {
        self.shared.end();
        self.machine.discard();
        self.counting_waker.forget_listener();
        match self.runtime.take() {
            // The counts are final only once the actors have stopped.
            Some(runtime) if self.shared.settings.metered => {
                runtime.shutdown_timeout(Duration::from_secs(1))
            }
            Some(runtime) => runtime.shutdown_background(),
            None => {}
        }
    }
}

async fn watch_for_deadlock(shared: Arc<RunState>, output: MachineId) {
    let mut interval = Duration::from_millis(5);
    loop {
        tokio::time::sleep(interval).await;
        if let Some(deadlock) = shared.watch.deadlock(output) {
            return shared.fail(deadlock);
        }
        interval = Duration::from_millis(200).min(interval * 2);
    }
}

/// A waker that unparks this thread.
pub fn thread_waker() -> Waker {
    Waker::from(Arc::new(Unparker(std::thread::current())))
}

struct Unparker(Thread);

impl Wake for Unparker {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}
