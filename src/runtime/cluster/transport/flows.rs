//! The caller's ends of the dataflows, for any thread. One thread of its own runs timely.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, Once, OnceLock};
use std::task::{Poll, Waker};
use std::thread::Thread;

use crossbeam_channel::{Receiver, Sender, TryRecvError, unbounded};

use super::dataflow::{CALLER, Dataflows, Letter};
use super::mesh::Mesh;
use crate::model::locked;
use crate::model::value::{Fault, FaultKind, Value};

/// A computation that is under way. Dropping it ends the jobs.
pub struct Session {
    mesh: Arc<Mesh>,
    /// One for each dataflow.
    pub flows: Vec<Flow>,
}

/// Takes the letters that begin each epoch of one dataflow, and gives those that come of it, in the order of the epochs.
#[derive(Clone)]
pub struct Flow {
    number: usize,
    shared: Arc<Shared>,
    answers: Receiver<Vec<Letter>>,
    thread: Thread,
}

struct Shared {
    mesh: Arc<Mesh>,
    epochs: Sender<(usize, Vec<Letter>)>,
    /// For each flow, whoever has found it empty.
    readers: Vec<Mutex<Option<Waker>>>,
    /// Why the computation has ended.
    loss: OnceLock<String>,
}

impl Session {
    /// Begins the computation, whose dataflows have so many `stages` each.
    pub fn start(mesh: Mesh, stages: Vec<usize>) -> std::io::Result<Session> {
        hush_timely();
        let (mesh, (epochs, outgoing)) = (Arc::new(mesh), unbounded());
        let readers = stages.iter().map(|_| Mutex::default()).collect();
        let shared = Arc::new(Shared {
            mesh: mesh.clone(),
            epochs,
            readers,
            loss: OnceLock::new(),
        });
        let (senders, receivers): (Vec<_>, Vec<_>) = stages.iter().map(|_| unbounded()).unzip();
        let own = shared.clone();
        let thread = std::thread::Builder::new()
            .name("timely:caller".into())
            .spawn(move || {
                let mut dataflows = None;
                // Timely panics at a message that it cannot decode, and does not say whose that was.
                let exchange = AssertUnwindSafe(|| {
                    own.exchange(
                        dataflows.insert(Dataflows::join(&own.mesh, &stages, drop).ok()?),
                        &outgoing,
                        &senders,
                    )
                });
                let loss = catch_unwind(exchange).ok().flatten();
                own.loss
                    .get_or_init(|| loss.unwrap_or_else(|| own.mesh.garbled()));
                // However the exchange ended, a reader that waits must hear of it.
                drop(senders);
                (0..stages.len()).for_each(|flow| own.wake(flow));
                own.mesh.close();
            })?;
        let flow = |(number, answers)| Flow {
            number,
            shared: shared.clone(),
            answers,
            thread: thread.thread().clone(),
        };
        Ok(Session {
            flows: receivers.into_iter().enumerate().map(flow).collect(),
            mesh,
        })
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.mesh.close();
    }
}

impl Shared {
    /// Runs until a worker is lost, and says which.
    fn exchange(
        &self,
        dataflows: &mut Dataflows,
        outgoing: &Receiver<(usize, Vec<Letter>)>,
        answers: &[Sender<Vec<Letter>>],
    ) -> Option<String> {
        while self.mesh.loss().is_none() {
            for (flow, letters) in outgoing.try_iter() {
                dataflows.send(flow, letters);
            }
            dataflows.step();
            for (flow, answers) in answers.iter().enumerate() {
                while let Some(letters) = dataflows.receive(flow) {
                    answers.send(letters).ok();
                    self.wake(flow);
                }
            }
        }
        self.mesh.loss()
    }

    fn wake(&self, flow: usize) {
        locked(&self.readers[flow])
            .take()
            .into_iter()
            .for_each(Waker::wake);
    }
}

impl Flow {
    /// The links, and who has which lane.
    pub fn mesh(&self) -> &Mesh {
        &self.shared.mesh
    }

    /// How many lanes there are.
    pub fn lanes(&self) -> u32 {
        self.mesh().lanes.len() as u32
    }

    /// Begins the next epoch, with the same `bytes` for each of these lanes.
    pub fn send(
        &self,
        lanes: impl IntoIterator<Item = u32, IntoIter: ExactSizeIterator>,
        bytes: Vec<u8>,
    ) {
        let lanes = lanes.into_iter();
        let copies = std::iter::repeat_n(bytes, lanes.len());
        let letter = |(to, bytes)| Letter {
            from: CALLER,
            to,
            bytes,
        };
        let letters = lanes.zip(copies).map(letter).collect();
        self.shared.epochs.send((self.number, letters)).ok();
        self.thread.unpark();
    }

    /// Waits for the oldest epoch. The error is the undefined value that a lost worker leaves.
    pub fn wait(&self) -> Result<Vec<Letter>, Value> {
        self.answers.recv().map_err(|_| self.loss())
    }

    /// The same without waiting. `waker` is woken when it is worth asking again.
    pub fn poll(&self, waker: &Waker) -> Poll<Result<Vec<Letter>, Value>> {
        *locked(&self.shared.readers[self.number]) = Some(waker.clone());
        match self.answers.try_recv() {
            Err(TryRecvError::Empty) => Poll::Pending,
            answer => Poll::Ready(answer.map_err(|_| self.loss())),
        }
    }

    /// Ends the computation, as this lane has made no sense, and gives the undefined value that says so.
    pub fn distrust(&self, lane: u32) -> Value {
        self.mesh().distrust(lane);
        self.loss()
    }

    fn loss(&self) -> Value {
        let reason = self
            .shared
            .loss
            .get()
            .cloned()
            .or_else(|| self.mesh().loss());
        Fault::new(FaultKind::Input, reason.unwrap_or_default()).into()
    }
}

/// A panic on one of timely's threads is reported as a lost worker, and so prints nothing of its own.
fn hush_timely() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let usual = std::panic::take_hook();
        let is_timely = || {
            std::thread::current()
                .name()
                .is_some_and(|name| name.starts_with("timely:"))
        };
        std::panic::set_hook(Box::new(move |panic| {
            if !is_timely() {
                usual(panic)
            }
        }));
    });
}
