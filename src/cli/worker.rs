//! `fpnet worker`, which gives each job a process of its own.
//!
//! Whatever a caller sends or a job does, only that process can suffer, and its memory goes with it.

use std::io::{self, Write};
use std::net::TcpListener;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use clap::Args;

use super::error::Error;
use crate::model::Settings;
use crate::runtime::cluster::{self, Control, Provisions, TOKEN};

/// What a worker says before its address, once it listens.
pub const LISTENING: &str = "listening on ";

/// The fewest characters of a token that gets no warning.
const SHORTEST_TOKEN: usize = 16;

#[derive(Args)]
pub struct WorkerArguments {
    /// The address to serve on, such as 127.0.0.1:7400; port 0 takes any that is free
    #[arg(long, value_name = "ADDRESS", required_unless_present = "job")]
    listen: Option<String>,
    /// Let jobs read their parts of an input from the files in this folder
    #[arg(long, value_name = "FOLDER")]
    data: Vec<PathBuf>,
    /// How many threads each job has [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=Settings::MOST_THREADS as i64))]
    threads: Option<u16>,
    /// How many mebibytes each job may take, on Linux
    #[arg(long, value_name = "MIB", default_value_t = 1024, value_parser = clap::value_parser!(u64).range(1..=1 << 40))]
    max_memory: u64,
    /// Where jobs put their rows near that limit [default: the system's temporary folder]
    #[arg(long, value_name = "FOLDER", value_parser = super::arguments::temporary_folder)]
    temp: Option<PathBuf>,
    /// How many jobs may run at once
    #[arg(long, value_name = "N", default_value_t = 64, value_parser = clap::value_parser!(u32).range(1..))]
    max_jobs: u32,
    /// End when standard input does
    #[arg(long)]
    until_input_ends: bool,
    /// Do one job, whose connections come through standard input
    #[arg(long, hide = true)]
    job: bool,
}

pub fn worker(arguments: &WorkerArguments) -> Result<(), Error> {
    let folder = |path: &PathBuf| {
        let found = path
            .canonicalize()
            .and_then(|folder| folder.read_dir().and(Ok(folder)));
        found.map_err(|cause| Error::unreadable(path.display(), &cause))
    };
    let provisions = Provisions {
        token: token()?,
        threads: arguments
            .threads
            .unwrap_or(Settings::default().threads.min(Settings::MOST_THREADS) as u16),
        mebibytes: arguments.max_memory,
        temporary_folder: arguments.temp.clone().unwrap_or_else(std::env::temp_dir),
        folders: arguments
            .data
            .iter()
            .map(folder)
            .collect::<Result<_, _>>()?,
    };
    let no_thread = |cause| Error::failed(format!("cannot start a thread: {cause}"));
    let Some(address) = arguments.listen.as_ref().filter(|_| !arguments.job) else {
        return do_job(&provisions).map_err(no_thread);
    };
    if arguments.until_input_ends {
        let watch =
            || std::process::exit(io::copy(&mut io::stdin(), &mut io::sink()).map_or(1, |_| 0));
        std::thread::Builder::new()
            .spawn(watch)
            .map_err(no_thread)?;
    }
    let listener = TcpListener::bind(address)
        .map_err(|cause| Error::refused(format!("cannot listen on {address}: {cause}")))?;
    let token = provisions.token.clone();
    if let Ok(address) = listener.local_addr() {
        // Whoever has started the worker looks for the address in the first line.
        let warning = token_warning(&token).unwrap_or_default();
        let greeting = format!("{LISTENING}{address}\n{warning}");
        io::stderr().write_all(greeting.as_bytes()).ok();
    }
    let Err(cause) = cluster::serve(&listener, &token, arguments.max_jobs, move |control| {
        let mut command = command(&provisions)?;
        command
            .arg("--job")
            .stdin(control.into_input())
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        let mut job = command.spawn()?;
        // The command holds the job's end of the control, and with that any connection that the job has not taken.
        drop(command);
        job.wait().map(drop)
    });
    Err(Error::failed(cause.to_string()))
}

/// Does one job. The process ends with that, with a panic, or with the worker that began it.
fn do_job(provisions: &Provisions) -> io::Result<()> {
    std::panic::set_hook(Box::new(|_| std::process::exit(1)));
    let (control, (sender, connections)) = (Control::of_job()?, crossbeam_channel::unbounded());
    std::thread::Builder::new().spawn(move || {
        while let Some(connection) = control.receive() {
            sender.send(connection).ok();
        }
        std::process::exit(0)
    })?;
    cluster::work(&connections, provisions);
    Ok(())
}

/// `fpnet worker` with these provisions.
pub fn command(provisions: &Provisions) -> io::Result<Command> {
    // That is this very program, even after its file has been replaced or removed.
    let running = PathBuf::from("/proc/self/exe");
    let mut command = Command::new(if running.exists() {
        running
    } else {
        std::env::current_exe()?
    });
    #[cfg(unix)]
    std::os::unix::process::CommandExt::arg0(
        &mut command,
        std::env::args_os().next().unwrap_or_default(),
    );
    command.args([
        "worker",
        "--threads",
        &provisions.threads.to_string(),
        "--max-memory",
        &provisions.mebibytes.to_string(),
    ]);
    // The system's folder need not exist unless it is used.
    if provisions.temporary_folder != std::env::temp_dir() {
        command.arg("--temp").arg(&provisions.temporary_folder);
    }
    for folder in &provisions.folders {
        command.arg("--data").arg(folder);
    }
    // By default the allocator keeps what is freed for a second, and growing tables of keys leave a third as much behind.
    command.env("MIMALLOC_PURGE_DELAY", "100");
    command.env(TOKEN, &provisions.token).env_remove("RUST_LOG");
    Ok(command)
}

/// A line that warns of a short token. Whoever sees one handshake can try guesses at leisure.
pub fn token_warning(token: &str) -> Option<String> {
    (token.chars().count() < SHORTEST_TOKEN).then(|| {
        format!("warning: {TOKEN} has fewer than {SHORTEST_TOKEN} characters, so it may be guessed; `openssl rand -hex 16` makes a good one\n")
    })
}

/// The secret in the environment.
pub fn token() -> Result<String, Error> {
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
