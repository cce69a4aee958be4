//! A worker: it admits callers, and gives each job a process of its own.
//!
//! Whatever a caller sends or a job does, only that process can suffer, and its memory goes with it.

use std::io::{self, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use super::{TOKEN, handshake};

/// The flag that makes `fpnet worker` do one job. Its socket is its standard output, and it ends when its
/// standard input does.
pub const JOB_FLAG: &str = "job";

/// The most connections at once, admitted or not.
const MOST_CALLERS: usize = 64;

/// Serves callers for ever. Each job may take `mebibytes` of memory.
pub fn serve(listener: &TcpListener, token: &str, mebibytes: u64) -> ! {
    let token: Arc<str> = token.into();
    loop {
        let Ok((socket, caller)) = listener.accept() else {
            std::thread::sleep(Duration::from_millis(50));
            continue;
        };
        let token = token.clone();
        if Arc::strong_count(&token) <= MOST_CALLERS + 1 {
            let attend = move || {
                handshake::admit(&socket, &token)
                    .and_then(|()| run_job(socket, mebibytes))
                    .or_else(|cause| writeln!(io::stderr(), "refused {caller}: {cause}"))
            };
            std::thread::Builder::new().spawn(attend).ok();
        }
    }
}

fn run_job(socket: TcpStream, mebibytes: u64) -> io::Result<()> {
    let mut command = Command::new(std::env::current_exe()?);
    command
        .args([
            "worker",
            &format!("--{JOB_FLAG}"),
            "--max-memory",
            &mebibytes.to_string(),
        ])
        .env_remove(TOKEN);
    let mut job = command
        .stdin(Stdio::piped())
        .stdout(as_output(socket)?)
        .stderr(Stdio::null())
        .spawn()?;
    // The socket must close when the job ends, and the job's input when this process does.
    drop(command);
    let _lifeline = job.stdin.take();
    job.wait().map(drop)
}

#[cfg(unix)]
fn as_output(socket: TcpStream) -> io::Result<Stdio> {
    Ok(std::os::fd::OwnedFd::from(socket).into())
}

#[cfg(not(unix))]
fn as_output(_: TcpStream) -> io::Result<Stdio> {
    Err(io::Error::other("a worker needs Unix"))
}
