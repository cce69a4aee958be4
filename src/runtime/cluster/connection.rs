//! The caller's end of one job on one worker.

use std::io;
use std::net::{TcpStream, ToSocketAddrs};
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, Once, PoisonError};
use std::task::Waker;
use std::thread::Thread;

use crossbeam_channel::{Receiver, Sender, TryRecvError, unbounded};

use super::dataflow::{CALLER, Dataflow};
use super::handshake::{HANDSHAKE_TIMEOUT, introduce};
use super::link::{GARBLED, Link};

/// Takes chunks, and gives their answers in order. Dropping it ends the job.
pub struct Connection {
    address: String,
    link: Link,
    chunks: Sender<Vec<u8>>,
    answers: Receiver<Vec<u8>>,
    reader: Arc<Mutex<Option<Waker>>>,
    thread: Thread,
}

impl Connection {
    /// Starts `job` on the worker at `address`. The error is a whole message.
    pub fn open(address: &str, token: &str, job: &[u8]) -> Result<Connection, String> {
        Connection::start(address, token, job)
            .map_err(|cause| format!("cannot use the worker at {address}: {cause}"))
    }

    fn start(address: &str, token: &str, job: &[u8]) -> io::Result<Connection> {
        let mut socket = Err(io::ErrorKind::NotFound.into());
        for candidate in address.to_socket_addrs()? {
            socket = socket.or_else(|_| TcpStream::connect_timeout(&candidate, HANDSHAKE_TIMEOUT));
        }
        let socket = socket?;
        introduce(&socket, token)?;
        let link = Link::new(socket, CALLER)?;
        link.send_preamble(job);
        hush_timely();
        let ((chunks, outgoing), (incoming, answers)) = (unbounded(), unbounded());
        let reader = Arc::<Mutex<Option<Waker>>>::default();
        let (own, waiting) = (link.clone(), reader.clone());
        let wake = move || {
            waiting
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .take()
                .into_iter()
                .for_each(Waker::wake)
        };
        let thread = std::thread::Builder::new()
            .name("timely:caller".into())
            .spawn(move || {
                let exchange = AssertUnwindSafe(|| {
                    let Ok(mut dataflow) = Dataflow::join(&own, |_| Vec::new()) else {
                        return own.lose("timely could not start");
                    };
                    while own.loss().is_none() {
                        for chunk in outgoing.try_iter() {
                            dataflow.send(chunk);
                        }
                        dataflow.step();
                        while let Some(answer) = dataflow.receive() {
                            incoming.send(answer).ok();
                            wake();
                        }
                    }
                });
                // Timely panics at a message that it cannot decode.
                std::panic::catch_unwind(exchange).unwrap_or_else(|_| own.lose(GARBLED));
                // However the exchange ended, a reader that waits must hear of it.
                drop(incoming);
                wake();
            })?;
        Ok(Connection {
            address: address.into(),
            link,
            chunks,
            answers,
            reader,
            thread: thread.thread().clone(),
        })
    }

    pub fn send(&self, chunk: Vec<u8>) {
        self.chunks.send(chunk).ok();
        self.thread.unpark();
    }

    /// The next answer if it is there. `waker` is woken when one arrives, or the worker is lost.
    pub fn receive(&self, waker: &Waker) -> Result<Option<Vec<u8>>, String> {
        *self.reader.lock().unwrap_or_else(PoisonError::into_inner) = Some(waker.clone());
        match self.answers.try_recv() {
            Err(TryRecvError::Disconnected) => Err(self.give_up()),
            answer => Ok(answer.ok()),
        }
    }

    /// Ends the job, and says why the worker is lost. If nothing else has happened, it has made no sense.
    pub fn give_up(&self) -> String {
        self.link.lose(GARBLED);
        format!(
            "lost the worker at {}: {}",
            self.address,
            self.link.loss().unwrap_or_default()
        )
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.link.lose("the job is over");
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
