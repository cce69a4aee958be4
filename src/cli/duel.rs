//! `fpnet compare` for Kernel: a strict run against a run as actors.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Read, Write};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::interpret::Script;
use super::interrupt;
use super::way::Way;
use crate::compare::{Allowance, Counts, Ending, Limits, Report, Traffic, Trial};
use crate::kernel::{Interpreter, Options};
use crate::runtime::{Failure, Stopper};
use crate::source::Sources;
use crate::value::FaultKind;

/// How often the limits are looked at.
const GLANCE: Duration = Duration::from_millis(5);

/// Takes what a program writes. Its clones share the [`Written`].
#[derive(Clone, Default)]
struct Digest(Arc<Mutex<Written>>);

#[derive(Default)]
struct Written {
    hasher: DefaultHasher,
    began: Option<Instant>,
}

impl Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut written = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        written.began.get_or_insert_with(Instant::now);
        written.hasher.write(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Standard input for several runs. It is read only as far as one of them asks.
#[derive(Clone, Default)]
struct Replay {
    seen: Arc<Mutex<Vec<u8>>>,
    position: usize,
}

impl Read for Replay {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        if self.position == seen.len() {
            let length = io::stdin().read(buffer)?;
            seen.extend(&buffer[..length]);
        }
        (&seen[self.position..]).read(buffer).inspect(|length| self.position += length)
    }
}

/// Runs `script` in each mode, so many times. There is no report if it is interrupted.
pub fn compare(script: &Script, sources: &Sources, depth: usize, limits: Limits, rounds: u16) -> Option<Report> {
    let (interrupt, input) = (interrupt::stopper(), Replay::default());
    // Kernel always counts, so one run gives both the time and the counts.
    Report::measure(Way::KERNEL, rounds, |way, _| {
        let (actors, digest) = (way == Way::Actors, Digest::default());
        let (input, output) = (Box::new(io::BufReader::new(input.clone())), Box::new(digest.clone()));
        let mut kernel = Interpreter::new(Options { actors, depth, input, output, observer: None });
        let began = Instant::now();
        let run = |stopper: &Stopper| (script.evaluate(&mut kernel, sources, stopper), began.elapsed());
        let ((outcome, elapsed), excess) = limited(limits, &interrupt, run);
        let mut written = digest.0.lock().unwrap_or_else(PoisonError::into_inner);
        let shown = matches!(outcome, Ok(Some(_))).then_some(elapsed);
        let first = written.began.map(|first| first - began).or(shown);
        let ending = match outcome {
            Ok(value) => {
                (value, kernel.status()).hash(&mut written.hasher);
                Ending::Finished(written.hasher.finish())
            }
            Err(Failure::Stopped) => Ending::Limit(excess?),
            Err(Failure::Fault(fault)) if fault.kind == FaultKind::Limit => Ending::Limit(fault.to_string()),
            Err(Failure::Fault(fault)) => Ending::Undefined(fault.to_string()),
        };
        let (tokens, peak) = kernel.traffic();
        let traffic = actors.then_some(Traffic { tokens, peak: peak as u64, ..Traffic::default() });
        let counts = Counts { applications: kernel.applications(), traffic, nodes: Vec::new() };
        let counts = (!ending.is_limit()).then_some(counts);
        Some((Trial { ending, elapsed, first }, counts))
    })
}

/// Does `run`, and stops it at an interrupt or a limit. Also says which limit it passed, if any.
fn limited<T>(limits: Limits, interrupt: &Stopper, run: impl FnOnce(&Stopper) -> T) -> (T, Option<String>) {
    let (allowance, stopper, (running, ended)) = (Allowance::new(limits), &Stopper::default(), channel::<()>());
    std::thread::scope(|scope| {
        let referee = scope.spawn(move || {
            let mut excess = None;
            while excess.is_none()
                && !interrupt.is_stopped()
                && ended.recv_timeout(GLANCE) == Err(RecvTimeoutError::Timeout)
            {
                excess = allowance.excess();
            }
            stopper.stop();
            excess
        });
        let outcome = run(stopper);
        drop(running);
        (outcome, referee.join().ok().flatten())
    })
}
