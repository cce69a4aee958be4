//! Linking each process of a computation to every other.
//!
//! The caller dials all the workers. Each then dials those before it, at the addresses that the caller has used. Where
//! that fails, as it does through a tunnel, the caller dials both and passes their bytes on.

use std::io;
use std::net::{Shutdown, TcpStream};
use std::time::Duration;

use crossbeam_channel::Receiver;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::handshake::{Block, Purpose, dial, random};
use super::link::{GARBLED, Link, SILENCE};
use super::spawn;

/// How long a job waits for the next of its peers. It is more than two dials can take.
const PATIENCE: Duration = Duration::from_secs(30);

/// What the caller tells each worker first.
#[derive(Serialize, Deserialize)]
struct Invitation {
    computation: Block,
    /// The worker's process. Process 1 has the first address.
    process: usize,
    addresses: Vec<String>,
    job: ByteBuf,
}

/// One process's links. Dropping it ends them.
pub struct Mesh {
    /// One to each process, but for this one.
    pub links: Vec<Option<Link>>,
    addresses: Vec<String>,
    /// For each thread, its process.
    pub threads: Vec<usize>,
}

/// A worker's part in a computation.
pub struct Membership {
    pub mesh: Mesh,
    /// What the caller has asked for.
    pub job: Vec<u8>,
}

impl Mesh {
    /// The caller's part: starts `job` on the workers at `addresses`. The error is a whole message.
    pub fn gather(addresses: &[String], token: &str, job: &[u8]) -> Result<Mesh, String> {
        let computation =
            random().map_err(|cause| format!("cannot make a random number: {cause}"))?;
        let mut mesh = Mesh {
            links: vec![None],
            addresses: addresses.into(),
            threads: Vec::new(),
        };
        let unusable = |process: usize, cause: io::Error| {
            format!(
                "cannot use the worker at {}: {cause}",
                addresses[process - 1]
            )
        };
        let reach = |from: usize, to: usize| {
            dial(
                &addresses[to - 1],
                token,
                Purpose {
                    computation,
                    from: from as u32,
                    to: to as u32,
                },
            )
            .map_err(|cause| unusable(to, cause))
        };
        for process in 1..=addresses.len() {
            let link =
                Link::new(reach(0, process)?, 0).map_err(|cause| unusable(process, cause))?;
            link.tell(&Invitation {
                computation,
                process,
                addresses: addresses.into(),
                job: ByteBuf::from(job),
            });
            mesh.links.push(Some(link));
        }
        for (threads, process) in mesh.hear_all::<u16>()?.into_iter().zip(1..) {
            mesh.threads
                .extend(std::iter::repeat_n(process, threads.max(1).into()));
        }
        mesh.tell_all(&mesh.threads);
        for (unreached, process) in mesh.hear_all::<Vec<usize>>()?.into_iter().zip(1..) {
            for other in unreached
                .into_iter()
                .filter(|other| (1..process).contains(other))
            {
                relay([reach(process, other)?, reach(other, process)?])
                    .map_err(|cause| unusable(process, cause))?;
            }
        }
        // A link counts silence as soon as it is read, so none is before all are there.
        mesh.hear_all::<()>()?;
        mesh.tell_all(&());
        Ok(mesh)
    }

    fn tell_all(&self, message: &impl Serialize) {
        self.links
            .iter()
            .flatten()
            .for_each(|link| link.tell(message));
    }

    fn hear_all<Message: serde::de::DeserializeOwned>(&self) -> Result<Vec<Message>, String> {
        self.links
            .iter()
            .flatten()
            .map(|link| link.hear().ok_or_else(|| self.loss().unwrap_or_default()))
            .collect()
    }

