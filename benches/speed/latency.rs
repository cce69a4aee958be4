//! Feeds a running job rows at a steady rate, and times the answer to each.

use crate::Result;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::thread::{sleep, spawn};
use std::time::{Duration, Instant};

/// How many rows are written in a second.
pub const RATE: u32 = 10_000;

/// How long a job gets to start, and to give its next answer once the rows have ended.
const PATIENCE: Duration = Duration::from_millis(500);

/// The pause before the last rows, and how many those are.
const SILENCE: Duration = Duration::from_secs(2);
const ROWS_AFTER_SILENCE: u32 = RATE / 10;

/// Processes with a pipe from each to the next. They end when this is dropped.
pub struct Job(Vec<Child>);

/// What one run of a job came to.
pub struct Trial {
    /// The numbers of the rows that were answered.
    pub answers: Vec<u32>,
    /// The latencies before the silence, the least first.
    latencies: Vec<Duration>,
    /// That of the first answer after it.
    pub after_silence: Option<Duration>,
    /// The resident size of the last process after a tenth of the rows, and after all.
    pub megabytes: [Option<f64>; 2],
}

impl Trial {
    /// The latency that this share of the answers does not exceed.
    pub fn quantile(&self, share: f64) -> Option<Duration> {
        let rank = (self.latencies.len() as f64 * share).ceil() as usize;
        self.latencies.get(rank.saturating_sub(1)).copied()
    }
}

impl Job {
    /// Starts the `commands`, each of which is its words.
    pub fn start(commands: &[Vec<&str>]) -> Result<Job> {
        let mut job = Job(Vec::new());
        for words in commands {
            let earlier = job.0.last_mut().and_then(|child| child.stdout.take());
            let mut command = Command::new(words[0]);
            command.args(&words[1..]).stdout(Stdio::piped());
            command.stdin(earlier.map_or(Stdio::piped(), Stdio::from));
            job.0.push(command.spawn()?);
        }
        Ok(job)
    }

    /// The standard input of its first process.
    pub fn input(&mut self) -> Result<Box<dyn Write>> {
        let input = self.0.first_mut().and_then(|child| child.stdin.take());
        Ok(Box::new(input.ok_or("the job has no input")?))
    }

    /// Writes a header and so many `rows` to `input`, and after a silence some more.
    /// Each line of the job's output must be the number of the row that it answers.
    pub fn measure(mut self, input: &mut dyn Write, rows: u32) -> Result<Trial> {
        let output = self.0.last_mut().and_then(|child| child.stdout.take());
        let lines = timed_lines(output.ok_or("the job has no output")?);
        input.write_all(b"id,time,key,value\n")?;
        sleep(PATIENCE);
        let mut written = Vec::new();
        write_rows(input, rows / 10, &mut written)?;
        let early = self.megabytes();
        write_rows(input, rows - rows / 10, &mut written)?;
        let megabytes = [early, self.megabytes()];
        sleep(SILENCE);
        write_rows(input, ROWS_AFTER_SILENCE, &mut written)?;
        let (mut answers, mut latencies, mut after_silence) = (Vec::new(), Vec::new(), None);
        while let Ok((line, read)) = lines.recv_timeout(PATIENCE) {
            let row = line.parse().ok().filter(|row| *row < written.len() as u32);
            let row = row.ok_or_else(|| format!("`{line}` is not the number of a row"))?;
            let latency = read - written[row as usize];
            answers.push(row);
            if row < rows {
                latencies.push(latency);
            } else {
                after_silence.get_or_insert(latency);
            }
        }
        latencies.sort();
        Ok(Trial {
            answers,
            latencies,
            after_silence,
            megabytes,
        })
    }

    fn megabytes(&self) -> Option<f64> {
        let path = format!("/proc/{}/status", self.0.last()?.id());
        let status = std::fs::read_to_string(path).ok()?;
        let kilobytes = status.split_once("VmRSS:")?.1.split_whitespace().next()?;
        Some(kilobytes.parse::<f64>().ok()? / 1024.0)
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        for child in &mut self.0 {
            child.kill().and_then(|()| child.wait()).ok();
        }
    }
}

/// Writes `count` more rows, and notes when each write began.
fn write_rows(input: &mut dyn Write, count: u32, written: &mut Vec<Instant>) -> Result<()> {
    let (began, period) = (Instant::now(), Duration::from_secs(1) / RATE);
    for index in 0..count {
        let id = written.len();
        let time = id as f64 / f64::from(RATE);
        let row = format!("{id},{time:.4},k{},{}\n", id % 97, id % 10);
        sleep((began + period * index).saturating_duration_since(Instant::now()));
        written.push(Instant::now());
        input.write_all(row.as_bytes())?;
    }
    Ok(())
}

/// Each line of `output`, and when it was read.
fn timed_lines(output: ChildStdout) -> Receiver<(String, Instant)> {
    let (sender, receiver) = channel();
    let mut lines = BufReader::new(output).lines().map_while(|line| line.ok());
    spawn(move || lines.try_for_each(|line| sender.send((line, Instant::now()))));
    receiver
}
