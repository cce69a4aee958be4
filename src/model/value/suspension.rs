//! Suspensions: work that is done at most once, by whichever machine first needs its value.

use std::any::Any;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::task::Waker;

use smallvec::SmallVec;
use triomphe::Arc;

use super::interleaving::may_switch;
use super::release::release;
use super::{MachineId, Pile, Source, Value};

/// Names a compiled function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RoutineId(pub u32);

/// The values that suspended code goes on to use.
pub type Captured = SmallVec<[Value; 3]>;

/// What has to be done to get a suspension's value.
pub enum Work {
    /// Run a routine from an instruction on. At the first, the values are its arguments.
    Code {
        /// The routine.
        routine: RoutineId,
        /// The instruction.
        position: u32,
        /// The registers that are live there.
        values: Captured,
    },
    /// Receive from outside the machine.
    Receive(Box<dyn Source>),
}

/// A value that is computed when first needed. Its value is never another suspension.
pub struct Suspension {
    value: OnceLock<Value>,
    state: Mutex<State>,
    pile: Pile,
    /// If it is the rest of a stream, about how many elements the same work has given before it.
    delivered: u32,
}

enum State {
    Waiting(Work),
    Claimed(MachineId, Vec<Waker>),
    Done,
}

/// The answer to a machine that wants to evaluate a suspension.
pub enum Claim {
    /// The work is now the caller's, who must [finish](Suspension::finish) it or
    /// [put it back](Suspension::put_back).
    Granted(Work),
    /// This machine is at it. The caller is woken when that changes.
    Taken(MachineId),
    /// The value is there.
    Done,
}

impl Suspension {
    /// A suspension whose work is yet to be [put in](Suspension::put_back), so that the work can
    /// refer to the suspension itself.
    pub fn reserved(owner: MachineId) -> Arc<Suspension> {
        Suspension::in_state(State::Claimed(owner, Vec::new()))
    }

    /// A suspension whose [code](Suspension::code) is yet to be written.
    #[inline]
    pub fn blank() -> Arc<Suspension> {
        Suspension::in_state(State::Waiting(Work::Code {
            routine: RoutineId(0),
            position: 0,
            values: Captured::new(),
        }))
    }

    #[inline]
    fn in_state(state: State) -> Arc<Suspension> {
        Suspension::on_pile(Pile::default(), state)
    }

    #[inline]
    fn on_pile(pile: Pile, state: State) -> Arc<Suspension> {
        Arc::new(Suspension {
            value: OnceLock::new(),
            state: Mutex::new(state),
            pile,
            delivered: 0,
        })
    }

    /// A suspension of `work`, whose values make this pile.
    #[inline]
    pub fn piled(pile: Pile, work: Work) -> Arc<Suspension> {
        Suspension::on_pile(pile, State::Waiting(work))
    }

    /// The same, for a row: a token that is a sequence, from which the next such token may be made. It
    /// counts as a stream that has gone on for long, so that it is made in whole batches from the start.
    pub fn row(pile: Pile, work: Work) -> Arc<Suspension> {
        Arc::new(Suspension {
            value: OnceLock::new(),
            state: Mutex::new(State::Waiting(work)),
            pile,
            delivered: u32::MAX,
        })
    }

    /// Whether it is a [row](Suspension::row), or the rest of one.
    #[inline]
    pub fn is_row(&self) -> bool {
        self.delivered == u32::MAX
    }

    /// The value, once it is there.
    #[inline(always)]
    pub fn value(&self) -> Option<&Value> {
        self.value.get()
    }

    /// Asks for the right to evaluate this suspension.
    #[inline]
    pub fn claim(&self, machine: MachineId, waker: &Waker) -> Claim {
        let mut state = self.state();
        match &mut *state {
            State::Claimed(owner, waiters) => {
                if !waiters.iter().any(|waiter| waiter.will_wake(waker)) {
                    waiters.push(waker.clone());
                }
                Claim::Taken(*owner)
            }
            State::Done => Claim::Done,
            State::Waiting(_) => {
                match std::mem::replace(&mut *state, State::Claimed(machine, Vec::new())) {
                    State::Waiting(work) => Claim::Granted(work),
                    _ => Claim::Done,
                }
            }
        }
    }

    /// The routine, if its work is a call that has not begun.
    pub fn called(&self) -> Option<RoutineId> {
        match &*self.state() {
            State::Waiting(Work::Code {
                routine,
                position: 0,
                ..
            }) => Some(*routine),
            _ => None,
        }
    }

    /// What `look` makes of the values that its code waits with, unless someone else is looking or at work.
    pub(super) fn with_captured<Seen>(&self, look: impl FnOnce(&[Value]) -> Seen) -> Option<Seen> {
        // The values may lead back to this suspension, so it must not wait for the lock.
        match &*self.state.try_lock().ok()? {
            State::Waiting(Work::Code { values, .. }) => Some(look(values)),
            _ => None,
        }
    }

    /// Claims it if its work is code that waits, and `begin` takes that on, given its place and its values.
    #[inline(always)]
    pub fn claim_code(
        &self,
        machine: MachineId,
        begin: impl FnOnce((RoutineId, u32), &mut Captured) -> bool,
    ) -> Option<(RoutineId, u32)> {
        let mut state = self.state();
        let State::Waiting(Work::Code {
            routine,
            position,
            values,
        }) = &mut *state
        else {
            return None;
        };
        let place = (*routine, *position);
        if !begin(place, values) {
            return None;
        }
        *state = State::Claimed(machine, Vec::new());
        Some(place)
    }

