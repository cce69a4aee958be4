//! Who waits for whom, so that a loop in which everyone waits to read can be found and named.
//!
//! A machine waits for at most one other, so the waits that the result depends on form a chain. A
//! wait holds only as long as its actor has not been woken since. If every wait of a chain that
//! bites its tail still holds on a second look, they all held at one moment, and will for ever.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::task::{Wake, Waker};

use arcstr::ArcStr;

use crate::model::locked;
use crate::model::source::Span;
use crate::model::value::{Fault, MachineId};

/// An actor's waker, which counts how often it has been woken.
#[derive(Default)]
pub struct CountingWaker {
    wakes: AtomicU64,
    listener: Mutex<Option<Waker>>,
}

impl CountingWaker {
    /// Passes wakes on to `waker` from now on, and says how many there have been.
    pub fn listen(&self, waker: &Waker) -> u64 {
        let mut listener = locked(&self.listener);
        if !listener
            .as_ref()
            .is_some_and(|listener| listener.will_wake(waker))
        {
            *listener = Some(waker.clone());
        }
        self.wakes.load(SeqCst)
    }

    /// Lets go of the listener. Values can outlive their run, and should not keep its tasks.
    pub fn forget_listener(&self) {
        locked(&self.listener).take();
    }
}

impl Wake for CountingWaker {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.wakes.fetch_add(1, SeqCst);
        locked(&self.listener)
            .as_ref()
            .inspect(|listener| listener.wake_by_ref());
    }
}

/// The node that a machine works for, as a deadlock report names it.
#[derive(Clone, Default)]
pub struct Member {
    /// Its label and place, unless it is mere wiring.
    pub place: Option<(Span, String)>,
    /// The definition whose feedback loop it closes.
    pub closes: Option<(ArcStr, Span)>,
}

struct Status {
    member: Member,
    counting_waker: Arc<CountingWaker>,
    /// Whom the machine waits for, and how often it had been woken when it began to look.
    wait: Mutex<Option<(MachineId, u64)>>,
}

/// The machines of a run.
#[derive(Default)]
pub struct Watch(Mutex<HashMap<MachineId, Arc<Status>>>);

/// One machine's entry in a [`Watch`], for as long as this lives.
pub struct Registration {
    watch: Arc<Watch>,
    machine: MachineId,
    status: Arc<Status>,
}

impl Watch {
    /// Enters a machine that works for `member` and is woken by `counting_waker`.
    pub fn register(
        self: &Arc<Self>,
        machine: MachineId,
        member: Member,
        counting_waker: Arc<CountingWaker>,
    ) -> Registration {
        let status = Arc::new(Status {
            member,
            counting_waker,
            wait: Mutex::new(None),
        });
        locked(&self.0).insert(machine, status.clone());
        Registration {
            watch: self.clone(),
            machine,
            status,
        }
    }

    /// How many machines there are: one for each open channel, and the output's.
    pub fn machines(&self) -> usize {
        locked(&self.0).len()
    }

    /// The deadlock that `machine` waits for, if it does.
    pub fn deadlock(&self, mut machine: MachineId) -> Option<Fault> {
        let (mut chain, mut positions) = (Vec::new(), HashMap::new());
        while !positions.contains_key(&machine) {
            positions.insert(machine, chain.len());
            let status = locked(&self.0).get(&machine)?.clone();
            let wait = status.holding_wait()?;
            chain.push((status, wait));
            machine = wait.0;
        }
        if chain
            .iter()
            .any(|(status, wait)| status.holding_wait() != Some(*wait))
        {
            return None;
        }
        let members = || {
            chain[positions[&machine]..]
                .iter()
                .map(|(status, _)| &status.member)
        };
        let definition = members()
            .find_map(|member| member.closes.as_ref())
            .map(|(name, span)| (&name[..], *span));
        Some(Fault::deadlock(
            definition,
            members().filter_map(|member| member.place.clone()),
        ))
    }
}

impl Status {
    fn holding_wait(&self) -> Option<(MachineId, u64)> {
        locked(&self.wait).filter(|(_, wakes)| *wakes == self.counting_waker.wakes.load(SeqCst))
    }
}

impl Registration {
    /// Notes whom the machine waits for, after a turn that began at `wakes`.
    pub fn waits_for(&self, other: Option<MachineId>, wakes: u64) {
        *locked(&self.status.wait) = other.map(|other| (other, wakes));
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        locked(&self.watch.0).remove(&self.machine);
    }
}
