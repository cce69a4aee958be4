//! The options with which a run uses workers.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, Stdio};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use clap::Args;

use super::error::Error;
use super::progress;
use super::worker::{LISTENING, command, token, token_warning};
use crate::api::source::{Input, NamedInputs, Part};
use crate::formats::Reading;
use crate::model::term::Program;
use crate::model::value::Value;
use crate::model::{Mode, Settings, Stopper};
use crate::process::Origin;
use crate::runtime::cluster::{InputFile, Placement, Provisions, Workers, fresh_token};
use crate::runtime::{Checkpoints, Executable};

/// How long a run gets to find out by itself that a worker is lost. Ctrl-C, which ends local workers too, is heard by then.
const GRACE: Duration = Duration::from_millis(500);

/// Where a program runs.
#[derive(Args)]
#[command(next_help_heading = "Workers")]
pub struct ClusterArguments {
    /// Spread the work over these workers, which share FPNET_TOKEN
    #[arg(long, value_name = "ADDRESS,ADDRESS", value_delimiter = ',')]
    workers: Vec<String>,
    /// Start this many workers on this machine, each with --threads or else with its share of the cores, and use them
    #[arg(long, value_name = "N", conflicts_with = "workers", value_parser = clap::value_parser!(u16).range(1..=256))]
    processes: Option<u16>,
}

/// The jobs of a run, if it has any.
#[derive(Default)]
pub struct Cluster {
    workers: Option<Workers>,
    /// The workers that this process has started. They end with it.
    local: Vec<Child>,
    /// Why the run has been stopped, if that was for a lost worker.
    loss: Arc<OnceLock<String>>,
}

impl ClusterArguments {
    /// Whether any workers are asked for.
    pub fn is_given(&self) -> bool {
        self.processes.is_some() || !self.workers.is_empty()
    }

    /// Says what of `program` goes to the workers, if any are asked for. If they read its input, it needs a network.
    pub fn place(
        &self,
        program: &mut Program,
        settings: &mut Settings,
    ) -> Result<Placement, Error> {
        if !self.is_given() {
            return Ok(Placement::default());
        }
        if settings.mode == Mode::Strict {
            return Err(Error::refused(
                "workers evaluate lazily, and cannot serve strict mode",
            ));
        }
        let placement = Placement::of(program, settings);
        if placement.reads_input() && !settings.mode.has_network() {
            settings.mode = Mode::Demand;
        }
        if placement.is_empty() {
            writeln!(
                io::stderr(),
                "note: the program has nothing that can be spread, so it runs locally"
            )
            .ok();
        }
        Ok(placement)
    }

    /// Starts the jobs, and the workers too if they are to be local. Those may read the `inputs`, and have so many `threads`.
    /// If the run `is_saved`, they have to outlast an interrupt until its last checkpoint.
    pub fn connect<'a>(
        &self,
        placement: &Placement,
        executable: &Executable,
        inputs: impl Iterator<Item = &'a Input>,
        threads: Option<usize>,
        is_saved: bool,
    ) -> Result<Cluster, Error> {
        let mut cluster = Cluster::default();
        let (addresses, token) = match self.processes {
            _ if placement.is_empty() => return Ok(cluster),
            None => {
                let token = token()?;
                if let Some(warning) = token_warning(&token) {
                    io::stderr().write_all(warning.as_bytes()).ok();
                }
                (self.workers.clone(), token)
            }
            Some(count) => {
                let unstarted = |cause| Error::failed(format!("cannot start a worker: {cause}"));
                let files = inputs
                    .flat_map(Input::parts)
                    .filter_map(|part| part.file()?.canonicalize().ok());
                let mut folders = Vec::from_iter(
                    files
                        .filter_map(|file| Some(file.parent()?.to_owned()))
                        .filter(|folder| folder.read_dir().is_ok()),
                );
                folders.sort();
                folders.dedup();
                let settings = executable.settings();
                let provisions = Provisions {
                    token: fresh_token().map_err(unstarted)?,
                    threads: threads
                        .unwrap_or(settings.threads.div_ceil(count.into()))
                        .min(Settings::MOST_THREADS) as u16,
                    mebibytes: settings.memory.unwrap_or(u64::MAX).min(1 << 40),
                    temporary_folder: settings.temporary_folder.clone(),
                    folders,
                };
                (
                    cluster
                        .start(count, &provisions, is_saved)
                        .map_err(unstarted)?,
                    provisions.token,
                )
            }
        };
        cluster.workers = Some(
            placement
                .connect(&addresses, &token, executable)
                .map_err(Error::failed)?,
        );
        Ok(cluster)
    }
}

impl Cluster {
    /// Has a lost worker stop the run. One that is waiting for input asks nothing of the workers, and would not notice.
    pub fn stop_at_loss(&self, stopper: &Stopper) -> Result<(), Error> {
        let Some(workers) = &self.workers else {
            return Ok(());
        };
        let (stopper, loss) = (stopper.clone(), Arc::downgrade(&self.loss));
        let stop = move |reason: &str| {
            std::thread::sleep(GRACE);
            if let Some(loss) = loss.upgrade()
                && !stopper.is_stopped()
            {
                loss.get_or_init(|| reason.into());
                stopper.stop();
            }
        };
        workers
            .when_ended(stop)
            .map_err(|cause| Error::failed(cause.to_string()))
    }

    /// The `error` that a run has ended in, or the loss that has stopped it.
    pub fn explain(&self, error: Error) -> Error {
        match (error, self.loss.get()) {
            (Error::Interrupted, Some(loss)) => Error::failed(loss),
            (error, _) => error,
        }
    }

    /// Starts `count` workers side by side, and gives their addresses. Those that `stand_apart` do not hear Ctrl-C.
    fn start(
        &mut self,
        count: u16,
        provisions: &Provisions,
        stand_apart: bool,
    ) -> io::Result<Vec<String>> {
        let mut command = command(provisions)?;
        if stand_apart {
            #[cfg(unix)]
            std::os::unix::process::CommandExt::process_group(&mut command, 0);
        }
        command.args(["--listen", "127.0.0.1:0", "--until-input-ends"]);
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::piped());
        for _ in 0..count {
            self.local.push(command.spawn()?);
        }
        self.local.iter_mut().map(address_of).collect()
    }

    /// What the workers make of `input`, if they read it.
    pub fn open(
        &self,
        input: &Input,
        named: &NamedInputs,
        checkpoints: Option<Arc<dyn Checkpoints>>,
    ) -> Option<Result<Value, Error>> {
        let files = |origin: &Origin| {
            let read = match origin {
                Origin::Named(wanted) => named.find(wanted),
                _ => Some(input),
            };
            read.map_or(Vec::new(), files_of)
        };
        let loads = self
            .workers
            .as_ref()?
            .read(files, progress::count_records, checkpoints)?;
        Some(input.open_on_workers(loads).map_err(Error::from))
    }
}

/// What the caller deals out of `input`, in turn.
fn files_of(input: &Input) -> Vec<InputFile> {
    if let Some(follower) = input.follower() {
        return vec![InputFile {
            path: None,
            open: Box::new(|| Ok(Reading::Interleaved(Box::new(follower)))),
        }];
    }
    let file = |part: Part| InputFile {
        path: part.file().map(Into::into),
        open: Box::new(move || part.blocks().map(Reading::from)),
    };
    input.parts().iter().cloned().map(file).collect()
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

impl Drop for Cluster {
    fn drop(&mut self) {
        self.workers = None;
        self.local
            .iter_mut()
            .for_each(|child| _ = child.kill().and_then(|()| child.wait()));
    }
}
