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
use crate::model::value::{Demand, Event, MachineId, Run, Stop, Value, Walk};

/// How many elements that a sink takes at once cost as much as one event.
const ELEMENTS_FOR_FUEL: isize = 8;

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

    /// Whether it is worth offering it [elements](Sink::elements).
    fn takes_elements(&self) -> bool {
        false
    }

    /// Takes the first few of the result's next elements in the place of their events, and says how many.
    fn elements(&mut self, _run: Run) -> Result<usize, Self::Error> {
        Ok(0)
    }

    /// Hears that the next event is not there yet, or that it has had many in a row.
    fn pause(&mut self) -> Result<(), Self::Error>;

    /// When it has to hear of a pause again, even if no event has come by then.
    fn deadline(&self) -> Option<Instant> {
        None
    }

    /// Whether it holds something that it has yet to pass on. It then gets no event.
    fn is_full(&self) -> bool {
        false
    }

    /// Passes that on. `waker` is woken when it is worth trying again.
    fn poll_room(&mut self, _waker: &Waker) -> Poll<Result<(), Self::Error>> {
        Poll::Ready(Ok(()))
    }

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
        if shared.networks.is_some() {
            shared.spawn(watch_for_deadlock(shared.clone(), machine.id()));
        }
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
        match self.event_at_hand() {
            Some(event) => Poll::Ready(Ok(event)),
            None => self.work(waker),
        }
    }

    /// The same, if nothing has to be computed or waited for.
    #[inline]
    pub fn event_at_hand(&mut self) -> Option<Option<Event>> {
        self.fuel -= 1;
        if self.fuel > 0 {
            self.walk.step().ok()
        } else {
            None
        }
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
        let waker = thread_waker();
        loop {
            match self.poll_outermost(&waker) {
                Poll::Ready(outcome) => return outcome,
                Poll::Pending => std::thread::park(),
            }
        }
    }

    /// The same, without blocking.
    pub fn poll_outermost(&mut self, waker: &Waker) -> Poll<Result<Value, Failure>> {
        let value = self.walk.upcoming().cloned().unwrap_or_default();
        // The first event needs no part of the value.
        std::task::ready!(self.poll(waker))?;
        self.walk = Walk::new(Value::Empty);
        Poll::Ready(Ok(value.settled().clone()))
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
            park_until(sink.deadline());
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
    pub(super) fn give<S: Sink>(
        &mut self,
        sink: &mut S,
        waker: &Waker,
    ) -> Poll<Result<(), S::Error>> {
        let takes_elements = sink.takes_elements();
        loop {
            if sink.is_full() {
                std::task::ready!(self.poll_room(sink, waker))?;
            }
            let Poll::Ready(event) = self.poll(waker)? else {
                break;
            };
            let Some(event) = event else {
                return Poll::Ready(Ok(()));
            };
            sink.event(event)?;
            if takes_elements {
                let count = self.walk.offer_elements(|run| sink.elements(run))?;
                self.fuel -= count as isize / ELEMENTS_FOR_FUEL;
            }
        }
        sink.pause()?;
        _ = sink.poll_room(waker)?;
        Poll::Pending
    }

    /// Has `sink` pass on what it holds. It is not waited for once the run has been stopped.
    pub fn poll_room<S: Sink>(&self, sink: &mut S, waker: &Waker) -> Poll<Result<(), S::Error>> {
        match sink.poll_room(waker) {
            Poll::Pending if self.shared.stopper.is_stopped() => {
                Poll::Ready(Err(Failure::Stopped.into()))
            }
            room => room,
        }
    }

    /// When the run began, once its threads had been started.
    pub fn began(&self) -> Instant {
        self.shared.began
    }
}

impl Drop for Results {
    fn drop(&mut self) {
        self.shared.stop();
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

/// Blocks this thread until it is unparked, or until the `deadline`.
pub(super) fn park_until(deadline: Option<Instant>) {
    match deadline {
        Some(deadline) => {
            std::thread::park_timeout(deadline.saturating_duration_since(Instant::now()))
        }
        None => std::thread::park(),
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
