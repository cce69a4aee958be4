//! The timely computation of a caller and one worker: each chunk goes over, is answered, and comes back.
//!
//! A chunk is an epoch of its own. Timely keeps no order across an exchange, so an answer is released
//! only once progress tracking shows that its epoch and all before it are complete.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io;
use std::rc::Rc;
use std::time::{Duration, Instant};

use timely::communication::Hooks;
use timely::communication::allocator::zero_copy::initialize::{
    CommsGuard, initialize_networking_from_sockets,
};
use timely::communication::allocator::{Allocator, ProcessBuilder};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::operators::core::Map;
use timely::dataflow::operators::{Exchange, Input, Probe};
use timely::dataflow::{InputHandle, ProbeHandle};
use timely::worker::{Config, Worker};

use super::link::Link;

pub const CALLER: usize = 0;
pub const WORKER: usize = 1;

/// An epoch, and its chunk or its answer.
type Letter = (u64, Vec<u8>);

/// One side of the computation.
pub struct Dataflow {
    input: Option<InputHandle<u64, CapacityContainerBuilder<Vec<Letter>>>>,
    probe: ProbeHandle<u64>,
    answers: Rc<RefCell<BTreeMap<u64, Vec<u8>>>>,
    worker: Worker,
    /// Waits for timely's threads, so it is dropped last.
    _threads: CommsGuard,
}

impl Dataflow {
    /// Joins the computation over `link`. Only the worker's `answer` is ever called.
    pub fn join(
        link: &Link,
        mut answer: impl FnMut(&[u8]) -> Vec<u8> + 'static,
    ) -> io::Result<Dataflow> {
        let (hooks, sockets) = (
            Hooks::default(),
            [CALLER, WORKER].map(|side| (side != link.index).then(|| link.clone())),
        );
        let local = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None);
        let (mut builders, _threads) =
            initialize_networking_from_sockets(local, sockets.into(), link.index, 1, hooks)?;
        let allocator = Allocator::Tcp(builders.pop().ok_or(io::ErrorKind::NotConnected)?.build());
        // Without a clock, timely never parks: it spins.
        let mut worker = Worker::new(Config::default(), allocator, Some(Instant::now()));
        let (mut input, probe, answers) = (
            InputHandle::<u64, CapacityContainerBuilder<Vec<Letter>>>::new(),
            ProbeHandle::new(),
            Rc::<RefCell<BTreeMap<_, _>>>::default(),
        );
        let arrived = answers.clone();
        worker.dataflow(|scope| {
            let chunks = scope
                .input_from(&mut input)
                .container::<Vec<Letter>>()
                .exchange(|_| WORKER as u64);
            let answered = chunks
                .map(move |(epoch, chunk): Letter| (epoch, answer(&chunk)))
                .container::<Vec<Letter>>();
            let returned = answered.exchange(|_| CALLER as u64);
            returned
                .map(move |(epoch, answer): Letter| _ = arrived.borrow_mut().insert(epoch, answer))
                .container::<Vec<()>>()
                .probe_with(&probe);
        });
        Ok(Dataflow {
            input: Some(input).filter(|_| link.index == CALLER),
            probe,
            answers,
            worker,
            _threads,
        })
    }

    pub fn send(&mut self, chunk: Vec<u8>) {
        if let Some(input) = &mut self.input {
            let epoch = *input.time();
            input.send((epoch, chunk));
            input.advance_to(epoch + 1);
        }
    }

    /// Does what there is to do, or waits a little for something to arrive or for an unpark.
    pub fn step(&mut self) {
        self.worker.step_or_park(Some(Duration::from_millis(100)));
    }

    /// The answer to the oldest chunk that has had none, if it is there.
    pub fn receive(&mut self) -> Option<Vec<u8>> {
        let mut answers = self.answers.borrow_mut();
        answers
            .first_entry()
            .filter(|oldest| !self.probe.less_equal(oldest.key()))
            .map(|oldest| oldest.remove())
    }
}