    /// A worker's part, with so many `threads`. Those that dial it arrive as `peers`.
    pub fn join(
        mut caller: Link,
        token: &str,
        threads: u16,
        peers: &Receiver<(u32, TcpStream)>,
    ) -> Option<Membership> {
        let Invitation {
            computation,
            process,
            addresses,
            job,
        } = caller.hear()?;
        caller.process = process;
        caller.tell(&threads);
        let mut mesh = Mesh {
            links: vec![None; addresses.len() + 1],
            threads: caller.hear()?,
            addresses,
        };
        mesh.links[0] = Some(caller.clone());
        let earlier = mesh
            .addresses
            .get(..process.checked_sub(1)?)?
            .iter()
            .zip(1..);
        let sockets: Vec<Option<TcpStream>> = std::thread::scope(|scope| {
            let dials = earlier.map(|(address, to)| {
                let purpose = Purpose {
                    computation,
                    from: process as u32,
                    to,
                };
                std::thread::Builder::new()
                    .spawn_scoped(scope, move || dial(address, token, purpose))
            });
            Vec::from_iter(dials)
                .into_iter()
                .map(|dial| dial.ok()?.join().ok()?.ok())
                .collect()
        });
        for (socket, other) in sockets.into_iter().zip(1..) {
            mesh.links[other] = socket.and_then(|socket| Link::new(socket, process).ok());
        }
        caller.tell(&Vec::from_iter(
            (1..process).filter(|other| mesh.links[*other].is_none()),
        ));
        while mesh.links.iter().flatten().count() < mesh.addresses.len() {
            let (other, socket) = peers.recv_timeout(PATIENCE).ok()?;
            let link =
                Link::new(socket, process).inspect_err(|cause| caller.leave(&cause.to_string()));
            *mesh.links.get_mut(other as usize)? = Some(link.ok()?);
        }
        caller.tell(&());
        caller.hear::<()>()?;
        Some(Membership {
            mesh,
            job: job.into_vec(),
        })
    }

    /// This side's process.
    pub fn process(&self) -> usize {
        self.links
            .iter()
            .position(Option::is_none)
            .unwrap_or_default()
    }

    /// The address of the worker that has this thread.
    pub fn address(&self, thread: u32) -> &str {
        self.threads
            .get(thread as usize)
            .map_or("", |process| &self.addresses[process - 1])
    }

    /// Gives up the worker that has this thread, which has made no sense.
    pub fn distrust(&self, thread: u32) {
        let process = self.threads.get(thread as usize).copied().unwrap_or(1);
        self.links[process]
            .iter()
            .for_each(|link| link.lose(GARBLED));
    }

    /// If a worker is lost, a whole message that says so.
    pub fn loss(&self) -> Option<String> {
        self.links.iter().skip(1).zip(&self.addresses).find_map(|(link, address)| {
            let (reason, absence) = (link.as_ref()?.loss()?, link.as_ref()?.absence());
            // Its silence began up to a pulse before it was last seen to run.
            Some(if absence > SILENCE * 2 / 3 && self.process() == 0 {
                let (absence, limit) = (absence.as_secs() + 1, SILENCE.as_secs());
                format!("this run was suspended for about {absence} s, and its jobs end after {limit} s without a word from it")
            } else {
                format!("lost the worker at {address}: {reason}")
            })
        })
    }

    /// The message for a garbled one from an unknown worker.
    pub fn garbled(&self) -> String {
        format!(
            "lost the worker at {}: {GARBLED}",
            self.addresses.join(" or ")
        )
    }

    /// Ends all the links.
    pub fn close(&self) {
        self.links
            .iter()
            .flatten()
            .for_each(|link| link.lose("the job is over"));
    }
}

impl Drop for Mesh {
    fn drop(&mut self) {
        self.close();
    }
}

/// Passes what comes from each socket on to the other, until one closes.
fn relay(sockets: [TcpStream; 2]) -> io::Result<()> {
    for [from, to] in [[0, 1], [1, 0]] {
        let (mut from, mut to) = (sockets[from].try_clone()?, sockets[to].try_clone()?);
        from.set_read_timeout(None)?;
        spawn("fpnet-relay", move || {
            io::copy(&mut from, &mut to).ok();
            to.shutdown(Shutdown::Both).ok();
        })?;
    }
    Ok(())
}