    /// Readies a suspension of code that nobody else holds for new work, and gives the room for its values.
    #[inline(always)]
    pub fn refill(
        &mut self,
        routine: RoutineId,
        position: u32,
        delivered: u32,
    ) -> Option<&mut Captured> {
        (self.pile, self.delivered) = (Pile::default(), delivered);
        let work = self.code()?;
        (*work.0, *work.1) = (routine, position);
        Some(work.2)
    }

    /// Works out the pile beneath a new suspension of code.
    #[inline(always)]
    pub fn measure_pile(&mut self, depth: u32) -> Pile {
        self.pile = Pile::beneath(self.code().map_or(&[][..], |(.., values)| values), depth);
        self.pile
    }

    /// The pile that it was made on.
    #[inline(always)]
    pub(super) fn pile(&self) -> Pile {
        self.pile
    }

    /// The routine, the position and the values of a suspension that nobody else holds, if its work is code.
    #[inline(always)]
    pub fn code(&mut self) -> Option<(&mut RoutineId, &mut u32, &mut Captured)> {
        match self.state.get_mut() {
            Ok(State::Waiting(Work::Code {
                routine,
                position,
                values,
            })) => Some((routine, position, values)),
            _ => None,
        }
    }

    /// About how many elements its work has given already, if it is the rest of a stream.
    #[inline(always)]
    pub fn delivered(&self) -> u32 {
        self.delivered
    }

    /// Notes how many elements have been [delivered](Suspension::delivered).
    #[inline(always)]
    pub fn set_delivered(&mut self, delivered: u32) {
        self.delivered = delivered;
    }

    /// Claims it for no machine, if its work is code that waits.
    pub(super) fn confiscate(&self) -> Option<Work> {
        let mut state = self.state();
        if !matches!(*state, State::Waiting(Work::Code { .. })) {
            return None;
        }
        match std::mem::replace(&mut *state, State::Claimed(MachineId::NOBODY, Vec::new())) {
            State::Waiting(work) => Some(work),
            _ => None,
        }
    }

    /// Takes the value out of a suspension that nobody else holds, and that is then of no more use.
    #[inline]
    pub fn take_value(&mut self) -> Option<Value> {
        self.value.take()
    }

    /// Ends a claim with the value, which must be evaluated.
    #[inline]
    pub fn finish(&self, value: Value) {
        self.value.get_or_init(|| value);
        self.end_claim(State::Done);
    }

    /// Ends a claim with the work that remains, for whoever next needs the value.
    pub fn put_back(&self, work: Work) {
        self.end_claim(State::Waiting(work));
    }

    #[inline]
    fn end_claim(&self, next: State) {
        let previous = std::mem::replace(&mut *self.state(), next);
        if let State::Claimed(_, waiters) = previous {
            waiters.into_iter().for_each(Waker::wake);
        }
    }

    #[inline]
    fn state(&self) -> MutexGuard<'_, State> {
        may_switch();
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Value {
    /// What a message shows in the place of a value that is not at hand.
    pub fn elided() -> Value {
        Value::Suspension(Suspension::reserved(MachineId::NOBODY))
    }

    /// The value that `work` will give.
    #[inline]
    pub fn suspended(work: Work) -> Value {
        Value::Suspension(Suspension::in_state(State::Waiting(work)))
    }

    /// The value that `routine` will give on `arguments`.
    #[inline]
    pub fn later(routine: RoutineId, arguments: impl IntoIterator<Item = Value>) -> Value {
        Value::suspended(Work::Code {
            routine,
            position: 0,
            values: arguments.into_iter().collect(),
        })
    }

    /// Whether this is what a source is yet to deliver, and nobody else holds it.
    pub fn is_private_source(&mut self) -> bool {
        let Value::Suspension(suspension) = self else {
            return false;
        };
        Arc::get_mut(suspension)
            .is_some_and(|own| matches!(own.state.get_mut(), Ok(State::Waiting(Work::Receive(_)))))
    }

    /// Takes the source that this value is, if nothing else holds that and it is of this kind.
    pub fn take_source<Kind: Source>(&mut self) -> Option<Box<Kind>> {
        let Value::Suspension(suspension) = self else {
            return None;
        };
        let state = Arc::get_mut(suspension)?.state.get_mut().ok()?;
        let is_kind = |source: &dyn Any| source.is::<Kind>();
        if !matches!(state, State::Waiting(Work::Receive(source)) if is_kind(&**source)) {
            return None;
        }
        let taken = std::mem::replace(state, State::Claimed(MachineId::NOBODY, Vec::new()));
        let State::Waiting(Work::Receive(source)) = taken else {
            return None;
        };
        *self = Value::Empty;
        (source as Box<dyn Any>).downcast().ok()
    }

    /// The value that `source` will deliver.
    pub fn received(source: impl Source + 'static) -> Value {
        Value::suspended(Work::Receive(Box::new(source)))
    }
}

impl Drop for Suspension {
    fn drop(&mut self) {
        if let Some(value) = self.value.get_mut() {
            release(value);
        } else if let Ok(State::Waiting(Work::Code { values, .. })) = self.state.get_mut() {
            values.iter_mut().for_each(release);
        }
    }
}
