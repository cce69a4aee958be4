//! One job on a worker. It evaluates FP, which has no effects, and opens no file outside the worker's folders.

use std::net::TcpStream;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::Receiver;

use super::folders::Folders;
use super::placement::Placement;
use super::threads::{JobContext, Threads};
use super::transport::{Dataflows, Link, Membership, Mesh};
use crate::runtime::MemoryWatch;

/// How long a job that has lost a peer lets the caller find that out by itself, and so learn the peer's own reason.
const GRACE: Duration = Duration::from_secs(2);

/// What a worker gives each of its jobs.
#[derive(Clone)]
pub struct Provisions {
    pub token: String,
    /// How many threads it has.
    pub threads: u16,
    /// By how much its process may grow.
    pub mebibytes: u64,
    /// Where it puts rows when that limit is near.
    pub temporary_folder: PathBuf,
    /// Where it may read. The paths have no link in them.
    pub folders: Vec<PathBuf>,
}

/// Does a job until its caller goes. The caller's connection is the first of `connections`, and its peers' follow.
/// It is meant to be all that a process does, and ends that if it takes too much memory.
pub fn work(connections: &Receiver<(u32, TcpStream)>, provisions: &Provisions) -> Option<()> {
    let caller = Link::new(connections.recv().ok()?.1, 0).ok()?;
    let outcome = take_part(&caller, connections, provisions);
    caller.lose("the job is over");
    outcome
}

fn take_part(
    caller: &Link,
    peers: &Receiver<(u32, TcpStream)>,
    provisions: &Provisions,
) -> Option<()> {
    let Provisions {
        token,
        threads,
        mebibytes,
        temporary_folder,
        folders,
    } = provisions;
    let watch = |allowed| {
        let caller = caller.clone();
        let reason = format!(
            "its job went past the limit on memory, {mebibytes} MiB; the worker's --max-memory raises it"
        );
        MemoryWatch::start(allowed, move |_| {
            caller.leave(&reason);
            std::process::exit(1);
        })
    };
    let early_watch = watch(*mebibytes);
    let Membership { mesh, job } = Mesh::join(caller.clone(), token, *threads, peers)?;
    let (placement, executable) = Placement::received(&job, *mebibytes, temporary_folder)?;
    // A chunk that takes too much is given back, and needs room to be seen doing so.
    let _watch = watch(if placement.chains.is_empty() {
        *mebibytes
    } else {
        2 * mebibytes
    });
    drop(early_watch);

    let stages = placement.stages();
    let context = JobContext {
        placement,
        executable,
        folders: Folders(folders.clone()),
        mebibytes: *mebibytes,
        threads: mesh.threads.len() as u32,
        caller: caller.clone(),
    };
    let own =
        (0..context.threads).filter(|thread| mesh.threads[*thread as usize] == mesh.process());
    let give_up = |cause: std::io::Error| caller.leave(&cause.to_string());
    let threads = Threads::start(Arc::new(context), own)
        .map_err(give_up)
        .ok()?;
    let mut dataflows = None;
    // The links end before timely's threads are waited for, also after a panic.
    let mesh = mesh;
    let joined = Dataflows::join(&mesh, &stages, move |task| threads.submit(task));
    let dataflows = dataflows.insert(joined.map_err(give_up).ok()?);
    while caller.loss().is_none() {
        dataflows.step();
        if let Some(loss) = mesh.loss() {
            let began = std::time::Instant::now();
            while caller.loss().is_none() && began.elapsed() < GRACE {
                std::thread::sleep(GRACE / 100);
            }
            caller.leave(&format!("it has {loss}"));
            break;
        }
    }
    Some(())
}
