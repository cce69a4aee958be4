//! A worker: it admits callers and peers, and hands each connection to its job.

use std::collections::HashMap;
use std::convert::Infallible;
use std::io;
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::control::Control;
use super::handshake::{self, Block, Purpose, Verdict};
use super::log::Log;
use super::spawn;
use crate::model::locked;

/// The most connections that are proving themselves at once.
const MOST_STRANGERS: usize = 512;

struct Server<Run> {
    token: String,
    most_jobs: u32,
    /// By their computation and their process in that.
    jobs: Mutex<HashMap<(Block, u32), Arc<Control>>>,
    strangers: AtomicUsize,
    log: Log,
    run: Run,
}

/// Serves for ever, unless it cannot begin. `run` does a job, all of whose connections come through its control, and returns when that is over.
pub fn serve(
    listener: &TcpListener,
    token: &str,
    most_jobs: u32,
    run: impl Fn(Control) -> io::Result<()> + Send + Sync + 'static,
) -> io::Result<Infallible> {
    let server = Arc::new(Server {
        token: token.into(),
        most_jobs,
        jobs: Mutex::default(),
        strangers: AtomicUsize::new(0),
        log: Log::start(io::stderr())?,
        run,
    });
    loop {
        let Ok((socket, caller)) = listener.accept() else {
            std::thread::sleep(Duration::from_millis(50));
            continue;
        };
        if server.strangers.load(Relaxed) >= MOST_STRANGERS {
            handshake::turn_away(&socket).ok();
            continue;
        }
        server.strangers.fetch_add(1, Relaxed);
        let own = server.clone();
        let attend = move || {
            let purpose = handshake::admit(&socket, &own.token);
            own.strangers.fetch_sub(1, Relaxed);
            if let Err(cause) = purpose.and_then(|purpose| own.attend(socket, purpose)) {
                own.log.write(format!("refused {caller}: {cause}"));
            }
        };
        if let Err(cause) = spawn("fpnet-connection", attend) {
            server.log.write(format!("refused {caller}: {cause}"));
            server.strangers.fetch_sub(1, Relaxed);
        }
    }
}

impl<Run: Fn(Control) -> io::Result<()>> Server<Run> {
    fn attend(
        &self,
        socket: TcpStream,
        Purpose {
            computation,
            from,
            to,
        }: Purpose,
    ) -> io::Result<()> {
        let mut jobs = locked(&self.jobs);
        let (control, job_end) = match jobs.get(&(computation, to)) {
            Some(control) if from > 0 => (control.clone(), None),
            None if from == 0 && jobs.len() < self.most_jobs as usize => {
                let [own, other] = Control::pair()?;
                (
                    jobs.entry((computation, to))
                        .or_insert(Arc::new(own))
                        .clone(),
                    Some(other),
                )
            }
            _ => {
                drop(jobs);
                let verdict = if from == 0 {
                    Verdict::Full(self.most_jobs)
                } else {
                    Verdict::Unknown
                };
                handshake::answer(&socket, verdict)?;
                return Err(io::Error::other(verdict.refusal().unwrap_or_default()));
            }
        };
        drop(jobs);
        let handed = handshake::answer(&socket, Verdict::Accepted)
            .and_then(|()| control.send(from, &socket));
        // The connection must close when the job ends.
        drop(socket);
        let Some(job_end) = job_end else {
            return handed;
        };
        let outcome = handed.and_then(|()| (self.run)(job_end));
        locked(&self.jobs).remove(&(computation, to));
        outcome
    }
}
