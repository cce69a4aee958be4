//! The caller's ends of the dataflows, for any thread. One thread of its own runs timely.

use std::convert::Infallible;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, Once, OnceLock};
use std::task::{Poll, Waker};
use std::thread::Thread;

use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded, unbounded};

use super::dataflow::{CALLER, Dataflows, Packet};
use super::mesh::Mesh;
use super::spawn;
use crate::model::locked;
use crate::model::value::{Fault, FaultKind, Value};

/// A computation that is under way. Dropping it ends the jobs.
pub struct Session {
    shared: Arc<Shared>,
    /// It is disconnected when the computation ends.
    ended: Receiver<Infallible>,
    /// One for each dataflow.
    pub flows: Vec<Flow>,
}

/// Takes the packets that begin each epoch of one dataflow, and gives those that come of it, in the order of the epochs.
#[derive(Clone)]
pub struct Flow {
    number: usize,
    shared: Arc<Shared>,
    answers: Receiver<Vec<Packet>>,
    thread: Thread,
}

struct Shared {
    mesh: Mesh,
    epochs: Sender<(usize, Vec<Packet>)>,
    /// For each flow, whoever has found it empty.
    readers: Vec<Mutex<Option<Waker>>>,
    /// Why the computation has ended.
    loss: OnceLock<String>,
}

impl Session {
    /// Begins the computation, whose dataflows have so many `stages` each.
    pub fn start(mesh: Mesh, stages: Vec<usize>) -> std::io::Result<Session> {
        hush_timely();
        let (epochs, outgoing) = unbounded();
        let readers = stages.iter().map(|_| Mutex::default()).collect();
        let shared = Arc::new(Shared {
            mesh,
            epochs,
            readers,
            loss: OnceLock::new(),
        });
        let (senders, receivers): (Vec<_>, Vec<_>) = stages.iter().map(|_| unbounded()).unzip();
        let own = shared.clone();
        let (alive, ended) = bounded(0);
        let thread = spawn("timely:caller", move || {
            let mut dataflows = None;
            // Timely panics at a message that it cannot decode, and does not say whose that was.
            let exchange = AssertUnwindSafe(|| match Dataflows::join(&own.mesh, &stages, drop) {
                Ok(joined) => own.exchange(dataflows.insert(joined), &outgoing, &senders),
                Err(cause) => Some(cause.to_string()),
            });
            let loss = catch_unwind(exchange).ok().flatten();
            own.loss
                .get_or_init(|| loss.unwrap_or_else(|| own.mesh.garbled()));
            // However the exchange ended, a reader that waits must hear of it.
            drop((senders, alive));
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
            shared,
            ended,
        })
    }

    /// Has a thread of its own call `report` with the reason, once the computation has ended.
    pub fn when_ended(&self, report: impl FnOnce(&str) + Send + 'static) -> std::io::Result<()> {
        let (shared, ended) = (self.shared.clone(), self.ended.clone());
        let watch = move || {
            ended.recv().ok();
            report(shared.loss.get().map_or("", String::as_str));
        };
        spawn("fpnet-watch", watch).map(drop)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.shared.mesh.close();
    }
}

impl Shared {
    /// Runs until a worker is lost, and says which.
    fn exchange(
        &self,
        dataflows: &mut Dataflows,
        outgoing: &Receiver<(usize, Vec<Packet>)>,
        answers: &[Sender<Vec<Packet>>],
    ) -> Option<String> {
        while self.mesh.loss().is_none() {
            for (flow, packets) in outgoing.try_iter() {
                dataflows.send(flow, packets);
            }
            dataflows.step();
            for (flow, answers) in answers.iter().enumerate() {
                while let Some(packets) = dataflows.receive(flow) {
                    answers.send(packets).ok();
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
    /// The links, and who has which thread.
    pub fn mesh(&self) -> &Mesh {
        &self.shared.mesh
    }

    /// How many threads there are.
    pub fn threads(&self) -> u32 {
        self.mesh().threads.len() as u32
    }

    /// Begins the next epoch, with the same `bytes` for each of these threads.
    pub fn send(
        &self,
        threads: impl IntoIterator<Item = u32, IntoIter: ExactSizeIterator>,
        bytes: Vec<u8>,
    ) {
        let threads = threads.into_iter();
        let copies = std::iter::repeat_n(bytes, threads.len());
        let packet = |(to, bytes)| Packet {
            from: CALLER,
            to,
            bytes,
        };
        let packets = threads.zip(copies).map(packet).collect();
        self.shared.epochs.send((self.number, packets)).ok();
        self.thread.unpark();
    }

    /// Waits for the oldest epoch. The error is the undefined value that a lost worker leaves.
    pub fn wait(&self) -> Result<Vec<Packet>, Value> {
        self.answers.recv().map_err(|_| self.loss())
    }

    /// The same without waiting. `waker` is woken when it is worth asking again.
    pub fn poll(&self, waker: &Waker) -> Poll<Result<Vec<Packet>, Value>> {
        *locked(&self.shared.readers[self.number]) = Some(waker.clone());
        match self.answers.try_recv() {
            Err(TryRecvError::Empty) => Poll::Pending,
            answer => Poll::Ready(answer.map_err(|_| self.loss())),
        }
    }

    /// Ends the computation, as this thread has made no sense, and gives the undefined value that says so.
    pub fn distrust(&self, thread: u32) -> Value {
        self.mesh().distrust(thread);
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
