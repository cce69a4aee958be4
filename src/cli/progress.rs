//! The line that tells a person at a terminal that a long run is alive.
//!
//! It is drawn only at the start of an empty line, and is wiped before anything else is written there.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::model::term::Program;

/// How long the terminal has been quiet when the line appears.
const QUIET: Duration = Duration::from_secs(1);

/// How often it is drawn.
const TICK: Duration = Duration::from_millis(200);

/// Goes back to the start of the line, and erases it.
const WIPE: &str = "\r\x1b[K";

static LINE: Mutex<Option<Line>> = Mutex::new(None);
static RESULTS: AtomicU64 = AtomicU64::new(0);
static RECORDS: AtomicU64 = AtomicU64::new(0);

fn line() -> MutexGuard<'static, Option<Line>> {
    LINE.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Line {
    began: Instant,
    /// When it may next be drawn. `None` while the output has the cursor.
    due: Option<Instant>,
    is_drawn: bool,
    output: Destination,
}

/// Where standard output leads.
enum Destination {
    Terminal,
    /// To a program that may write to the terminal at any time, once it has something to read.
    Pipe,
    File,
}

/// Shows the line until it is dropped.
pub struct Progress;

impl Progress {
    /// Starts the clock, unless standard error is no terminal, or that is taken by a log or by typed input.
    /// `input` is the file that `program` reads its records from, if it is not standard input.
    pub fn start(program: &Program, input: Option<&Path>) -> Option<Progress> {
        let is_dumb = std::env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
        let reads = program
            .applications
            .iter()
            .any(|application| application.argument.is_none());
        let is_typed = reads && input.is_none() && io::stdin().is_terminal();
        if !io::stderr().is_terminal() || is_dumb || is_typed || crate::views::trace::is_logging() {
            return None;
        }
        let began = Instant::now();
        *line() = Some(Line {
            began,
            due: Some(began + QUIET),
            is_drawn: false,
            output: destination(),
        });
        let tick = || {
            while line().as_mut().map(Line::draw).is_some() {
                std::thread::sleep(TICK);
            }
        };
        // Without the thread there is no line, and the run is none the worse.
        std::thread::Builder::new()
            .name("progress".into())
            .spawn(tick)
            .ok();
        Some(Progress)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        end();
    }
}

/// Wipes the line for good.
pub fn end() {
    line().take().as_mut().map(Line::wipe);
}

/// What is to be told of each few results, if anyone looks at the counts.
pub fn counter() -> Option<fn(usize)> {
    // Only one thread writes the count, so it needs no locked addition.
    let count = |count| RESULTS.store(RESULTS.load(Relaxed) + count as u64, Relaxed);
    line().is_some().then_some(count)
}

/// Notes that `count` more records have been read.
pub fn count_records(count: usize) {
    RECORDS.fetch_add(count as u64, Relaxed);
}

/// Keeps the line out of the way while `write` puts `text` on standard output.
pub fn make_way<T>(text: &[u8], write: impl FnOnce() -> T) -> T {
    let hold = |due: Option<Instant>| match &mut *line() {
        None
        | Some(Line {
            output: Destination::File,
            ..
        }) => {}
        Some(line) => {
            line.wipe();
            line.due = due.filter(|_| matches!(line.output, Destination::Terminal));
        }
    };
    hold(None);
    let written = write();
    hold(text.ends_with(b"\n").then(|| Instant::now() + QUIET));
    written
}

impl Line {
    fn draw(&mut self) {
        if self.due.is_some_and(|due| due <= Instant::now()) {
            let text = describe(
                self.began.elapsed(),
                RESULTS.load(Relaxed),
                RECORDS.load(Relaxed),
            );
            self.is_drawn = io::stderr()
                .write_all(format!("{WIPE}{text}").as_bytes())
                .is_ok();
        }
    }

    fn wipe(&mut self) {
        if std::mem::take(&mut self.is_drawn) {
            io::stderr().write_all(WIPE.as_bytes()).ok();
        }
    }
}

fn describe(elapsed: Duration, results: u64, records: u64) -> String {
    let mut text = format!(
        "running {}:{:02}",
        elapsed.as_secs() / 60,
        elapsed.as_secs() % 60
    );
    for (count, noun, verb) in [(records, "record", " read"), (results, "result", "")] {
        if count > 0 {
            text += &format!(
                ", {count} {noun}{}{verb}",
                if count == 1 { "" } else { "s" }
            );
        }
    }
    text
}

fn destination() -> Destination {
    #[cfg(unix)]
    {
        use std::os::unix::fs::FileTypeExt;
        let kind = std::fs::metadata("/dev/stdout").map(|metadata| metadata.file_type());
        if kind.is_ok_and(|kind| kind.is_fifo() || kind.is_socket()) {
            return Destination::Pipe;
        }
    }
    if io::stdout().is_terminal() {
        Destination::Terminal
    } else {
        Destination::File
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_names_only_what_has_been_counted() {
        assert_eq!(describe(Duration::from_secs(1), 0, 0), "running 0:01");
        assert_eq!(
            describe(Duration::from_secs(75), 1, 20),
            "running 1:15, 20 records read, 1 result"
        );
    }
}
