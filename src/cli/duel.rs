//! `fpnet compare` for Kernel: a strict run against a run as actors.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Read, Write};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Instant;

use serde::Serialize;

use super::error::Error;
use super::interpret::Script;
use super::table::{Align, table};
use super::{interrupt, output};
use crate::compare::Limits;
use crate::kernel::{Interpreter, Options};
use crate::runtime::{Failure, MemoryWatch, Stopper};
use crate::source::Sources;
use crate::value::FaultKind;

#[derive(Serialize)]
struct Report {
    agree: bool,
    modes: [Row; 2],
}

#[derive(Serialize)]
struct Row {
    mode: &'static str,
    result: &'static str,
    seconds: f64,
    applications: u64,
    tokens: u64,
    peak: usize,
    #[serde(skip)]
    digest: u64,
}

/// The result of a run that met a limit, which neither agrees nor disagrees.
const CUT: &str = "cut short";

/// Hashes what a program writes.
#[derive(Clone, Default)]
struct Digest(Arc<Mutex<DefaultHasher>>);

impl Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).write(bytes);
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

pub fn compare(script: &Script, sources: &Sources, depth: usize, limits: Limits, as_json: bool) -> Result<(), Error> {
    script.check(sources).map_err(Error::Refused)?;
    let (runs, input) = (interrupt::Runs::new(false), Replay::default());
    let measure = |actors| {
        let digest = Digest::default();
        let (input, output) = (Box::new(io::BufReader::new(input.clone())), Box::new(digest.clone()));
        let mut kernel = Interpreter::new(Options { actors, depth, input, output, observer: None });
        let began = Instant::now();
        let outcome =
            runs.during(|stopper| limited(&limits, stopper, || script.evaluate(&mut kernel, sources, stopper)))?;
        let seconds = began.elapsed().as_secs_f64();
        let mut hasher = digest.0.lock().unwrap_or_else(PoisonError::into_inner);
        let result = match outcome {
            Ok(value) => {
                (value, kernel.status()).hash(&mut *hasher);
                "complete"
            }
            Err(Failure::Stopped) => CUT,
            Err(Failure::Fault(fault)) if fault.kind == FaultKind::Limit => CUT,
            Err(Failure::Fault(_)) => "error",
        };
        let (mode, (tokens, peak)) = (if actors { "actors" } else { "strict" }, kernel.traffic());
        Ok::<_, Error>(Row {
            mode,
            result,
            seconds,
            applications: kernel.applications(),
            tokens,
            peak,
            digest: hasher.finish(),
        })
    };
    let (strict, actors) = (measure(false)?, measure(true)?);
    let is_cut = strict.result == CUT || actors.result == CUT;
    let agree = is_cut || (strict.result, strict.digest) == (actors.result, actors.digest);
    let report = Report { agree, modes: [strict, actors] };
    let text = if as_json { output::json(&report)? } else { describe(&report.modes) };
    let written = output::write(None, text.as_bytes());
    if agree { written } else { Err(Error::failed("the modes disagree")) }
}

/// Does `run`, and uses its stopper at a limit. Any other use of that is an interrupt.
fn limited<T>(limits: &Limits, stopper: &Stopper, run: impl FnOnce() -> T) -> Result<T, Error> {
    let (time, (alarm, alarms)) = (limits.time, mpsc::channel());
    let memory = alarm.clone();
    let _watch = MemoryWatch::start(limits.mebibytes, move |_| memory.send(true).unwrap_or(()));
    std::thread::scope(|scope| {
        let guard = scope.spawn(move || alarms.recv_timeout(time).unwrap_or(true).then(|| stopper.stop()));
        let outcome = run();
        alarm.send(false).ok();
        let met_limit = matches!(guard.join(), Ok(Some(())));
        if stopper.is_stopped() && !met_limit { Err(Error::Interrupted) } else { Ok(outcome) }
    })
}

fn describe(rows: &[Row]) -> String {
    let words = ["mode", "result"].map(|heading| (heading, Align::Left));
    let figures = ["time", "applications", "tokens", "peak"].map(|heading| (heading, Align::Right));
    let cells = |row: &Row| {
        let counts = [row.applications, row.tokens, row.peak as u64].map(|count| count.to_string());
        [[row.mode.into(), row.result.into(), format!("{:.1} ms", row.seconds * 1e3)], counts].concat()
    };
    table(&[&words[..], &figures].concat(), rows.iter().map(cells))
}
