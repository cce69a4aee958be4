//! `fpnet worker`, and the options with which a run uses workers.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};

use clap::Args;

use super::error::Error;
use crate::model::term::Program;
use crate::model::{Mode, Settings};
use crate::runtime::cluster::{self, JOB_FLAG, Placement, TOKEN};
use crate::runtime::{Executable, MemoryWatch};

/// What a worker says before its address, once it listens.
const LISTENING: &str = "listening on ";

#[derive(Args)]
pub struct WorkerArguments {
    /// The address to serve on, such as 127.0.0.1:7400; port 0 takes any that is free
    #[arg(long, value_name = "ADDRESS", required_unless_present = JOB_FLAG)]
    listen: Option<String>,
    /// How many mebibytes each job may take, on Linux
    #[arg(long, value_name = "MIB", default_value_t = 1024, value_parser = clap::value_parser!(u64).range(1..=1 << 40))]
    max_memory: u64,
    /// End when standard input does
    #[arg(long)]
    until_input_ends: bool,
    #[arg(id = JOB_FLAG, long = JOB_FLAG, hide = true)]
    is_job: bool,
}

/// Where a program's maps and filters run.
#[derive(Args)]
#[command(next_help_heading = "Workers")]
pub struct ClusterArguments {
    /// Run maps and filters on these workers, which share FPNET_TOKEN
    #[arg(long, value_name = "ADDRESS,ADDRESS", value_delimiter = ',')]
    workers: Vec<String>,
    /// Start this many workers on this machine, and use them
    #[arg(long, value_name = "N", conflicts_with = "workers", value_parser = clap::value_parser!(u16).range(1..=256))]
    processes: Option<u16>,
}

pub fn worker(arguments: &WorkerArguments) -> Result<(), Error> {
    if arguments.until_input_ends || arguments.is_job {
        let watch =
            || std::process::exit(io::copy(&mut io::stdin(), &mut io::sink()).map_or(1, |_| 0));
        std::thread::Builder::new()
            .spawn(watch)
            .map_err(|cause| Error::failed(format!("cannot start a thread: {cause}")))?;
    }
    let Some(address) = &arguments.listen else {
        // A chunk that takes too much is given back. This is for whatever else a caller can make grow.
        let _watch = MemoryWatch::start(2 * arguments.max_memory, |_| std::process::exit(1));
        std::panic::set_hook(Box::new(|_| std::process::exit(1)));
        return socket()
            .and_then(|socket| cluster::work(socket, arguments.max_memory))
            .map_err(|cause| Error::failed(cause.to_string()));
    };
    let token = token()?;
    let listener = TcpListener::bind(address)
        .map_err(|cause| Error::refused(format!("cannot listen on {address}: {cause}")))?;
    listener
        .local_addr()
        .and_then(|address| writeln!(io::stderr(), "{LISTENING}{address}"))
        .ok();
    cluster::serve(&listener, &token, arguments.max_memory)
}

#[cfg(unix)]
fn socket() -> io::Result<TcpStream> {
    Ok(std::os::fd::AsFd::as_fd(&io::stdout())
        .try_clone_to_owned()?
        .into())
}

#[cfg(not(unix))]
fn socket() -> io::Result<TcpStream> {
    Err(io::Error::other("a worker needs Unix"))
}

fn token() -> Result<String, Error> {
    let missing = || {
        Error::refused(format!(
            "{TOKEN} is not set: give the workers and their callers one secret in it"
        ))
    };
    std::env::var(TOKEN)
        .ok()
        .filter(|token| !token.is_empty())
        .ok_or_else(missing)
}

/// Workers that this process has started. They end with it.
#[derive(Default)]
pub struct LocalWorkers(Vec<Child>);

impl ClusterArguments {
    /// Whether any workers are asked for.
    pub fn is_given(&self) -> bool {
        self.processes.is_some() || !self.workers.is_empty()
    }

    /// Marks the stages of `program` that go to the workers, if any are asked for.
    pub fn place(&self, program: &mut Program, settings: &Settings) -> Result<Placement, Error> {
        if !self.is_given() {
            return Ok(Placement::default());
        }
        if settings.mode == Mode::Strict {
            return Err(Error::refused(
                "workers evaluate lazily, and cannot serve strict mode",
            ));
        }
        let placement = Placement::of(program, settings.take.is_some());
        if placement.is_empty() {
            writeln!(
                io::stderr(),
                "note: the program has no map or filter that can be spread, so it runs locally"
            )
            .ok();
        }
        Ok(placement)
    }

    /// Starts the jobs, and the workers too if they are to be local.
    pub fn connect(
        &self,
        placement: &Placement,
        executable: &Executable,
    ) -> Result<LocalWorkers, Error> {
        let mut local = LocalWorkers::default();
        let (addresses, token) = match self.processes {
            _ if placement.is_empty() => return Ok(local),
            None => (self.workers.clone(), token()?),
            Some(count) => {
                let started = Placement::fresh_token()
                    .and_then(|token| Ok((local.start(count, &token)?, token)));
                started.map_err(|cause| Error::failed(format!("cannot start a worker: {cause}")))?
            }
        };
        placement
            .connect(&addresses, &token, executable)
            .map_err(Error::failed)
            .and(Ok(local))
    }
}

impl LocalWorkers {
    /// Starts `count` of them side by side, and gives their addresses.
    fn start(&mut self, count: u16, token: &str) -> io::Result<Vec<String>> {
        let mut command = Command::new(std::env::current_exe()?);
        command
            .args(["worker", "--listen", "127.0.0.1:0", "--until-input-ends"])
            .env(TOKEN, token);
        command
            .env_remove("RUST_LOG")
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::piped());
        for _ in 0..count {
            self.0.push(command.spawn()?);
        }
        self.0.iter_mut().map(address_of).collect()
    }
}

/// Waits until `worker` says where it listens.
fn address_of(worker: &mut Child) -> io::Result<String> {
    let line = worker
        .stderr
        .take()
        .and_then(|errors| BufReader::new(errors).lines().next());
    let line = line.unwrap_or(Ok("it said nothing".into()))?;
    line.strip_prefix(LISTENING)
        .map(String::from)
        .ok_or_else(|| io::Error::other(line.clone()))
}

impl Drop for LocalWorkers {
    fn drop(&mut self) {
        self.0
            .iter_mut()
            .for_each(|child| _ = child.kill().and_then(|()| child.wait()));
    }
}
