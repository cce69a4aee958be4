//! One job on workers that are started for it, with what each process used.

use std::io::{BufRead, BufReader};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::{Duration, Instant};

use crate::Result;
use crate::race::{Figure, execute};
use crate::settings::{binary, scratch};

/// The words that run a command with a token, and print its user seconds, system seconds and peak kilobytes.
const MEASURED: [&str; 5] = ["env", "FPNET_TOKEN=benches", "time", "-f", "%U %S %M"];

/// How long a job's process gets to end. Only then is its usage added to its worker's.
const ENDING: Duration = Duration::from_millis(500);

/// What a job cost.
pub struct Job {
    /// The caller's wall time, and the memory of the largest process.
    pub figure: Figure,
    /// The caller's part of all the processor time.
    pub caller_share: f64,
    /// What it printed.
    pub answer: String,
}

/// Runs the `command` of a caller on `count` workers, each with one thread and leave to read the generated files.
pub fn job(command: &[String], count: usize) -> Result<Job> {
    let workers = (0..count)
        .map(|_| Worker::start())
        .collect::<Result<Vec<_>>>()?;
    let addresses = Vec::from_iter(workers.iter().map(|worker| worker.address.as_str())).join(",");
    let command = Vec::from_iter(command.iter().map(String::as_str));
    let start = Instant::now();
    let (answer, report) =
        execute(&[&MEASURED[..], &command, &["--workers", &addresses]].concat())?;
    let seconds = start.elapsed().as_secs_f64();
    std::thread::sleep(ENDING);
    let caller = Usage::of(&report)?;
    let (mut processor_seconds, mut megabytes) = (caller.seconds, caller.megabytes);
    for worker in workers {
        let usage = worker.end()?;
        processor_seconds += usage.seconds;
        megabytes = megabytes.max(usage.megabytes);
    }
    Ok(Job {
        figure: Figure {
            seconds,
            megabytes: Some(megabytes),
        },
        caller_share: caller.seconds / processor_seconds,
        answer,
    })
}

/// Processor time and peak memory.
struct Usage {
    seconds: f64,
    megabytes: f64,
}

impl Usage {
    fn of(report: &str) -> Result<Usage> {
        let line = report.lines().last().unwrap_or_default();
        let [user, system, kilobytes] =
            Vec::from_iter(line.split(' ').flat_map(str::parse::<f64>))[..]
        else {
            return Err(format!("GNU time said: {report}").into());
        };
        Ok(Usage {
            seconds: user + system,
            megabytes: kilobytes / 1024.0,
        })
    }
}

struct Worker {
    process: Child,
    errors: BufReader<ChildStderr>,
    address: String,
}

impl Worker {
    fn start() -> Result<Worker> {
        let mut process = Command::new(MEASURED[0])
            .args(&MEASURED[1..])
            .args([
                &binary(),
                "worker",
                "--listen",
                "127.0.0.1:0",
                "--until-input-ends",
            ])
            .args(["--threads", "1", "--max-memory", "4096", "--data"])
            .arg(scratch(".")?)
            .stdin(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let mut errors = BufReader::new(process.stderr.take().ok_or("a worker has no pipe")?);
        let mut line = String::new();
        errors.read_line(&mut line)?;
        let address = line
            .trim()
            .strip_prefix("listening on ")
            .ok_or(line.clone())?
            .into();
        Ok(Worker {
            process,
            errors,
            address,
        })
    }

    fn end(mut self) -> Result<Usage> {
        // Waiting closes its input, which ends it.
        self.process.wait()?;
        Usage::of(&std::io::read_to_string(self.errors)?)
    }
}
