//! `fpnet compare` for Kernel: a strict run against a run as actors.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::interpret::Script;
use super::interrupt;
use super::mode_name::ModeName;
use super::repeated_input::RepeatedInput;
use crate::languages::kernel::{Interpreter, Options};
use crate::model::source::Sources;
use crate::model::value::FaultKind;
use crate::model::{Failure, Stopper};
use crate::views::compare::{Allowance, Counts, Ending, Limits, Report, Traffic, Trial};

/// How often the limits are looked at.
const POLL_INTERVAL: Duration = Duration::from_millis(5);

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

/// Runs `script` in each mode, so many times. There is no report if it is interrupted.
pub fn compare(
    script: &Script,
    sources: &Sources,
    depth: usize,
    limits: Limits,
    rounds: u16,
) -> Option<Report> {
    let (interrupt, input) = (interrupt::stopper(), RepeatedInput::default());
    // Kernel always counts, so one run gives both the time and the counts.
    Report::measure(ModeName::KERNEL, rounds, |mode, _| {
        let (actors, digest, stopper) = (
            mode == ModeName::Actors,
            Digest::default(),
            Stopper::default(),
        );
        let (input, output) = (
            Box::new(io::BufReader::new(input.replay(&stopper))),
            Box::new(digest.clone()),
        );
        let mut kernel = Interpreter::new(Options {
            actors,
            depth,
            input,
            output,
            observer: None,
        });
        let began = Instant::now();
        let run = || {
            (
                script.evaluate(&mut kernel, sources, &stopper),
                began.elapsed(),
            )
        };
        let ((outcome, elapsed), excess) = limited(limits, &interrupt, &stopper, run)
            .unwrap_or_else(|cause| {
                let reason = format!("cannot start a thread: {cause}");
                ((Err(Failure::Stopped), Duration::ZERO), Some(reason))
            });
        let mut written = digest.0.lock().unwrap_or_else(PoisonError::into_inner);
        let shown = matches!(outcome, Ok(Some(_))).then_some(elapsed);
        let first = written.began.map(|first| first - began).or(shown);
        let ending = match (outcome, excess) {
            // A run that is stopped in a read sees an error, which it can catch.
            (_, Some(excess)) => Ending::Limit(excess),
            (Ok(value), _) => {
                (value, kernel.status()).hash(&mut written.hasher);
                Ending::Finished(written.hasher.finish())
            }
            (Err(Failure::Stopped), _) => return None,
            (Err(Failure::Fault(fault)), _) if fault.kind == FaultKind::Limit => {
                Ending::Limit(fault.to_string())
            }
            (Err(Failure::Fault(fault)), _) => Ending::Undefined(fault.diagnostic()),
        };
        let (tokens, peak) = kernel.traffic();
        let traffic = actors.then_some(Traffic {
            tokens,
            peak: peak as u64,
            ..Traffic::default()
        });
        let counts = Counts {
            applications: kernel.applications(),
            traffic,
            nodes: Vec::new(),
        };
        let counts = (!ending.is_limit()).then_some(counts);
        (!interrupt.is_stopped()).then_some((
            Trial {
                ending,
                elapsed,
                first,
            },
            counts,
        ))
    })
}

/// Does `run`, and uses its `stopper` at an interrupt or a limit. Also says which limit it passed, if any.
fn limited<T>(
    limits: Limits,
    interrupt: &Stopper,
    stopper: &Stopper,
    run: impl FnOnce() -> T,
) -> io::Result<(T, Option<String>)> {
    let (allowance, (running, ended)) = (Allowance::new(limits), channel::<()>());
    std::thread::scope(|scope| {
        let watcher = std::thread::Builder::new().spawn_scoped(scope, move || {
            let mut excess = None;
            while excess.is_none()
                && !interrupt.is_stopped()
                && ended.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout)
            {
                excess = allowance.excess();
            }
            stopper.stop();
            excess
        })?;
        let outcome = run();
        drop(running);
        Ok((outcome, watcher.join().ok().flatten()))
    })
}
