//! Running program text in tests, with no process and no file.

pub mod programs;
pub mod watchdog;

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use crate::model::primitives::{Primitive, Streams};
use crate::model::source::Sources;
use crate::model::term::{Definition, Program};
use crate::model::value::{Event, Notation, Value};
use crate::model::{Failure, Settings, Stopper};
use crate::runtime::{Executable, Sink};

/// How long a run may take before it counts as hung. No test comes near it.
const RUN_TIMEOUT: Duration = Duration::from_secs(60);

/// What a run printed, in FP's notation with a line for each application, and why it ended early.
#[derive(Debug)]
pub struct Outcome {
    pub printed: String,
    pub failure: Option<Failure>,
}

/// The program in `text`, which must have no error.
pub fn program(text: &str) -> Program {
    program_given(text, Vec::new())
}

/// The same, with these definitions from outside.
pub fn program_given(text: &str, given: Vec<Definition>) -> Program {
    watchdog::arm();
    let mut sources = Sources::new();
    let main = sources.add("test", text);
    crate::languages::fp::parse_with(&sources, &[], main, given)
        .unwrap_or_else(|error| panic!("{}", error.render(&sources, false)))
}

/// The text of a function that applies `primitive` to a stream, with a setting if it takes one.
pub fn on_stream(primitive: &Primitive) -> String {
    match primitive.properties.streams {
        Streams::Second => format!("{primitive:?}(1)"),
        _ => format!("{primitive:?}"),
    }
}

/// Runs the applications of `program`, up to the first that fails.
pub fn run(program: &Program, settings: &Settings) -> Outcome {
    print(
        &Executable::new(program, settings.clone()),
        program.applications.len(),
    )
}

/// Runs the first `count` applications of `executable`, up to the first that fails.
pub fn print(executable: &Executable, count: usize) -> Outcome {
    print_reading(executable, count, Value::Empty)
}

/// The same, with this input.
pub fn print_reading(
    executable: &Executable,
    count: usize,
    input: impl Into<crate::runtime::Streams>,
) -> Outcome {
    let mut input = input.into();
    let stopper = Stopper::default();
    let (_running, ended) = channel::<()>();
    let watchdog = stopper.clone();
    std::thread::spawn(move || {
        (ended.recv_timeout(RUN_TIMEOUT) == Err(RecvTimeoutError::Timeout)).then(|| watchdog.stop())
    });
    let mut printer = Printer::default();
    let print = |application| {
        printer.text.extend((application > 0).then_some(b'\n'));
        printer.notation = Notation::default();
        executable
            .start(application, std::mem::take(&mut input), &stopper)?
            .drain(&mut printer)
    };
    let failure = (0..count).try_for_each(print).err();
    Outcome {
        printed: String::from_utf8_lossy(&printer.text).into(),
        failure,
    }
}

#[derive(Default)]
struct Printer {
    notation: Notation,
    text: Vec<u8>,
}

impl Sink for Printer {
    type Error = Failure;

    fn event(&mut self, event: Event) -> Result<(), Failure> {
        self.notation.write(&event, &mut self.text);
        Ok(())
    }

    fn pause(&mut self) -> Result<(), Failure> {
        Ok(())
    }
}
