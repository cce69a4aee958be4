//! Putting idle threads to work: on the branches that machines hand off, and on the actors that split points ask for.

use std::pin::Pin;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use super::actor::LONG_TURN;
use super::nudge::nudge;
use super::state::RunState;
use super::watch::{CountingWaker, Member, Registration};
use crate::machine::interpreter::{Branch, Crew, Motive, Pause, Sample, Slice};
use crate::model::primitives::Cut;
use crate::model::value::Value;

/// How many elements of a branch's result a helper makes, if all are sure to be needed. They wait in memory.
const MOST_ELEMENTS: usize = 1 << 18;

/// Counts one thread as busy, for as long as this lives.
pub struct Busy(Arc<RunState>);

impl RunState {
    /// Says that a thread is at work for this run, or is about to be.
    pub fn busy(self: &Arc<Self>) -> Busy {
        self.busy.fetch_add(1, Relaxed);
        Busy(self.clone())
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        self.0.busy.fetch_sub(1, Relaxed);
    }
}

/// A number that only this thread has, for its track in a trace.
pub fn helper_number() -> usize {
    static NEXT: AtomicUsize = AtomicUsize::new(1);
    thread_local!(static NUMBER: usize = NEXT.fetch_add(1, Relaxed));
    NUMBER.with(|number| *number)
}

impl Crew for RunState {
    fn has_room(&self) -> bool {
        self.busy.load(Relaxed) < self.settings.threads && !self.settings.counted
    }

    fn hand_off(self: Arc<Self>, branch: Branch) {
        if let Some(profile) = self.profile() {
            profile.add_branch(&branch.machine.sample());
        }
        tracing::trace!("hand off");
        self.spawn(Helper::new(branch, &self));
        nudge();
    }

    fn detach(self: Arc<Self>, stream: Value, cut: Cut) -> Value {
        match &self.networks {
            Some(networks) => networks.planned[0].detach(stream, cut, &self),
            None => stream,
        }
    }

    fn is_profiled(&self) -> bool {
        self.profile().is_some()
    }

    fn note_time(&self, sample: &Sample, time: Duration) {
        self.profile()
            .inspect(|profile| profile.add_time(sample, time.as_secs_f64()));
    }
}

/// A task that goes on with a branch. Whatever it leaves undone, the machine that needs it does itself.
pub struct Helper {
    branch: Branch,
    /// How many elements of the result come before the goal.
    made: usize,
    shared: Arc<RunState>,
    counting_waker: Arc<CountingWaker>,
    registration: Registration,
    /// It counts as busy unless it waits.
    busy: Option<Busy>,
}

impl Helper {
    pub fn new(branch: Branch, shared: &Arc<RunState>) -> Helper {
        let counting_waker = Arc::<CountingWaker>::default();
        Helper {
            registration: shared.watch.register(
                branch.machine.id(),
                Member::default(),
                counting_waker.clone(),
            ),
            branch,
            made: 0,
            shared: shared.clone(),
            counting_waker,
            busy: Some(shared.busy()),
        }
    }

    /// Moves on to the rest of the sequence that the goal has come to, if that is sure to be needed. Says whether it has.
    fn move_on(&mut self) -> bool {
        let mut rest = self
            .branch
            .goal
            .value()
            .filter(|_| self.branch.demand.is_for_all());
        while let Some(front) = rest.and_then(Value::immediate_front) {
            self.made += front.len();
            rest = Some(front.rest());
        }
        match rest {
            Some(Value::Suspension(rest)) if self.made < MOST_ELEMENTS => {
                self.branch.goal = rest.clone()
            }
            _ => return false,
        }
        true
    }

    fn is_wanted(&self) -> bool {
        // The frame has no more interest in a sequence once it has passed that on.
        let is_held = self.made > 0 && triomphe::Arc::count(&self.branch.goal) > 2;
        !self.shared.is_over() && (Weak::strong_count(&self.branch.interest) > 0 || is_held)
    }
}

impl Future for Helper {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<()> {
        let _turn = tracing::trace_span!("branch", helper = helper_number()).entered();
        let (helper, began) = (&mut *self, Instant::now());
        let wakes = helper.counting_waker.listen(context.waker());
        let waker = Waker::from(helper.counting_waker.clone());
        helper.busy.get_or_insert_with(|| helper.shared.busy());
        loop {
            let mut slice = Slice {
                fuel: helper.shared.fuel(),
                motive: Motive::Helping,
                ..Slice::new(true, &waker)
            };
            let Branch {
                machine,
                goal,
                demand,
                ..
            } = &mut helper.branch;
            match machine.evaluate(goal.clone(), *demand, &mut slice) {
                Ok(()) if helper.move_on() => {}
                // Once the reader of a sequence has caught up, it is no use to wait behind it.
                Err(Pause::Waiting(_)) if helper.branch.machine.is_idle() => return Poll::Ready(()),
                Err(Pause::Waiting(other)) if helper.is_wanted() => {
                    helper.registration.waits_for(other, wakes);
                    helper.busy = None;
                    return Poll::Pending;
                }
                Err(Pause::OutOfFuel) if helper.is_wanted() => {}
                Ok(()) | Err(_) => return Poll::Ready(()),
            }
            if began.elapsed() > LONG_TURN || helper.shared.passes() {
                context.waker().wake_by_ref();
                return Poll::Pending;
            }
        }
    }
}

impl Drop for Helper {
    fn drop(&mut self) {
        self.counting_waker.forget_listener();
        if self.shared.is_over() {
            self.branch.machine.discard();
        }
    }
}
